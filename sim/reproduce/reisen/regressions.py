"""Variants of the four regression estimators, and of Hosking's iteration over them."""

from collections.abc import Callable, Iterator
from functools import cache, partial

import numpy as np

import estimators
from estimators.model.filters import causal_convolution, fractional_weights
from estimators.support.arrays import Flags, Floats
from sim.reproduce.reisen.numbers import Cell, FitColumns
from sim.reproduce.reisen.study import StoredFits
from sim.reproduce.reisen.variants import Variant

# This is not in the paper. It was fitted so that sp has the published sd, about 0.073.
_SELECTION = 0.13
_METHODS = {
    "p": "gph",
    "sp": "smoothed_periodogram",
    "pr": "robinson",
    "spr": "smoothed_robinson",
}
_ROBINSON = ("pr", "spr")
_MOST_PASSES = 20


def variants(
    stored: StoredFits, series: Callable[[Cell], Floats], cells: list[Cell]
) -> Iterator[Variant]:
    """Every variant that we tried. `series` gives simulated series of a cell."""
    kept = np.mean([_selected(stored, cell).mean() for cell in cells if cell.term])
    yield Variant(
        f"Keep only the replications whose sp estimate is within {_SELECTION} of the true d, a "
        f"constant that we fitted to the published sd of sp. It discards {1 - kept:.0%} of them",
        partial(_selection, stored),
    )
    for first in (1, 3):
        yield Variant(
            f"Start Robinson's regression at frequency {first}, not at the stated 2, in Table 4.1",
            cache(partial(_trimmed, stored, series, first)),
        )
    for centred in (False, True):
        for tolerance in (0.001, 0.01):
            mean = "the sample mean" if centred else "no mean"
            yield Variant(
                f"With an AR term, remove {mean} before the fractional filter and none after it, "
                f"and stop at a change below {tolerance}",
                cache(partial(_iteration, stored, series, centred, tolerance)),
            )


def _selected(stored: StoredFits, cell: Cell) -> Flags:
    return abs(stored(cell, "sp")["d_first_hat"] - cell.d) < _SELECTION


def _selection(stored: StoredFits, cell: Cell, estimator: str) -> FitColumns | None:
    """The paper uses the same replications for all five estimators, so Whittle loses them too."""
    if not cell.term:
        return None
    kept = _selected(stored, cell)
    return {name: values[kept] for name, values in stored(cell, estimator).items()}


def _estimate(stored: StoredFits, cell: Cell, estimator: str, y: Floats, trim: int = 2) -> Floats:
    last = int(stored(cell, estimator)["bandwidth"][0])
    options = {"bandwidth": last, "trim": trim} if estimator in _ROBINSON else {}
    return np.array(estimators.fit_many(y, _METHODS[estimator], **options)["d_hat"], float)


def _trimmed(
    stored: StoredFits, series: Callable[[Cell], Floats], first: int, cell: Cell, estimator: str
) -> FitColumns | None:
    if cell.term or estimator not in _ROBINSON:
        return None
    return {"d_hat": _estimate(stored, cell, estimator, series(cell), first)}


def _iteration(
    stored: StoredFits,
    series: Callable[[Cell], Floats],
    centred: bool,
    tolerance: float,
    cell: Cell,
    estimator: str,
) -> FitColumns | None:
    """Hosking's iteration for an AR(1) term. Our own method estimates the mean after filtering."""
    if cell.term != "ar1" or estimator not in _METHODS:
        return None
    y = series(cell)
    y = y - centred * y.mean(axis=1, keepdims=True)

    def one_pass(rows: Flags, ar: Floats) -> Floats:
        filtered = y[rows].copy()
        filtered[:, 1:] -= ar[:, None] * y[rows, :-1]
        d = _estimate(stored, cell, estimator, filtered)
        rest = causal_convolution(fractional_weights(d, cell.n), y[rows])
        earlier, later = rest[:, :-1], rest[:, 1:]
        ar = np.vecdot(earlier, later) / np.vecdot(earlier, earlier)
        return np.column_stack([d, ar.clip(-0.9999, 0.9999)])

    moving, passes = np.ones(len(y), bool), np.ones(len(y))
    first = one_pass(moving, np.zeros(len(y)))
    last = first.copy()
    while moving.any() and passes.max() < _MOST_PASSES:
        previous = last.copy()
        last[moving] = one_pass(moving, last[moving, 1])
        passes += moving
        moving = abs(last - previous).max(axis=1) > tolerance
    names = ("d_first_hat", "ar1_first_hat", "d_hat", "ar1_hat")
    columns = dict(zip(names, np.hstack([first, last]).T, strict=True))
    return {**columns, "passes": passes, "converged": 1.0 * ~moving}
