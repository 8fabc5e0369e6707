"""Exact local Whittle (Shimotsu and Phillips, 2005), with an unknown mean (Shimotsu, 2010).

The criterion is ``log mean(I) - 2 d mean(log w)``, with I the periodogram of
``(1 - B)^d (series - mu)``. The Fourier coefficients in I are smooth in d, so they are computed
at Chebyshev nodes in a window of d that many series share, and interpolated.
"""

import math
from typing import Literal, Self

import numpy as np
from numpy.polynomial import chebyshev
from pydantic import Field, model_validator

from estimators.bandwidth import Alpha, length_for
from estimators.batch import Batch
from estimators.likelihood.local import centred_log_frequencies, flag_no_power, local_whittle
from estimators.likelihood.tapers import tapered_periodogram
from estimators.method import Method
from estimators.methods.local_whittle.local_whittle import bandwidth_of
from estimators.methods.low_frequency import LowFrequencyOptions, with_shared_options
from estimators.optimize.newton import maximize
from estimators.options import Options
from estimators.result import Estimates, Parameter, Status
from estimators.support.arrays import Flags, Floats, Integers

# Windows are one unit of d wide, and centred at multiples of 0.25 in this range.
_LOWEST_CENTER, _HIGHEST_CENTER = -2.5, 3.5
_GRID = np.linspace(-0.5, 0.5, 41)
_CHUNK_VALUES = 60_000


class _OwnOptions(Options):
    alpha: Alpha = 0.65
    mean: Literal["unknown", "sample", "zero"] = Field(
        "unknown",
        description="Estimate the mean by Shimotsu's mix of the sample mean and the first value; "
        "by the sample mean, as Stata's whittle does, which needs d below 1; or take it as zero.",
    )
    weight: Literal["fixed", "moving"] = Field(
        "fixed",
        description="Hold the weight of that mix at the tapered first estimate of d, or let it "
        "move with d in the search, as pyelw does, which spoils coverage near d = 0.5.",
    )


# Labels list options in the order of the fields, and this order of the bases puts `trend` last.
class ExactLocalWhittleOptions(LowFrequencyOptions, _OwnOptions):
    @model_validator(mode="after")
    def _check_weight(self) -> Self:
        if self.weight == "moving" and self.mean != "unknown":
            raise ValueError(f"weight has no effect with mean = {self.mean}. Remove one of them.")
        return self


def mean_weight(d: Floats) -> Floats:
    """Return the sample mean's share in the estimated mean: 1 up to d = 0.5, and 0 from 0.75."""
    return (1 + np.cos(4 * np.pi * np.clip(d, 0.5, 0.75))) / 2


