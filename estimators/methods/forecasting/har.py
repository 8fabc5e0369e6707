"""Forecasts by the heterogeneous autoregression, HAR (Corsi, 2009).

Each value is regressed on a constant and on the means of the last 1, 5 and 22 values. That is an
autoregression whose coefficients fall in steps, and its forecasts are iterated as such.
"""

import numpy as np
from pydantic import Field, field_validator

from estimators.batch import Batch
from estimators.method import Method
from estimators.options import Options
from estimators.orders import Lags
from estimators.result import Estimates, Status
from estimators.support.arrays import Flags, Floats


class HarOptions(Options):
    windows: Lags = Field((1, 5, 22), description="How many past values each mean covers.")

    @field_validator("windows")
    @classmethod
    def _check_windows(cls, windows: tuple[int, ...]) -> tuple[int, ...]:
        if not 0 < len(set(windows)) == len(windows) <= 10:
            raise ValueError("give from one to ten different windows, such as [1, 5, 22]")
        return tuple(sorted(windows))


def _regress(series: Floats, windows: tuple[int, ...]) -> tuple[Floats, Floats, Floats, Flags]:
    """Return the intercept, the slopes, the residual variance, and which rows are collinear."""
    n, longest = series.shape[1], windows[-1]
    sums = np.pad(series.cumsum(axis=1), ((0, 0), (1, 0)))
    means = [(sums[:, longest:n] - sums[:, longest - w : n - w]) / w for w in windows]
    columns = np.stack([*means, series[:, longest:]], axis=1)
    centers = columns.mean(axis=2)
    columns -= centers[..., None]
    # QR, since the means of a series that wanders are too nearly collinear for normal equations.
    factor = np.asarray(np.linalg.qr(columns.mT, mode="r"))
    triangle = factor[:, :-1, :-1]
    collinear = abs(triangle.diagonal(0, 1, 2)).min(axis=1) < 1e-14 * n
    triangle[collinear] = np.eye(len(windows))
    slopes = np.linalg.solve(triangle, factor[:, :-1, -1:])[..., 0]
    intercept = centers[:, -1] - np.vecdot(slopes, centers[:, :-1])
    variance = factor[:, -1, -1] ** 2 / (n - longest - len(windows) - 1)
    return intercept, slopes, variance, collinear


def _iterate(ar: Floats, intercept: Floats | float, history: Floats, steps: int) -> Floats:
    """Continue each row of `history` by its autoregression, whose nearest lag is last in `ar`."""
    order = ar.shape[1]
    values = np.pad(history[:, -order:], ((0, 0), (0, steps)))
    for step in range(steps):
        values[:, order + step] = intercept + np.vecdot(ar, values[:, step : order + step])
    return values[:, order:]


def _forecast(batch: Batch, options: HarOptions) -> Estimates:
    intercept, slopes, variance, collinear = _regress(batch.series, options.windows)
    ar = np.zeros((batch.size, options.windows[-1]))
    for window, slope in zip(options.windows, slopes.T, strict=True):
        ar[:, -window:] += slope[:, None] / window
    steps = max(batch.horizons)
    means = _iterate(ar, intercept, batch.series, steps)
    impulse = np.zeros_like(ar)
    impulse[:, -1] = 1
    responses = np.c_[np.ones(batch.size), _iterate(ar, 0.0, impulse, steps - 1)]
    errors = np.sqrt(variance[:, None] * np.square(responses).cumsum(axis=1))
    forecasts = {
        h: (batch.center + batch.scale * means[:, h - 1], batch.scale * errors[:, h - 1])
        for h in batch.horizons
    }
    return Estimates.of_forecasts(forecasts, batch.level).flag(
        collinear,
        Status.FAILED,
        "the means are collinear: is the series periodic, or a polynomial?",
    )


HAR = Method(
    name="har",
    summary="Forecasts by an autoregression on the means of the last 1, 5 and 22 values",
    source="Corsi (2009)",
    options=HarOptions,
    estimate=_forecast,
    seconds=lambda n, options: 4e-8 * n,
    min_length=lambda options: options.windows[-1] + 2 * len(options.windows) + 4,
    only_forecasts=True,
)
