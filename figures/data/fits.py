"""The fits of one estimator in one cell as columns, and their conversion from Arrow."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from estimators.result import STATUS_NAMES, Estimates, Status, columns_of
from estimators.support.arrays import Flags, Floats, Integers

if TYPE_CHECKING:
    import pandas as pd


# Any other number that a method gives goes into the list `extra`, so the schema never changes.
NUMBERS = (
    *columns_of("d"),
    "d_max",
    "loglik",
    *(column for name in ("ar1", "ma1", "const", "sigma2") for column in columns_of(name)),
)


@dataclass(frozen=True)
class Fits:
    """Fits in columns, named as in `estimators.fit_many`. A column of NaN may be absent."""

    replication: Integers
    numbers: Mapping[str, Floats]
    status: NDArray[np.uint8]
    message: NDArray[np.object_]

    @classmethod
    def from_estimates(cls, replication: Integers, estimates: Estimates) -> Fits:
        return cls(replication, estimates.columns(), estimates.status, estimates.message)

    @classmethod
    def from_records(cls, replication: Integers, records: Sequence[Mapping[str, Any]]) -> Fits:
        """Build the columns from a mapping for each fit, with its status, message and numbers."""
        names = {name for record in records for name in record} - {"status", "message"}
        return cls(
            replication,
            {name: np.array([r.get(name, np.nan) for r in records], float) for name in names},
            np.array([STATUS_NAMES.index(record["status"]) for record in records], np.uint8),
            np.array([record["message"] for record in records], object),
        )

    @classmethod
    def join(cls, parts: Sequence[Fits]) -> Fits:
        """Concatenate the parts, filling with NaN the columns that a part lacks."""
        if len(parts) == 1:
            return parts[0]
        names = dict.fromkeys(name for part in parts for name in part.numbers)
        return cls(
            np.concatenate([part.replication for part in parts]),
            {name: np.concatenate([part.column(name) for part in parts]) for name in names},
            np.concatenate([part.status for part in parts]),
            np.concatenate([part.message for part in parts]),
        )

    def __len__(self) -> int:
        return len(self.replication)

    @property
    def failed(self) -> Flags:
        return self.status == np.uint8(Status.FAILED)

    @property
    def internal_errors(self) -> Flags:
        """Which fits failed by a fault of ours, and so say nothing of the estimator."""
        flags = self.failed
        flags[flags] = [message.startswith("internal error") for message in self.message[flags]]
        return flags

    def column(self, name: str) -> Floats:
        return self.numbers[name] if name in self.numbers else np.full(len(self), np.nan)

    def values(self, name: str) -> NDArray[Any]:
        """Return any column as users see it, with the status by name."""
        if name == "status":
            return np.array(STATUS_NAMES, object)[self.status]
        return getattr(self, name) if name in ("replication", "message") else self.column(name)

    def take(self, rows: Integers | Flags) -> Fits:
        numbers = {name: values[rows] for name, values in self.numbers.items()}
        return Fits(self.replication[rows], numbers, self.status[rows], self.message[rows])

    def distinct(self) -> Fits:
        """Keep one fit of each replication, in order: its first success, or else its last fit."""
        if (np.diff(self.replication) > 0).all():
            return self
        position = np.arange(len(self))
        preference = np.where(self.failed, 2 * len(self) - position, position)
        order = np.lexsort((preference, self.replication))
        return self.take(order[np.diff(self.replication[order], prepend=-1) > 0])


def stored_columns(numbers: Iterable[str] | None) -> list[str]:
    """Return the columns of a file that hold the fits with these numbers, or with all."""
    holders = (*NUMBERS, "extra")
    wanted = holders if numbers is None else {n if n in NUMBERS else "extra" for n in numbers}
    return ["replication", *(name for name in holders if name in wanted), "status", "message"]


def to_fits(table: pa.Table) -> Fits:
    """Convert a table whose status and message were read as dictionaries."""
    columns = {name: table[name].combine_chunks() for name in table.column_names}
    status, message = columns.pop("status"), columns.pop("message")
    replication = _numpy(columns.pop("replication"), np.int64)
    extra = _from_entries(columns.pop("extra")) if "extra" in columns else {}
    numbers = {
        name: _numpy(values, np.float64)
        for name, values in columns.items()
        if values.null_count < len(values)
    }
    codes = np.array([STATUS_NAMES.index(name) for name in status.dictionary.to_pylist()], np.uint8)
    texts = np.array(message.dictionary.to_pylist(), object)
    return Fits(
        replication,
        numbers | extra,
        codes[_numpy(status.indices, np.int32)],
        texts[_numpy(message.indices, np.int32)],
    )


def as_frame(table: pa.Table) -> pd.DataFrame:
    """Convert a table to a DataFrame, with lists as tuples so that one can group by them."""
    frame: pd.DataFrame = table.to_pandas()
    for field in table.schema:
        if pa.types.is_list(field.type):
            frame[field.name] = [tuple(value or ()) for value in table[field.name].to_pylist()]
    return frame


def _numpy(array: pa.Array, kind: type) -> NDArray[Any]:
    """Convert an array to NumPy, with NaN for null. `to_numpy` would import pandas."""
    validity, data = array.buffers()
    rows = slice(array.offset, array.offset + len(array))
    values: NDArray[Any] = np.frombuffer(data, kind, rows.stop)[rows]
    if not array.null_count:
        return values
    present = np.unpackbits(np.frombuffer(validity, np.uint8), bitorder="little")[rows]
    return np.where(present, values, np.nan)


def _from_entries(extra: pa.ListArray) -> dict[str, Floats]:
    """Spread each row's pairs of a name and a value into columns. Format 1's map is such a list."""
    if not len(extra.values):
        return {}
    names, numbers = extra.values.field(0).dictionary_encode(), extra.values.field(1)
    rows = np.repeat(np.arange(len(extra)), np.diff(_numpy(extra.offsets, np.int32)))
    values = np.full((len(names.dictionary), len(extra)), np.nan)
    values[_numpy(names.indices, np.int32), rows] = _numpy(numbers, np.float64)
    return dict(zip(names.dictionary.to_pylist(), values, strict=True))
