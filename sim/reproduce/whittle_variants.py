"""Other ways to program Whittle's estimator, for trying what a paper's authors may have done.

None of these is an estimator to use. Each criterion is evaluated on a grid, so that a hundred
variants cost little more than one. The grid adds under 2% to the standard deviations that we
compare.
"""

from collections.abc import Callable

import numpy as np

from estimators.support.arrays import Floats, Integers

D_STEP = 0.02
_COEFFICIENTS = np.arange(-0.98, 0.99, 0.04)

Criterion = Callable[[Floats, Floats], Floats]
"""Given the means of I / g and of log g, where g is the spectral shape, the value to minimise."""

CRITERIA: dict[str, Criterion] = {
    "variance profiled": lambda ratio, log_shape: np.log(ratio) + log_shape,
    "variance fixed at 1": lambda ratio, log_shape: ratio + log_shape,
    "no log term": lambda ratio, log_shape: ratio,
}


def ordinates(series: Floats, length: int, count: int, first: int = 1) -> tuple[Floats, Floats]:
    """The first `count` positive frequencies for `length` values, and ordinates from `first` on.

    The series are padded with zeros to that length, and their means are left in. With `first` 0,
    each ordinate is paired with the frequency after its own.
    """
    periodograms = abs(np.fft.fft(series, length)) ** 2 / series.shape[1]
    frequencies = 2 * np.pi * np.arange(1, count + 1) / length
    return frequencies, periodograms[:, first : first + count]


def profiles(
    frequencies: Floats, periodograms: Floats, d: Floats, term: str | None = None
) -> dict[str, tuple[Floats, Floats]]:
    """For each criterion, its least value at each d and the ``ar1`` or ``ma1`` that gives it.

    Both arrays have a row for each series and a column for each d.
    """
    coefficients = _COEFFICIENTS if term else np.zeros(1)
    sign = -1 if term == "ar1" else 1
    gain = abs(1 + sign * np.outer(coefficients, np.exp(1j * frequencies)))
    memory = np.outer(d, np.log(2 * np.sin(frequencies / 2)))
    log_shape = (2 * (sign * np.log(gain) - memory[:, None])).reshape(-1, len(frequencies))
    ratio = periodograms @ np.exp(-log_shape).T / len(frequencies)
    found = {}
    for name, criterion in CRITERIA.items():
        values = criterion(ratio, log_shape.mean(axis=1)).reshape(len(ratio), len(d), -1)
        best = values.argmin(axis=2, keepdims=True)
        found[name] = np.take_along_axis(values, best, 2)[..., 0], coefficients[best[..., 0]]
    return found


def descend(values: Floats, start: Integers) -> Integers:
    """For each row, the column of the local minimum that lies downhill from its start."""
    padded = np.pad(values, ((0, 0), (1, 1)), constant_values=np.inf)
    rows, place, steps = np.arange(len(values))[:, None], start + 1, np.array([0, -1, 1])
    while (step := steps[padded[rows, place[:, None] + steps].argmin(axis=1)]).any():
        place = place + step
    return place - 1
