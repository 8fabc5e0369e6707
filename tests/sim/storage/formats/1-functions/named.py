"""The config names this function. Its code decides the stored version, so do not change it."""

import numpy as np


def lag_correlation(y, rng, lag=1):
    return np.corrcoef(y[lag:], y[:-lag])[0, 1] + 0.01 * rng.normal(), 0.1
