"""The summary: a row for each cell, estimator and parameter, kept in ``summary.parquet``."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa

from estimators.result import STATUS_NAMES
from figures.data.checksums import open_checked, with_checksum
from figures.data.fits import Fits, as_frame
from figures.data.layout import SUMMARY, WORK, process_column
from figures.data.row_files import Footer
from sim.analysis.causes import Cause, causes_of, grouped
from sim.analysis.measures import MEASURES, Performance
from sim.analysis.missing import Mapper, wanted_replications
from sim.design.study import BLOCK, Cell, Estimator, Study
from sim.storage.columns import CELL_FIELDS, ESTIMATOR_FIELDS, constants
from sim.storage.files import write_in
from sim.storage.inventory import Inventory
from sim.storage.manifest import describe, stored_study
from sim.storage.store import Store
from sim.support.keys import canonical, digest

if TYPE_CHECKING:
    import pandas as pd

# Raise it when a measure changes, so that stored summaries are made again.
_VERSION = 1
_COUNTS = ("planned", "replications", "failed", "boundary", "not_converged", "estimates")


SCHEMA = pa.schema(
    [
        *(field.with_name(process_column(field.name)) for field in CELL_FIELDS),
        *ESTIMATOR_FIELDS,
        pa.field("parameter", pa.string()),
        pa.field("true", pa.float64()),
        pa.field("partial", pa.bool_()),
        *(pa.field(name, pa.int64()) for name in (*_COUNTS, "intervals")),
        *(pa.field(name + end, pa.float64()) for name in MEASURES for end in ("", "_mcse")),
    ]
)


def summarize(folder: str | Path) -> pd.DataFrame:
    """The performance measures of a study, each with its Monte Carlo standard error.

    There is a row for each cell, estimator and parameter. A row is ``partial`` where
    ``replications``, the number on disk, is below ``planned``.
    """
    path = Path(folder).expanduser()
    return as_frame(current_summary(stored_study(path), path))


def current_summary(study: Study, folder: Path, mapper: Mapper = map) -> pa.Table:
    """Return the stored summary if no file has changed since, or else make and store a new one."""
    store = Store(folder.absolute(), study.seed, study.level)
    state = _state(study, store)
    with suppress(OSError, ValueError, KeyError):
        file, notes = open_checked((folder / SUMMARY).read_bytes())
        if notes["state"] == state and notes["checksum"]:
            return file.read(use_threads=False)
    wanted, extents = wanted_replications(study, store, study.cells, mapper), store.extents()
    jobs = [(cell, wanted[cell.key], extents.get(cell.key, 0)) for cell in study.cells]
    cells = list(mapper(partial(_summarize_cell, store), jobs))
    causes = grouped(cause for _, found in cells for cause in found)
    notes = {"state": state, "causes": [asdict(c) | {"replay": c.replay(folder)} for c in causes]}
    table = pa.Table.from_pylist([row for rows, _ in cells for row in rows], SCHEMA)
    # A folder that one may only read can still be summarised.
    with suppress(OSError):
        (folder / WORK).mkdir(exist_ok=True)
        write_in(folder, folder / SUMMARY, with_checksum(table, notes))
    return table


def parameter_order(name: str) -> tuple[Any, ...]:
    """Return a sort key that puts d first, then the AR and MA terms by lag, then the rest."""
    base = name.removesuffix("_first")
    lag = re.fullmatch(r"(ar|ma)(\d+)", base)
    return base != "d", not lag, (lag[1], int(lag[2])) if lag else (base, 0), name


def _summarize_cell(
    store: Store, job: tuple[Cell, int, int]
) -> tuple[list[dict[str, Any]], list[Cause]]:
    cell, planned, extent = job
    rows: list[dict[str, Any]] = []
    causes: list[Cause] = []
    for estimator in cell.estimators:
        found, seen = _summarize_pair(store, cell, estimator, planned, extent)
        rows += found
        causes += seen
    return rows, causes


def _summarize_pair(
    store: Store, cell: Cell, estimator: Estimator, planned: int, extent: int
) -> tuple[list[dict[str, Any]], list[Cause]]:
    # The rows are needed twice; beyond one file they are read twice, to keep memory flat.
    kept = list(store.read(cell, estimator, extent)) if extent <= BLOCK else None

    def files() -> Iterable[Fits]:
        return store.read(cell, estimator, extent) if kept is None else kept

    performances = {"d": Performance("d", cell.truth["d"], bool(estimator.has_interval))}
    counts = np.zeros(len(STATUS_NAMES), int)
    causes: list[Cause] = []
    within_plan = 0
    for fits in files():
        for name in fits.parameters:
            if name not in performances and (true := cell.true_value(name)) is not None:
                failed_so_far = int(counts[STATUS_NAMES.index("failed")])
                performances[name] = Performance(name, true, attempts=failed_so_far)
        for performance in performances.values():
            performance.add(fits)
        counts += np.bincount(fits.status, minlength=len(counts))
        within_plan += int(np.count_nonzero(fits.replication < planned))
        causes = grouped([*causes, *causes_of(cell, estimator, fits)])
    for fits in files():
        for performance in performances.values():
            performance.add_again(fits)

    found = int(counts.sum())
    shared: Mapping[str, Any] = {
        **{process_column(name): value for name, value in constants(cell, estimator).items()},
        **dict(zip(STATUS_NAMES, counts.tolist(), strict=True)),
        "replications": found,
        "partial": within_plan < planned,
        # Rows beyond the plan, from a longer run, must not hide a gap inside it.
        "planned": planned if within_plan == planned else found + planned - within_plan,
    }
    rows = [
        {
            **shared,
            "parameter": name,
            "true": performances[name].true,
            "estimates": performances[name].estimate.count,
            "intervals": performances[name].intervals,
            **performances[name].measures(),
        }
        for name in sorted(performances, key=parameter_order)
    ]
    return rows, causes


def _state(study: Study, store: Store) -> str:
    """Return a digest that changes whenever the summary would."""
    description = describe(study)
    design = [description[key] for key in ("replications", "precision", "cells")]
    estimators = [(each.label, each.key, each.version) for each in study.estimators]
    verdicts = map(Inventory(study, store).judge, store.names())
    files = [(each.name, each.checksum) for each in verdicts if isinstance(each, Footer)]
    return digest(canonical([_VERSION, str(store.folder), design, estimators, files]))
