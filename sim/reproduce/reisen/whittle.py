"""Variants of Whittle's estimator: every combination of four choices that the paper leaves open."""

from collections.abc import Callable, Iterator
from functools import cache, partial
from itertools import product
from typing import NamedTuple

import numpy as np

import estimators
from estimators.support.arrays import Floats
from sim.reproduce.reisen.numbers import Cell, FitColumns
from sim.reproduce.reisen.variants import Variant
from sim.reproduce.whittle_variants import CRITERIA, D_STEP, descend, ordinates, profiles

# Given n: the length that the series is padded to, the count of frequencies, the first ordinate.
# All but the first let in the sample mean, which is large when d is near 0.5.
_ORDINATES: dict[str, Callable[[int], tuple[int, int, int]]] = {
    "the Fourier frequencies": lambda n: (n, (n - 1) // 2, 1),
    "frequency 0 counted as the first, up to π": lambda n: (n, (n - 1) // 2, 0),
    "frequency 0 counted as the first, up to 2π": lambda n: (n, n - 1, 0),
    "zeros added to make 512 values": lambda n: (512, 255, 1),
    "zeros added to make 2n values": lambda n: (2 * n, n - 1, 1),
    "zeros added to make 4n values": lambda n: (4 * n, 2 * n - 1, 1),
}
_RANGES = ((-0.5, 1.0), (0.0, 1.0), (0.0, 0.75), (-0.5, 0.5), (0.0, 0.5))
_SEARCHES = ("highest mode", "local search from GPH")
_GRID = np.arange(-0.5, 1 + D_STEP / 2, D_STEP).round(6)


class Choices(NamedTuple):
    """One way to program the estimator."""

    ordinates: str
    criterion: str
    search: str
    d_range: tuple[float, float]

    @property
    def range_text(self) -> str:
        return "{:g} to {:g}".format(*self.d_range)


def variants(series: Callable[[Cell], Floats]) -> Iterator[tuple[Choices, Variant]]:
    """Every variant that we tried. `series` gives simulated series of a cell."""

    @cache
    def surfaces(cell: Cell, kind: str) -> dict[str, tuple[Floats, Floats]]:
        return profiles(*ordinates(series(cell), *_ORDINATES[kind](cell.n)), _GRID, cell.term)

    @cache
    def gph(cell: Cell) -> Floats:
        return np.array(estimators.fit_many(series(cell), "gph")["d_hat"], float)

    def fits(choices: Choices, cell: Cell, estimator: str) -> FitColumns | None:
        if estimator != "W":
            return None
        values, coefficients = surfaces(cell, choices.ordinates)[choices.criterion]
        inside = (choices.d_range[0] <= _GRID) & (choices.d_range[1] >= _GRID)
        grid, values = _GRID[inside], values[:, inside]
        if choices.search == _SEARCHES[0]:
            best = values.argmin(axis=1)
        else:
            best = descend(values, abs(gph(cell)[:, None] - grid).argmin(axis=1))
        term = coefficients[:, inside][np.arange(len(best)), best]
        return {"d_hat": grid[best], f"{cell.term}_hat": term}

    for values in product(_ORDINATES, CRITERIA, _SEARCHES, _RANGES):
        choices = Choices(*values)
        words = f"Whittle with {', '.join(choices[:3])}, and d from {choices.range_text}"
        yield choices, Variant(words, cache(partial(fits, choices)))
