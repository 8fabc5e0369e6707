"""Put a config's sections together into a study."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from estimators.simulation.process import Process
from figures.data.quantities import FORECAST, HORIZON
from figures.data.spec import FigureSpec
from sim.config.cells import read_cells
from sim.config.document import Document, read_document
from sim.config.functions import Functions
from sim.config.grids import items
from sim.config.sections import MOST_FILES, Config
from sim.config.shipped import find_config
from sim.config.targets import read_null_cell, read_significance, with_horizons
from sim.design.costs import count_files, count_pairs, unfit_pairs
from sim.design.study import Study

ConfigInput = str | Path | Mapping[str, Any]


def load_study(
    config: ConfigInput,
    replications: int | None = None,
    estimators: Sequence[Any] = (),
    tests: Sequence[Any] = (),
) -> Study:
    """Read and check a config, without running it.

    Parameters
    ----------
    config : str, Path or mapping
        A YAML file, the name of a shipped config, or a mapping with a config's keys.
    replications : int, optional
        A number to use in place of the config's.
    estimators : sequence, default ()
        Estimators to add to every cell: names, mappings from a name to options, or functions.
    tests : sequence, default ()
        Tests to add to every cell, in the same forms.

    Returns
    -------
    Study
        The cells, each with its estimators, and the config's other settings.

    Raises
    ------
    InputError
        If the config is not valid. The message names the file, the line and the key.

    Examples
    --------
    >>> study = load_study({"process": {"d": [0.1, 0.3], "n": 100}, "estimators": ["gph"]})
    >>> [cell.name for cell in study.cells]
    ['d=0.1 n=100', 'd=0.3 n=100']
    """
    path = None if isinstance(config, Mapping) else find_config(config)
    document = Document("The config", _plain(config)) if path is None else read_document(path)
    top = _top(document)
    if replications is not None:
        changed = {"replications": _plain(replications), "process": None}
        count = Document("The replications asked for", changed).validate(Config, changed)
        top = top.model_copy(update={"replications": count.replications})
    name = top.name or (path.stem if path else "study")
    functions = Functions(path.parent if path else Path())
    cells = read_cells(document, top, functions, _plain({"estimators": estimators, "tests": tests}))
    cells = with_horizons(document, top.horizons, cells)
    settled = {"name": name, "seed": top.seed, "replications": top.replications, "level": top.level}
    study = Study(
        name=name,
        seed=top.seed,
        level=top.level,
        replications=top.replications,
        cells=cells,
        precision=top.precision.model_dump(exclude_none=True) if top.precision else None,
        significance=read_significance(document, top.significance, cells),
        null_cell=read_null_cell(document, top.null_cell, cells),
        cluster=top.cluster,
        path=path.absolute() if path else None,
        config=settled | {key: document.data[key] for key in document.data if key not in settled},
    )
    _check_size(document, study)
    return replace(study, figures=_figures(document, top.figures, study))


def _plain(value: Any) -> Any:
    """Convert Python's many kinds of list and number to the few that YAML gives."""
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [_plain(item) for item in value]
    return str(value) if isinstance(value, Path) else value


def _top(document: Document) -> Config:
    if not isinstance(document.data, Mapping) or not document.data:
        raise document.error(
            (),
            "a config is 'key: value' lines, with at least process and estimators. "
            "'python -m sim init' writes one to start from.",
        )
    for key in document.data:
        if key in (None, "null", "None"):
            raise document.error((), "the key for the cell of the null hypothesis is null_cell.")
        if key in Process.model_fields:
            raise document.error((key,), f"{key} belongs under 'process:'. Indent it there.")
    return document.validate(Config, document.data)


def _check_size(document: Document, study: Study) -> None:
    if (files := count_files(study)) > MOST_FILES:
        raise document.error(
            ("replications",),
            f"the study would write {files:,} files, and the limit is {MOST_FILES:,}. "
            "Use fewer cells, estimators or replications, or split the study.",
        )
    unfit = unfit_pairs(study)
    if len(unfit) == count_pairs(study):
        raise document.error(("process", "n"), f"every fit would fail: {unfit[0][2]}. Change n.")


def _figures(document: Document, entries: Any, study: Study) -> tuple[dict[str, Any], ...]:
    if entries is None:
        return tuple(spec.model_dump(exclude_none=True) for spec in _default_figures(study))
    if entries in ([], False):
        return ()
    names = [name for each in study.estimators for name in (each.label, each.method)]
    specs = []
    for entry, place in items(document, entries, ("figures",)):
        spec = document.validate(FigureSpec, entry, place)
        try:
            spec.check([*Process.model_fields, "process", HORIZON], names)
        except ValueError as error:
            raise document.error(place, str(error)) from None
        specs.append(spec.model_dump(mode="json", exclude_none=True))
    return tuple(specs)


def _default_figures(study: Study) -> list[FigureSpec]:
    kinds = {each.kind for each in study.estimators}
    entries: list[dict[str, Any]] = []
    if any(cell.horizons for cell in study.cells):
        entries += [{"kind": kind, "parameter": FORECAST} for kind in ("rmse", "coverage")]
    elif "estimator" in kinds:
        entries += [{"kind": "bias"}, {"kind": "coverage"}]
    entries += [{"kind": "power"}] * ("test" in kinds)
    entries += [{"kind": "adjusted_power"}] * (study.null_cell is not None)
    return [FigureSpec.model_construct(**entry) for entry in entries]
