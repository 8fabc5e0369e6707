"""The summary: a row for each cell, estimator and parameter, kept in ``summary.parquet``."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pyarrow as pa

from figures.data.checksums import open_checked, with_checksum
from figures.data.fits import as_frame
from figures.data.layout import SUMMARY, WORK, process_column
from figures.data.quantities import chosen_rows
from figures.data.row_files import Footer
from sim.analysis.causes import Cause, grouped
from sim.analysis.measures import MEASURES
from sim.analysis.missing import Mapper, wanted_replications
from sim.analysis.rows import StoredRows
from sim.design.study import Cell, Study
from sim.storage.columns import CELL_FIELDS, ESTIMATOR_FIELDS
from sim.storage.files import write_in
from sim.storage.inventory import Inventory
from sim.storage.manifest import describe, stored_study
from sim.storage.store import Store
from sim.support.keys import canonical, digest

if TYPE_CHECKING:
    import pandas as pd

# Raise it when a measure changes, so that stored summaries are made again.
_VERSION = 3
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
        pa.field("quantity", pa.string()),
    ]
)


def summarize(folder: str | Path, parameters: str | Sequence[str] = ()) -> pd.DataFrame:
    """Find the performance measures of a study, each with its Monte Carlo standard error.

    Parameters
    ----------
    folder : str or Path
        A results folder.
    parameters : str or sequence of str, default ()
        The quantities to keep, such as ``"d"``, ``"loglik"``, ``"forecast"`` for every horizon, or
        ``"all"``. The default is all of them but the built-in methods' diagnostics.

    Returns
    -------
    DataFrame
        A row for each cell, estimator and ``parameter``, with measures such as ``bias`` and their
        errors in ``NAME_mcse``. A row is ``partial`` where ``replications``, the number on disk,
        is below ``planned``.

    Examples
    --------
    >>> import sim
    >>> config = {"replications": 20, "process": {"d": 0.2, "n": 100}, "estimators": ["gph"]}
    >>> _ = sim.run(config, "gph", workers=0, figures=False, quiet=True)
    >>> sim.summarize("gph")[["estimator", "parameter", "true", "replications"]]
      estimator parameter  true  replications
    0       gph         d   0.2            20
    >>> sim.summarize("gph", "bandwidth")["mean"].item()
    10.0
    """
    path = Path(folder).expanduser()
    names = [parameters] if isinstance(parameters, str) else parameters
    return as_frame(current_summary(stored_study(path), path, parameters=names))


def current_summary(
    study: Study, folder: Path, mapper: Mapper = map, parameters: Sequence[str] = ()
) -> pa.Table:
    """Return the up-to-date summary of some quantities; by default, of all but the diagnostics."""
    rows = _whole_summary(study, folder, mapper).to_pylist()
    return pa.Table.from_pylist(chosen_rows(rows, parameters), SCHEMA)


def _whole_summary(study: Study, folder: Path, mapper: Mapper) -> pa.Table:
    """Return the stored summary if no file has changed since, or else make and store a new one."""
    store = Store.of(study, folder.absolute())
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


def _summarize_cell(
    store: Store, job: tuple[Cell, int, int]
) -> tuple[list[dict[str, Any]], list[Cause]]:
    cell, planned, extent = job
    rows: list[dict[str, Any]] = []
    causes: list[Cause] = []
    for estimator in cell.estimators:
        found, seen = StoredRows(store, cell, estimator, extent).summarize(planned)
        rows += found
        causes += seen
    return rows, causes


def _state(study: Study, store: Store) -> str:
    """Return a digest that changes whenever the summary would."""
    description = describe(study)
    design = [description[key] for key in ("replications", "precision", "cells")]
    estimators = [(each.label, each.key, each.version) for each in study.estimators]
    verdicts = map(Inventory(study, store).judge, store.names())
    files = [(each.name, each.checksum) for each in verdicts if isinstance(each, Footer)]
    return digest(canonical([_VERSION, str(store.folder), design, estimators, files]))
