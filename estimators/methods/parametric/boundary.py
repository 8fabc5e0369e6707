"""Fits whose likelihood is still rising at the bound on d."""

from dataclasses import replace

import numpy as np

from estimators.likelihood.options import BoundOptions
from estimators.optimize.criterion import for_rows
from estimators.optimize.modes import Modes
from estimators.optimize.profiles import is_rising
from estimators.result import Estimates, Parameter, Status
from estimators.support.arrays import Flags, Floats

POLYNOMIAL = "the series is an exact polynomial in time, so nothing is left after differencing"


def rising_near_estimate(modes: Modes, options: BoundOptions) -> Flags:
    """Make Griffin et al.'s check for the series whose estimate is near enough for it to matter."""
    natural = modes.natural
    rising = (natural[:, 0, 0] > options.d_max - 2 * options.delta) & modes.space.d_is_free
    if (rows := np.flatnonzero(rising)).size:
        criterion = for_rows(modes.criterion, rows)
        rising[rows] = is_rising(criterion, modes.space, natural[rows], options.delta)
    return rising


def at_either_bound(
    d: Floats, rising: Flags, options: BoundOptions, d_is_free: bool = True
) -> tuple[Flags, Flags]:
    """Find the estimates that are at the upper bound on d, and those at the lower."""
    return rising & (d > options.d_max - 2 * options.delta), (d <= options.d_min + 1e-9) & d_is_free


def flag_boundary(
    estimates: Estimates, rising: Flags, options: BoundOptions, d_is_free: bool = True
) -> Estimates:
    """Mark estimates at either bound on d, and drop their intervals, which no theory supports."""
    high, low = at_either_bound(estimates.params["d"].estimate, rising, options, d_is_free)
    if not (high | low).any():
        return estimates
    blank = np.where(high | low, np.nan, 0.0)
    params = {
        name: Parameter(
            values.estimate, values.se + blank, values.lower + blank, values.upper + blank
        )
        for name, values in estimates.params.items()
    }
    advice = f"the likelihood is rising at d_max = {options.d_max:g}: raise d_max, or use bfr"
    return (
        replace(estimates, params=params)
        .flag(high, Status.BOUNDARY, advice)
        .flag(low, Status.BOUNDARY, f"the estimate is at d_min = {options.d_min:g}")
    )
