"""Series that have missing values, whose positions are given as a sorted array."""

from typing import Literal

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


# Runs of nines or eights, and the fill values of 16-bit integers, NetCDF and climate models.
_MISSING_CODES = np.array(
    [
        sign * float(f"{'9' * whole}.{'9' * decimals}")
        for sign in (-1, 1)
        for whole in range(1, 8)
        for decimals in range(5)
        if (3 if whole == 1 else 2) <= whole + decimals <= 7
    ]
    + [
        -9.9,
        -888,
        -8888,
        -7777,
        -32767,
        -32768,
        1e20,
        -1e20,
        1e30,
        -1e30,
        -1e34,
        9.96921e36,
        -9.96921e36,
    ]
)
_BELOW_EVERY_CODE = 9


def likely_codes(values: Floats) -> tuple[list[float], list[float]]:
    """Find the values that are plainly codes for a missing one, and those that may be."""
    if not (abs(values) > _BELOW_EVERY_CODE).any():
        return [], []
    with np.errstate(over="ignore"):
        # Stata and NetCDF files store single precision, in which -99.9 is not quite -99.9.
        coded = np.isin(values.astype(np.float32), _MISSING_CODES.astype(np.float32))
    if (values == -1).sum() > 2 and np.nanmin(values) == -1 and np.nanmax(values) > 50:
        coded |= values == -1  # as in SILSO's daily sunspot numbers
    others = values[~coded & ~np.isnan(values)]
    if not (coded.any() and others.size):
        return [], []
    verdicts = {
        code: _verdict(code, count, others)
        for code, count in zip(*np.unique(values[coded], return_counts=True), strict=True)
    }
    plain = [code for code, verdict in verdicts.items() if verdict == "plain"]
    doubtful = [code for code, verdict in verdicts.items() if verdict == "doubtful"]
    return plain, doubtful


def _verdict(code: float, count: int, others: Floats) -> Literal["plain", "doubtful", "value"]:
    """Judge a number like a code, which occurs `count` times among these other values."""
    low, high = float(others.min()), float(others.max())
    distance = max(low - code, code - high)
    if code == -1:
        return "plain" if count > (others == 1).sum() + 2 else "doubtful"
    if code < 0 <= low:
        return "plain"
    if distance > (high - low) * (0.25 if code <= -99.9 else 1):
        # A pressure of 999.9 among others near 1010 may be true, and so may one count of 99.
        return "doubtful" if distance < abs(code) / 4 or (code, count) == (99, 1) else "plain"
    commonest = np.unique(others, return_counts=True)[1].max()
    return "plain" if code <= -99 and count > 2 + 2 * commonest else "value"
