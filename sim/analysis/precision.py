"""When a cell has enough replications.

Each round's size follows from the rows of the rounds before it and from nothing else. So it is
the same for any number of workers, and after any interruption, with no state to keep.
"""

import math
from collections.abc import Mapping

from estimators.result import columns_of
from sim.analysis.measures import Performance
from sim.design.study import Cell, Estimator
from sim.storage.store import Store

# Aim a little past the forecast, or half the cells would need one more small round.
_MARGIN = 1.05
_LEAST_GROWTH, _MOST_GROWTH = 1.1, 4.0
# Rounding the sizes keeps them the same when the estimates differ in their last digits.
_MULTIPLE = 10


def replications_needed(store: Store, precision: Mapping[str, float], most: int, cell: Cell) -> int:
    """Return the end of the first round that is unfinished, is precise enough, or hits `most`."""
    size = min(int(precision["min_replications"]), most)
    while size < most:
        shortfalls = [_shortfall(store, precision, cell, each, size) for each in cell.estimators]
        if None in shortfalls or (worst := max(filter(None, shortfalls), default=0)) <= 1:
            break
        growth = min(max(_MARGIN * min(worst, 10) ** 2, _LEAST_GROWTH), _MOST_GROWTH)
        size = min(_MULTIPLE * math.ceil(size * growth / _MULTIPLE), most)
    return size


def targets(precision: Mapping[str, float]) -> dict[str, float]:
    """Return the target of each Monte Carlo standard error, by the summary's column for it."""
    return {f"{name}_mcse": mcse for name, mcse in precision.items() if name != "min_replications"}


def _shortfall(
    store: Store, precision: Mapping[str, float], cell: Cell, estimator: Estimator, size: int
) -> float | None:
    """Return the largest ratio of an error to its target, or None if some rows are missing."""
    performance = Performance("d", cell.truth["d"], bool(estimator.has_interval))
    found = 0
    for fits in store.read(cell, estimator, size, columns_of("d")):
        performance.add(fits)
        found += len(fits)
    if found < size:
        return None
    errors = performance.measures()
    # A share of 0 or 1 in a short run has an estimated error of 0, which must not stop the cell:
    # add two hits and two misses.
    if trials := performance.trials:
        for name, hits in (
            ("coverage", performance.covering),
            ("rejection", performance.rejecting),
        ):
            share = (hits + 2) / (trials + 4)
            errors[f"{name}_mcse"] = math.sqrt(share * (1 - share) / trials)
    ratios = [errors[column] / target for column, target in targets(precision).items()]
    return max((ratio for ratio in ratios if not math.isnan(ratio)), default=0.0)
