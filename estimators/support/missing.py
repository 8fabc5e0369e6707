"""Series that have missing values, whose positions are given as a sorted array."""

import numpy as np

from estimators.support.arrays import Floats, Integers

NONE_MISSING: Integers = np.empty(0, np.intp)

MISSING_ADVICE = "exact, bnd, bfr and reml can fit the other values with allow_missing"

# The likelihood factors a matrix with a row and a column for each missing value, and residuals and
# forecasts hold a whitened column of the series' length for each.
MOST_MISSING = 2_500
MOST_MISSING_TIMES_LENGTH = 25_000_000


def observed_span(n: int, missing: Integers) -> tuple[slice, Integers]:
    """Return the stretch from the first observed value to the last, and the holes within it."""
    ranks = np.arange(len(missing))
    start = int((missing == ranks).sum())
    stop = max(start, n - int((missing[::-1] == n - 1 - ranks).sum()))
    return slice(start, stop), missing[(start <= missing) & (missing < stop)] - start


def missing_problem(n: int, missing: Integers) -> str | None:
    """Say why a series has too many missing values, or return None if it has not."""
    span, holes = observed_span(n, missing)
    length = span.stop - span.start
    most = min(MOST_MISSING, MOST_MISSING_TIMES_LENGTH // max(length, 1))
    if len(holes) <= most:
        return None
    return (
        f"{len(holes):,} values are missing inside the series, and the limit at its length of "
        f"{length:,} is {most:,}; fit a shorter stretch, or one at a lower frequency"
    )


def interpolated(values: Floats, missing: Integers) -> Floats:
    """Replace the missing values along the last axis by straight lines between their neighbours."""
    if not missing.size:
        return values
    observed = np.delete(np.arange(values.shape[-1]), missing)
    filled = values.copy()
    for row in np.atleast_2d(filled):
        row[missing] = np.interp(missing, observed, row[observed])
    return filled


def observed_differences(values: Floats, missing: Integers, differences: int) -> Floats:
    """Take divided differences of the observed values, scaled to equal ordinary differences.

    Like those, they remove exactly the polynomials in time of degree below `differences`.
    """
    if not missing.size:
        return np.diff(values, differences)
    times = np.delete(np.arange(values.shape[-1]), missing)
    values = values[..., times]
    for order in range(1, differences + 1):
        values = np.diff(values) * order / (times[order:] - times[:-order])
    return values
