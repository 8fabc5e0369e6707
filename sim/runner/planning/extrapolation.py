"""Extrapolation of costs that have been measured at several scales."""

import math
from collections.abc import Mapping

import numpy as np

from estimators.support.arrays import Flags, Floats

# Growth by a lower power than the first is taken as linear, since noise alone can give it.
_SUPERLINEAR, _HIGHEST_POWER = 1.3, 4.0


def extrapolate(costs: Mapping[float, Floats], scale: float, noise: float) -> Floats:
    """Predict some costs at a scale, from their values at smaller ones.

    Each follows the line through its values at two scales, or a power if it grows much faster.
    Costs below `noise` are not taken to show any growth.
    """
    last = max(costs)
    if last == scale or len(costs) == 1:
        return costs[last] * scale / last
    _, distant = _earlier_scales(costs)
    slope = np.maximum(costs[last] - costs[distant], 0) / (last - distant)
    power = np.minimum(_powers(costs, noise).max(axis=0), _HIGHEST_POWER)
    curve = costs[last] * (scale / last) ** power
    return np.where(is_superlinear(costs, noise), curve, costs[last] + slope * (scale - last))


def _earlier_scales(costs: Mapping[float, Floats]) -> tuple[float, float]:
    """Return the scale before the last, and one far enough back to give a steady slope."""
    *earlier, last = sorted(costs)
    return earlier[-1], max((at for at in earlier if at <= last / 4), default=earlier[0])


def _powers(costs: Mapping[float, Floats], noise: float) -> Floats:
    """Return the powers by which the costs have grown since each of the two earlier scales."""
    last = max(costs)
    return np.array(
        [
            np.log((costs[last] + noise) / (costs[at] + noise)) / math.log(last / at)
            for at in _earlier_scales(costs)
        ]
    )


def is_superlinear(costs: Mapping[float, Floats], noise: float) -> Flags:
    """Find the costs that grow much faster than the scale."""
    return np.asarray((_powers(costs, noise) > _SUPERLINEAR).all(axis=0))
