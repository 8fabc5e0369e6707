"""The fits of one estimator in one cell, as columns."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from estimators.result import STATUS_NAMES, Estimates, Status
from estimators.support.arrays import Flags, Floats, Integers


def columns_of(parameter: str) -> tuple[str, str, str, str]:
    """The columns of a parameter's estimate, standard error and interval."""
    prefix = "" if parameter == "d" else f"{parameter}_"
    return f"{parameter}_hat", f"{prefix}se", f"{prefix}lower", f"{prefix}upper"


@dataclass(frozen=True)
class Fits:
    """Fits in columns, named as in `estimators.fit_many`. A column of NaN may be absent."""

    replication: Integers
    numbers: Mapping[str, Floats]
    status: NDArray[np.uint8]
    message: NDArray[np.object_]

    @classmethod
    def from_estimates(cls, replication: Integers, estimates: Estimates) -> Fits:
        numbers = {**estimates.diagnostics, "d_max": estimates.d_max, "loglik": estimates.loglik}
        for name, values in estimates.params.items():
            parts = (values.estimate, values.se, values.lower, values.upper)
            numbers.update(zip(columns_of(name), parts, strict=True))
        return cls(replication, numbers, estimates.status, estimates.message)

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
    def parameters(self) -> list[str]:
        return [name.removesuffix("_hat") for name in self.numbers if name.endswith("_hat")]

    def column(self, name: str) -> Floats:
        return self.numbers[name] if name in self.numbers else np.full(len(self), np.nan)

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
