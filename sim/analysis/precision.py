"""When a cell has enough replications.

Each round's size follows from the rows of the rounds before it and from nothing else. So it is
the same for any number of workers, and after any interruption, with no state to keep.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from figures.data.quantities import P_VALUE, is_named, leading, proportion
from sim.analysis.measures import MEASURES
from sim.analysis.rows import StoredRows, filled_columns, quantities_of
from sim.design.study import Cell, Estimator
from sim.storage.store import Store

# Aim a little past the forecast, or half the cells would need one more small round.
_MARGIN = 1.05
_LEAST_GROWTH, _MOST_GROWTH = 1.1, 4.0
# Rounding the sizes keeps them the same when the estimates differ in their last digits.
_MULTIPLE = 10


def replications_needed(store: Store, precision: Mapping[str, Any], most: int, cell: Cell) -> int:
    """Return the end of the first round that is unfinished, is precise enough, or hits `most`."""
    size = min(int(precision["min_replications"]), most)
    while size < most:
        shortfalls = [_shortfall(store, precision, cell, each, size) for each in cell.estimators]
        if None in shortfalls or (worst := max(filter(None, shortfalls), default=0)) <= 1:
            break
        growth = min(max(_MARGIN * min(worst, 10) ** 2, _LEAST_GROWTH), _MOST_GROWTH)
        size = min(_MULTIPLE * math.ceil(size * growth / _MULTIPLE), most)
    return size


def targets(precision: Mapping[str, Any], names: Sequence[str]) -> dict[str, dict[str, float]]:
    """Return the target of each measure's error, for those of an estimator's quantities with any.

    Unless the config names a parameter, they are the leading quantities, and a test is judged by
    its rejection rate alone.
    """
    errors = {name: mcse for name, mcse in precision.items() if name in MEASURES}
    if wanted := precision.get("parameter"):
        return {name: errors for name in names if is_named(name, wanted)}
    of_tests = {name: mcse for name, mcse in errors.items() if name == "rejection"}
    return {name: of_tests if name == P_VALUE else errors for name in leading(names)}


def _shortfall(
    store: Store, precision: Mapping[str, Any], cell: Cell, estimator: Estimator, size: int
) -> float | None:
    """Return the largest ratio of an error to its target, or None if some rows are missing."""
    rows = StoredRows(store, cell, estimator, size)
    found, columns = 0, set[str]()
    for fits in rows.files():
        found += len(fits)
        columns |= filled_columns(fits)
    if found < size:
        return None
    ratios = []
    for name, wanted in targets(precision, quantities_of(cell, estimator, columns)).items():
        performance = rows.performance(name)
        errors = performance.measures()
        # A share of 0 or 1 in a short run has an estimated error of 0, which must not stop the
        # cell: add two hits and two misses.
        hits = {"coverage": performance.covering, "rejection": performance.rejecting}
        for measure, trials in performance.trials.items():
            share = (hits[measure] + 2) / (trials + 4)
            errors[f"{measure}_mcse"] = proportion(share * trials, trials)[1]
        ratios += [errors[f"{measure}_mcse"] / target for measure, target in wanted.items()]
    return max((ratio for ratio in ratios if not math.isnan(ratio)), default=0.0)
