"""From one estimator's stored rows in one cell to its rows of the summary."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from estimators.result import STATUS_NAMES, forecast_name
from figures.data.fits import Fits
from figures.data.layout import BLOCK, process_column
from figures.data.quantities import P_VALUE, R_HAT, columns_holding, horizon_of, names_in, sort_key
from sim.analysis.causes import Cause, causes_of, grouped
from sim.analysis.measures import Performance
from sim.design.study import Cell, Estimator
from sim.storage.columns import constants
from sim.storage.store import Store

# The rows are needed for each quantity. Beyond this many they are read again, to keep memory flat.
_MOST_KEPT = 4 * BLOCK
# Numbers of built-in methods that are results, like a user's, and not diagnostics.
_RESULTS = ("statistic", "p", "q")


@dataclass(frozen=True)
class StoredRows:
    """The rows of one estimator in one cell, below replication `stop`."""

    store: Store
    cell: Cell
    estimator: Estimator
    stop: int

    def files(self, numbers: Iterable[str] | None = None) -> Iterable[Fits]:
        """Return the rows a file at a time, with all their numbers or at least those named."""
        if self.stop <= _MOST_KEPT:
            return self._kept
        return self.store.read(self.cell, self.estimator, self.stop, numbers)

    def performance(self, name: str) -> Performance:
        """Add up the rows for one quantity."""
        performance = Performance.of(name, self.cell, self.estimator, self.store.level)
        for fits in self.files(columns_holding(name)):
            performance.add(fits)
        return performance

    def summarize(self, planned: int) -> tuple[list[dict[str, Any]], list[Cause]]:
        """Return a row of the summary for each quantity, and the causes of the fits' messages."""
        counts = np.zeros(len(STATUS_NAMES), int)
        causes: list[Cause] = []
        within_plan, columns = 0, set[str]()
        for fits in self.files():
            columns |= filled_columns(fits)
            counts += np.bincount(fits.status, minlength=len(counts))
            within_plan += int(np.count_nonzero(fits.replication < planned))
            causes = grouped([*causes, *causes_of(self.cell, self.estimator, fits)])
        found = int(counts.sum())
        shared = {
            **{
                process_column(k): value
                for k, value in constants(self.cell, self.estimator).items()
            },
            **dict(zip(STATUS_NAMES, counts.tolist(), strict=True)),
            "replications": found,
            "partial": within_plan < planned,
            # Rows beyond the plan, from a longer run, must not hide a gap inside it.
            "planned": planned if within_plan == planned else found + planned - within_plan,
        }
        names = quantities_of(self.cell, self.estimator, columns)
        return [shared | self._row(name) for name in names], causes

    @cached_property
    def _kept(self) -> list[Fits]:
        return list(self.store.read(self.cell, self.estimator, self.stop))

    def _row(self, name: str) -> dict[str, Any]:
        performance = self.performance(name)
        for fits in self.files(columns_holding(name)) if performance.intervals else ():
            performance.add_again(fits)
        if name == P_VALUE:
            quantity = P_VALUE
        elif np.isfinite(performance.true):
            quantity = "forecast" if horizon_of(name) else "parameter"
        else:
            quantity = "number" if self.estimator.call or name in _RESULTS else "diagnostic"
        return {
            "parameter": name,
            "quantity": quantity,
            "true": performance.true,
            "estimates": performance.estimate.count,
            "intervals": performance.intervals,
            **performance.measures(),
        }


def filled_columns(fits: Fits) -> set[str]:
    """Return the names of the numbers that some of the fits have."""
    return {name for name, values in fits.numbers.items() if not np.isnan(values).all()}


def quantities_of(cell: Cell, estimator: Estimator, columns: Collection[str]) -> list[str]:
    """Return the quantities that stored columns hold, and those that the estimator should give.

    There is always one, so that an estimator whose fits all failed is still counted.
    """
    plain = set() if estimator.call else {R_HAT} & set(columns)
    names = plain | set(names_in(set(columns) - plain))
    if estimator.kind == "test":
        names.add(P_VALUE)
    elif estimator.kind == "forecaster":
        names.update(map(forecast_name, cell.horizons))
    elif not (estimator.call and names):
        names.add("d")
    return sorted(names, key=sort_key)
