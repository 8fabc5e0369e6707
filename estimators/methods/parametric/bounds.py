"""The steps by which Griffin et al. (2022, section 2.2) choose the bound on d."""

from collections.abc import Callable
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from estimators.result import Estimates, Status, gather
from estimators.support.arrays import Flags, Floats, Integers

USUAL_EPSILON = 5e-16
# How far the standard error and the d of a fit may lie below their cheap approximations.
_LEAST_SHARE_OF_SE, _SLACK = 0.75, 0.05


def buffer_for(epsilon: float) -> float:
    """Return the upper normal quantile, from the lower tail since 1 - 5e-16 would be rounded."""
    return -NormalDist().inv_cdf(epsilon)


USUAL_BUFFER = buffer_for(USUAL_EPSILON)


@dataclass(frozen=True)
class BoundChoice:
    """The choice of a bound on d for each series of a batch.

    Attributes
    ----------
    bounds
        The bounds to try, lowest first.
    margin
        Given standard errors, how far below a bound the estimates must lie.
    ar_names
        The AR coefficients whose nearness to a unit root calls for a look at the next bound.
    rising
        Given rows and a bound, whether each one's profile likelihood is rising there.
    fit
        Given rows and a bound, estimates and the places of those rows in them.
    possible
        Given rows and a bound, the d and standard error of each mode that a fit might choose, or
        None. These are cheap and approximate, and spare the fits whose outcome is clear.
    """

    bounds: list[float]
    margin: Callable[[Floats], Floats]
    ar_names: list[str]
    rising: Callable[[Integers, float], Flags]
    fit: Callable[[Integers, float], tuple[Estimates, Integers]]
    possible: Callable[[Integers, float], tuple[Floats, Floats] | None] = lambda rows, bound: None

    def estimates(self, size: int) -> Estimates:
        """Give each series its fit at the first bound that it passes, or else at the last.

        It passes if its likelihood is falling there, its estimate clears the bound by the margin,
        and the next bound does not show that estimate to be a false mode.
        """
        parts = []
        remaining, passed = np.arange(size), np.zeros(size, bool)
        for bound in self.bounds:
            last = bound == self.bounds[-1]
            falling = self._might_clear(remaining, bound) | last
            if falling.any():
                falling[falling] = ~self.rising(remaining[falling], bound)
            if (rows := remaining[falling | last]).size:
                estimates, places = self.fit(rows, bound)
                d = estimates.params["d"]
                clear = ~(d.estimate[places] + self.margin(d.se[places]) >= bound)
                if self.ar_names and not last:
                    doubted = np.flatnonzero(clear & self._may_be_false(estimates, bound)[places])
                    clear[doubted] = ~self._lies_above(rows[doubted], bound)
                clear |= estimates.status[places] == Status.FAILED
                passed[rows] = clear & falling[falling | last]
                if (kept := passed[rows] | last).any():
                    parts.append((rows[kept], estimates, places[kept]))
            if not (remaining := remaining[~passed[remaining]]).size:
                break
        cause = f"the search ended at its highest bound, {self.bounds[-1]:g}, without clearing it"
        return gather(size, parts).flag(~passed, Status.BOUNDARY, cause)

    def _might_clear(self, rows: Integers, bound: float) -> Flags:
        """Rule out the series whose every possible estimate is well short of the margin."""
        if (possible := self.possible(rows, bound)) is None:
            return np.ones(len(rows), bool)
        d, se = possible
        return np.any(d + self.margin(_LEAST_SHARE_OF_SE * se) < bound + _SLACK, axis=1)

    def _may_be_false(self, estimates: Estimates, bound: float) -> Flags:
        """Find the fits that could be the false twin of a mode above the bound.

        Their AR coefficients sum to within the usual buffer of 1; the sum of their standard errors
        is at least that of their sum. The twin would lie higher in d by about that sum.
        """
        total, reach = np.zeros((2, len(estimates)))
        # Where the orders are chosen, a term that was left out is absent or NaN.
        for term in filter(None, map(estimates.params.get, self.ar_names)):
            total += np.nan_to_num(term.estimate)
            reach += np.where(np.isnan(term.estimate), 0, term.estimate + USUAL_BUFFER * term.se)
        return ~(reach < 1) & (estimates.params["d"].estimate + total > bound - 0.5)

    def _lies_above(self, rows: Integers, bound: float) -> Flags:
        """Check whether the estimate at the next bound lies above this one.

        An AR root near 1 can stand in for a unit of d, so the only mode below a bound may be the
        false twin of one above it.
        """
        above = np.ones(len(rows), bool)
        if rows.size and (possible := self.possible(rows, bound + 1)) is not None:
            above = np.any(possible[0] > bound - _SLACK, axis=1)
        if above.any():
            estimates, places = self.fit(rows[above], bound + 1)
            fitted = estimates.status[places] != Status.FAILED
            above[above] = fitted & (estimates.params["d"].estimate[places] > bound)
        return above
