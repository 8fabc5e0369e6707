"""The three criteria that an exact fit can maximise, in one form.

Take N values after differencing, with covariance R at unit innovation variance, k regression
columns X, and the generalised residual sum of squares Q. Minus twice each criterion is

    constant + determinant_weight log|R| + information_weight log|X' R^-1 X| + power log Q.
"""

import math
from typing import NamedTuple

from estimators.likelihood.design import Design

# Where a criterion does not fall at the bound, the search for d stops this far below it.
_GAP = 0.001


class CriterionTerms(NamedTuple):
    """The coefficients of one criterion. Its estimate of sigma2 is ``Q / divisor``."""

    constant: float
    determinant_weight: float
    information_weight: float
    power: int
    divisor: int

    def pole_weight(self, design: Design) -> float:
        """Return the multiple of ``-log(0.5 - e)`` in minus twice the criterion.

        Here e is the memory of the differenced series. As it nears 0.5 the variance of their mean
        becomes infinite, which puts that term in ``log|R|``, and its opposite in
        ``log|X' R^-1 X|`` if X can fit a mean.
        """
        return self.determinant_weight - self.information_weight * design.spans_constant

    def highest_d(self, design: Design, d_max: float) -> float:
        """Return the bound on d, lowered a little if nothing else keeps the search off the pole."""
        if self.pole_weight(design) > 0:
            return d_max
        return min(d_max, design.differences + 0.5 - _GAP)


def criterion_terms(criterion: str, length: int, coefficients: int) -> CriterionTerms:
    """Return the terms of ``ml``, ``mpl`` or ``reml``, for N = `length` and k = `coefficients`."""

    def constant(count: int, power: int) -> float:
        return count * (1 + math.log(2 * math.pi)) - power * math.log(count)

    free = length - coefficients
    if criterion == "mpl":
        return CriterionTerms(constant(length, free - 2), 1 - 2 / length, 1.0, free - 2, free)
    if criterion == "reml":
        return CriterionTerms(constant(free, free), 1.0, 1.0, free, free)
    return CriterionTerms(constant(length, length), 1.0, 0.0, length, length)
