"""These functions are passed from Python. Their code decides the stored versions."""

from functools import lru_cache

import numpy as np

from estimators import fit


@lru_cache(maxsize=4)
def weights(n):
    return np.hanning(n)


def cached(y):
    return weights(len(y)) @ y / len(y)


def wrapper(y):
    return fit(y, "gph")