def _estimate(batch: Batch, options: ExactLocalWhittleOptions) -> Estimates:
    bandwidth = options.m or bandwidth_of(batch.n, options.alpha)
    series = batch.raw / batch.scale[:, None] if options.mean == "zero" else batch.series
    ordinates = tapered_periodogram(series, "hurvich_chen", min(bandwidth, (batch.n - 3) // 2))
    pilot = local_whittle(ordinates)
    if options.mean == "unknown" and options.weight == "fixed":
        series = series - (1 - mean_weight(pilot))[:, None] * series[:, :1]
    center = np.clip(np.round(4 * pilot) / 4, _LOWEST_CENTER, _HIGHEST_CENTER)
    d, converged = np.full(batch.size, np.nan), np.zeros(batch.size, bool)
    moving = np.flatnonzero(np.isfinite(center))
    # A minimum at the edge of its window moves the window there; 13 moves cross the whole range.
    for _ in range(13):
        for value in np.unique(center[moving]):
            rows = moving[center[moving] == value]
            d[rows], converged[rows] = _minimum(series[rows], value, bandwidth, options.weight)
        following = np.clip(np.round(4 * d) / 4, _LOWEST_CENTER, _HIGHEST_CENTER)
        on_edge = abs(d - center) > 0.5 - 1e-9
        moving = np.flatnonzero(on_edge & (following != center))
        center[moving] = following[moving]
    x = centred_log_frequencies(np.arange(1.0, bandwidth + 1))
    fits = (
        Estimates.of(
            {"d": Parameter.wald(d, (x @ x) ** -0.5, batch.level)},
            diagnostics={"bandwidth": np.full(batch.size, float(bandwidth))},
        )
        .flag(
            (d > 1) & (options.mean == "sample"),
            Status.OK,
            "with the sample mean, d is biased towards 1 once it is above 1; use mean = unknown",
        )
        .flag(on_edge, Status.BOUNDARY, "the estimate is at an end of the range searched, -3 to 4")
        .flag(~converged, Status.NOT_CONVERGED, "the search stopped before it reached a minimum")
    )
    return flag_no_power(fits, ordinates, batch.n)


def _minimum(series: Floats, center: float, bandwidth: int, weight: str) -> tuple[Floats, Flags]:
    """Minimise each row's criterion within 0.5 of `center`, and say if it converged.

    With a moving `weight` the mean depends on d. Otherwise the caller has removed it.
    """
    size, n = series.shape
    first = series[:, 0] if weight == "moving" else np.zeros(size)
    # Remove the mean that holds at the centre now, so that large terms do not cancel later.
    removed = float(center > 0.6)
    rows = np.vstack([series - removed * first[:, None], np.ones(n)])
    coefficients = _chebyshev_coefficients(rows, center, bandwidth)
    own, constant = coefficients[:-1], coefficients[-1]
    # The periodogram's sum is a quadratic form in the Chebyshev polynomials and the mean, mu.
    squares, crosses, constants = own @ own.mT, own @ constant.T, constant @ constant.T
    mean_log_frequency = np.log(2 * np.pi * np.arange(1, bandwidth + 1) / n).mean()

    def loglik(offset: Floats, mu: Floats, square: Floats, cross: Floats, own: Floats) -> Floats:
        mu = mu * (1 - mean_weight(center + offset) - removed)
        total = square - 2 * mu * cross + mu**2 * own
        return bandwidth * (2 * offset * mean_log_frequency - np.log(total))

    def objective(points: Floats, problems: Integers) -> Floats:
        basis = chebyshev.chebvander(2 * points[:, 0], len(constant) - 1)
        forms = (squares[problems], crosses[problems], constants)
        values = (np.vecdot((form @ basis[..., None])[..., 0], basis) for form in forms)
        return loglik(points[:, 0], first[problems], *values)

    basis = chebyshev.chebvander(2 * _GRID, len(constant) - 1)
    values = (np.vecdot(basis @ form, basis) for form in (squares, crosses, constants))
    start = _GRID[loglik(_GRID, first[:, None], *values).argmax(axis=1)]
    found = maximize(objective, start[:, None], _GRID[:1], _GRID[-1:])
    return center + found.point[:, 0], found.converged


def _chebyshev_coefficients(series: Floats, center: float, bandwidth: int) -> Floats:
    """Expand the low Fourier coefficients of ``(1 - B)^d series`` in Chebyshev polynomials.

    Their argument is 2 (d - center). The shape is (series, degree + 1, 2 bandwidth), with real and
    imaginary parts side by side.
    """
    from scipy import fft

    from estimators.likelihood.tabulated.tables import chebyshev_nodes
    from estimators.model.filters import fractional_weights, transform_size

    n = series.shape[1]
    whole = max(0, round(center))
    for _ in range(whole):
        series = np.diff(series, prepend=0)
    # The coefficients vary like n^d; this many nodes interpolate that to about 1e-8.
    count = math.ceil(6.5 + 1.2 * math.log(n))
    nodes, to_chebyshev = chebyshev_nodes(count)
    size = transform_size(n)
    values = np.empty((len(series), count, bandwidth), complex)
    # Work in pieces that stay in cache: all nodes of a few short series, or one of a long one.
    together = count if count * size < _CHUNK_VALUES else 1
    step = max(1, _CHUNK_VALUES // (together * size))
    transform = fft.rfft(series, size)[:, None]
    for node in range(0, count, together):
        some = slice(node, node + together)
        gains = fft.rfft(fractional_weights(center - whole + nodes[some], n), size)
        for start in range(0, len(series), step):
            rows = slice(start, start + step)
            filtered = fft.irfft(transform[rows] * gains, size, overwrite_x=True)[..., :n]
            values[rows, some] = fft.rfft(filtered)[..., 1 : bandwidth + 1]
    return to_chebyshev.T @ values.view(float)


def _shortest(options: ExactLocalWhittleOptions) -> int:
    length = max(2 * options.m + 1, 9) if options.m else length_for(3, options.alpha) + 2
    return length + options.values_used_up


EXACT_LOCAL_WHITTLE = Method(
    name="exact_local_whittle",
    summary="Local Whittle on the fractionally differenced series, for any d",
    source="Shimotsu and Phillips (2005); Shimotsu (2010)",
    options=ExactLocalWhittleOptions,
    estimate=with_shared_options(_estimate),
    seconds=lambda n, options: 2e-7 * n,
    min_length=_shortest,
    version=lambda options: 2 if (options.mean, options.weight) == ("unknown", "fixed") else 1,
    correction="the weight of its estimate of the mean is now held at the first step",
)
