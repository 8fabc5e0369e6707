"""A study's rows as a DataFrame."""

from __future__ import annotations

import warnings
from collections.abc import Mapping, Sequence
from itertools import compress
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa

from estimators.result import STATUS_NAMES
from estimators.support.spelling import suggestion
from figures.data.filters import matching
from figures.data.fits import NUMBERS, Fits, as_frame
from sim.design.study import Cell, Estimator, Study
from sim.storage.columns import CELL_FIELDS, ESTIMATOR_FIELDS, SCHEMA, constants
from sim.storage.manifest import stored_study
from sim.storage.store import Store
from sim.support.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

_FILE_COLUMNS = [field.name for field in (*CELL_FIELDS, *ESTIMATOR_FIELDS)]
_ROW_FILTERS = ("replication", "status")
_COLUMNS_OF_D = NUMBERS[:6]


def load(folder: str | Path, columns: Sequence[str] | None = None, **filters: Any) -> pd.DataFrame:
    """Read a study's rows: one for each replication and estimator, in the config's order.

    Parameters
    ----------
    folder : str or Path
        A results folder.
    columns : sequence of str, optional
        By default, the process's parameters and every number that some fit has.
    **filters
        Values to keep, as in ``n=500, estimator=["BFR", "gph"]``: of the process's parameters,
        ``cell``, ``method``, ``estimator``, ``replication`` and ``status``. Only the files that
        match are read. Give a polynomial as a tuple: ``ar=(0.5, -0.2)``.

    Returns
    -------
    DataFrame
        The rows, with ``ar`` and ``ma`` as tuples, and a plain column for each number.

    Examples
    --------
    >>> import sim
    >>> config = {"replications": 20, "process": {"d": [0, 0.3], "n": 64}, "estimators": "gph"}
    >>> _ = sim.run(config, "small", workers=0, figures=False, quiet=True)
    >>> sim.load("small", ["replication", "d_hat", "se"], d=0.3).shape
    (20, 3)
    """
    import pandas as pd

    path = Path(folder).expanduser()
    study = stored_study(path)
    store = Store.of(study, path)
    columns = [columns] if isinstance(columns, str) else columns
    for name in filters.keys() - {*_FILE_COLUMNS, *_ROW_FILTERS}:
        known = [*_FILE_COLUMNS, *_ROW_FILTERS]
        raise InputError(
            f"Cannot filter by {name!r}.{suggestion(name, known)} Use: {', '.join(known)}."
        )
    numbers = (
        None if columns is None else [c for c in columns if c in NUMBERS or c not in SCHEMA.names]
    )
    extents = store.extents()
    shared, parts = [], [Fits.from_records(np.zeros(0, np.intp), [])]
    for cell, estimator in _matching_pairs(study, filters):
        for slot in store.slots(cell, estimator, range(extents.get(cell.key, 0))):
            if (fits := slot.read(numbers)) is not None:
                shared.append(constants(cell, estimator))
                parts.append(_matching_rows(fits, filters))
            elif slot.path.exists():
                warnings.warn(f"{slot.path} is left out: {slot.file.judge()}.", stacklevel=2)
    sizes, joined = [len(part) for part in parts[1:]], Fits.join(parts)
    del parts

    # A diagnostic may have the name of one of our own columns.
    found = {
        f"extra_{name}" if name in SCHEMA.names and name not in NUMBERS else name: values
        for name, values in joined.numbers.items()
    }
    if columns is None:
        ours = [
            n for n in SCHEMA.names[:-3] if n not in NUMBERS or n in _COLUMNS_OF_D or n in found
        ]
        columns = [*ours, *sorted(found.keys() - set(NUMBERS)), "status", "message"]
    per_file = as_frame(pa.Table.from_pylist(shared, pa.schema([*CELL_FIELDS, *ESTIMATOR_FIELDS])))
    source = np.repeat(np.arange(len(sizes)), sizes)

    def column(name: str) -> Any:
        if name in _FILE_COLUMNS:
            return per_file[name].array.take(source)
        if name == "status":
            return pd.Series(STATUS_NAMES).array.take(joined.status.astype(np.intp))
        if name in ("replication", "message"):
            return getattr(joined, name)
        if name not in found and name not in NUMBERS and len(joined):
            hint = suggestion(name, [*SCHEMA.names, *found])
            raise InputError(f"These rows have no column {name!r}.{hint}")
        return found[name] if name in found else joined.column(name)

    return pd.DataFrame({name: column(name) for name in columns}, copy=False)


def _matching_pairs(study: Study, filters: Mapping[str, Any]) -> list[tuple[Cell, Estimator]]:
    pairs = [(cell, estimator) for cell in study.cells for estimator in cell.estimators]
    shared = [constants(*pair) for pair in pairs]
    kept = np.ones(len(pairs), bool)
    for name in filters.keys() & set(_FILE_COLUMNS):
        kept &= matching([values[name] for values in shared], filters[name])
    return list(compress(pairs, kept))


def _matching_rows(fits: Fits, filters: Mapping[str, Any]) -> Fits:
    for name in filters.keys() & set(_ROW_FILTERS):
        wanted = filters[name]
        listed: list[Any] = [wanted] if np.isscalar(wanted) else list(wanted)
        fits = fits.take(np.isin(fits.values(name), listed))
    return fits
