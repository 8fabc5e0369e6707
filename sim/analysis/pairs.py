"""Differences between estimators. They fit the same series, so the differences are precise."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import combinations
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa

from estimators.support.arrays import Floats
from estimators.support.spelling import suggestion
from figures.data.fits import Fits, as_frame
from figures.data.layout import BLOCK
from figures.data.quantities import (
    by_estimator,
    columns_holding,
    is_named,
    leading,
    sort_key,
    values_of,
)
from sim.analysis.measures import Moments, Performance
from sim.analysis.summary import current_summary
from sim.design.study import Cell, Estimator, Study
from sim.storage.columns import CELL_FIELDS, constants
from sim.storage.manifest import stored_study
from sim.storage.store import Store
from sim.support.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

# The last is not called `mean`, which is a column of the process here.
DIFFERENCES = ("bias", "mae", "mse", "coverage", "width", "rejection", "mean_value")

_SCHEMA = pa.schema(
    [
        *CELL_FIELDS,
        *(pa.field(name, pa.string()) for name in ("estimator", "reference", "parameter")),
        pa.field("pairs", pa.int64()),
        *(pa.field(name + end, pa.float64()) for name in DIFFERENCES for end in ("", "_mcse")),
    ]
)


def paired(folder: str | Path, reference: str | None = None, parameter: str = "d") -> pd.DataFrame:
    """Compare estimators on the same series, with Monte Carlo standard errors.

    In the coverage and the rejection rate a failed fit counts as a miss, as it does in the summary.

    Parameters
    ----------
    folder : str or Path
        A results folder.
    reference : str, optional
        The label of the estimator or test that the others are compared with. Without one, every
        two of a cell are compared.
    parameter : str, default "d"
        A ``parameter`` of the summary, such as ``p_value`` or ``forecast5``; ``forecast`` gives
        every horizon. Where the estimators have no d, the default stands for their forecasts or
        p-values.

    Returns
    -------
    DataFrame
        A row for each cell and pair, with the estimator's ``bias``, ``mae``, ``mse``, ``coverage``,
        ``width``, ``rejection`` and ``mean_value`` minus the reference's, and the error of each in
        ``NAME_mcse``. ``pairs`` counts the series for which both have a value.

    Examples
    --------
    >>> import sim
    >>> config = {"replications": 20, "process": {"d": 0.2, "n": 100}, "tests": ["kpss", "lm"]}
    >>> _ = sim.run(config, "tests", workers=0, figures=False, quiet=True)
    >>> sim.paired("tests", "kpss")[["estimator", "reference", "parameter", "pairs"]]
      estimator reference parameter  pairs
    0        lm      kpss   p_value     20
    """
    path = Path(folder).expanduser()
    study = stored_study(path)
    summary = current_summary(study, path, parameters=["all"]).to_pylist()
    table = paired_table(study, path, summary, reference, [parameter])
    if parameter == "d" and not len(table):
        table = paired_table(study, path, summary, reference, [])
    return as_frame(table)


def paired_table(
    study: Study,
    folder: Path,
    summary: Sequence[Mapping[str, Any]],
    reference: str | None,
    parameters: Sequence[str],
) -> pa.Table:
    """Compare the pairs that both have a quantity: one of those named, or else a leading one."""
    store = Store.of(study, folder)
    base = None if reference is None else find_estimator(study, reference).label
    extents = store.extents()
    measured: dict[str, dict[str, dict[str, Mapping[str, Any]]]] = defaultdict(dict)
    for (name_of_cell, label), own in by_estimator(summary).items():
        named = [name for name in own if any(is_named(name, wanted) for wanted in parameters)]
        for name in named if parameters else leading(own):
            measured[name_of_cell].setdefault(name, {})[label] = own[name]
    rows = []
    for cell in study.cells:
        for name in sorted(measured[cell.name], key=sort_key):
            found = measured[cell.name][name]
            pairs = [
                (b, a) if a.label == base or not base else (a, b)
                for a, b in combinations([e for e in cell.estimators if e.label in found], 2)
            ]
            if pairs := [pair for pair in pairs if base in (None, pair[1].label)]:
                rows += _compare(store, cell, pairs, name, found, extents.get(cell.key, 0))
    return pa.Table.from_pylist(rows, _SCHEMA)


def find_estimator(study: Study, name: str) -> Estimator:
    """Find an estimator by its label, in any letter case, or by a method that only it has."""
    for matches in (
        [each for each in study.estimators if each.label == name],
        [each for each in study.estimators if each.label.lower() == name.lower()],
        [each for each in study.estimators if each.method.lower() == name.lower()],
    ):
        if len(matches) == 1:
            return matches[0]
    labels = [each.label for each in study.estimators]
    raise InputError(
        f"The study has no one estimator {name!r}.{suggestion(name, labels)} "
        f"Its labels are: {'; '.join(labels)}."
    )


def _compare(
    store: Store,
    cell: Cell,
    pairs: list[tuple[Estimator, Estimator]],
    parameter: str,
    summary: Mapping[str, Mapping[str, Any]],
    extent: int,
) -> list[dict[str, Any]]:
    """Compare pairs in each measure that `summary`, the row of each label, has for both."""
    moments: dict[tuple[int, str], Moments] = defaultdict(Moments)
    estimators = [each for each in cell.estimators if each.label in summary]
    judge = Performance.of(parameter, cell, estimators[0], store.level)
    for slots in zip(*(store.slots(cell, each, range(extent)) for each in estimators), strict=True):
        stored = {
            slot.estimator.key: fits
            for slot in slots
            if (fits := slot.read(columns_holding(parameter))) is not None
        }
        size = max((fits.replication[-1] % BLOCK + 1 for fits in stored.values()), default=0)
        scores = {key: _scores(fits, judge, size) for key, fits in stored.items()}
        for k, (one, other) in enumerate(pairs):
            for name in DIFFERENCES if {one.key, other.key} <= scores.keys() else ():
                difference = scores[one.key][name] - scores[other.key][name]
                moments[k, name].add(difference[np.isfinite(difference)])
    rows = []
    for k, (one, other) in enumerate(pairs):
        row = constants(cell, one) | {"reference": other.label, "parameter": parameter}
        for name in DIFFERENCES:
            column = name.removesuffix("_value")
            if not math.isnan(summary[one.label][column] + summary[other.label][column]):
                row |= {name: moments[k, name].mean, f"{name}_mcse": moments[k, name].mcse}
        rows.append(row | {"pairs": moments[k, "mean_value"].count})
    return rows


def _scores(fits: Fits, judge: Performance, size: int) -> dict[str, Floats]:
    """Return each measure's term at the first `size` places of a block; NaN if there is none."""
    estimate, _, lower, upper = values_of(fits, judge.parameter)
    attempted = np.where(np.isfinite(estimate) | fits.failed, 1.0, np.nan)
    error = estimate - judge.true
    covers = attempted * judge.covers(lower, upper)
    rejects = attempted * judge.rejects(estimate, lower, upper)
    scores = np.full((len(DIFFERENCES), size), np.nan)
    values = error, abs(error), error**2, covers, upper - lower, rejects, estimate
    scores[:, fits.replication % BLOCK] = values
    return dict(zip(DIFFERENCES, scores, strict=True))
