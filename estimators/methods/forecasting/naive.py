"""Forecasts by the sample mean and by the last value."""

import math

import numpy as np

from estimators.batch import Batch
from estimators.method import Method
from estimators.options import Options
from estimators.result import Estimates


def _by_mean(batch: Batch, options: Options) -> Estimates:
    se = batch.scale * math.sqrt((batch.n + 1) / (batch.n - 1))
    forecasts = dict.fromkeys(batch.horizons, (batch.center, se))
    return Estimates.of_forecasts(forecasts, batch.level)


def _by_last_value(batch: Batch, options: Options) -> Estimates:
    steps = np.diff(batch.series)
    step_sd = batch.scale * np.sqrt(np.vecdot(steps, steps) / (batch.n - 1))
    forecasts = {h: (batch.raw[:, -1].copy(), step_sd * math.sqrt(h)) for h in batch.horizons}
    return Estimates.of_forecasts(forecasts, batch.level)


MEAN = Method(
    name="mean",
    summary="Forecasts the sample mean, with the interval of white noise",
    source="The best forecast of white noise",
    options=Options,
    estimate=_by_mean,
    seconds=lambda n, options: 3e-9 * n,
    min_length=lambda options: 2,
    only_forecasts=True,
)

LAST = Method(
    name="last",
    summary="Forecasts the last value, with the interval of a random walk",
    source="The best forecast of a random walk",
    options=Options,
    estimate=_by_last_value,
    seconds=lambda n, options: 5e-9 * n,
    min_length=lambda options: 2,
    only_forecasts=True,
)
