"""Estimate the seasonal cycle of a series."""

from typing import TYPE_CHECKING

import numpy as np

from estimators.support.arrays import Floats, Integers
from estimators.support.timeline import Timeline
from sim.data.times.phases import calendar_steps, phases
from sim.support.errors import InputError

if TYPE_CHECKING:
    from scipy.sparse import csr_array

# Enough for a smooth cycle. A sharp peak needs more, which the user can ask for.
_USUAL_HARMONICS = 10


def count_harmonics(period: float, asked: int | None) -> int | None:
    """Return the number of harmonics to use, or None if each season has a level of its own."""
    if asked and asked > period / 2:
        raise InputError(
            f"A cycle of period {period:g} has no more than {int(period / 2)} harmonics. "
            "Give a smaller --harmonics."
        )
    return asked or (min(_USUAL_HARMONICS, max(1, int((period - 1) / 2))) if period % 1 else None)


def seasonal_regressors(places: Floats, period: float, harmonics: int | None) -> dict[str, Floats]:
    """Return regressors for the seasons at these `phases`, to go with a constant."""
    if harmonics:
        angles = {k: 2 * np.pi * k / period * places for k in range(1, harmonics + 1)}
        return {
            f"{wave.__name__}[{k}]": wave(angle)
            for k, angle in angles.items()
            for wave in (np.cos, np.sin)
            if wave is np.cos or 2 * k < period  # the fastest sine of an even period is zero
        }
    weights = _interpolation(places, int(period)).T.tocsr()
    return {f"season[{k + 1}]": weights[[k]].toarray()[0] for k in range(1, int(period))}


def seasonal_cycle(
    values: Floats,
    timeline: Timeline,
    period: float,
    harmonics: int | None = None,
    window: int | None = None,
    horizon: int = 0,
) -> Floats:
    """Return the seasonal cycle at the series' times, and at the `horizon` times after them.

    A complete series whose rows keep step with the seasons is decomposed by STL. Any other gets
    its cycle by least squares on the calendar; with a `window`, STL then adds how that changes.
    """
    n, whole = len(values), round(period)
    _check_length(int(np.isfinite(values).sum()), period)
    places, steps = phases(timeline, period, horizon), calendar_steps(timeline)
    in_step = ((places[:n] - places[0] - np.arange(n)) % period == 0).all()
    if in_step and not harmonics and not np.isnan(values).any():
        seasonal = seasonal_component(values, whole, window)
        return np.r_[seasonal, np.resize(seasonal[-whole:], horizon)]
    cycle = _fitted_cycle(values, steps, places, period, harmonics)
    if window is not None:
        known = np.isfinite(values)
        rest = np.interp(np.arange(steps[-1] + 1), steps[known], (values - cycle[:n])[known])
        change = seasonal_component(rest, whole, window)
        cycle += np.r_[change[steps], np.resize(change[-whole:], horizon)]
    return cycle


def seasonal_component(values: Floats, period: int, window: int | None = None) -> Floats:
    """Return the seasonal part of an STL decomposition; subtract it to deseasonalize.

    By default the cycle is the same in every period, as with ``s.window = "periodic"`` in R. A
    cycle that is free to change, over `window` periods, also absorbs noise and seasonal memory.
    """
    from statsmodels.tsa.seasonal import STL

    values = np.asarray(values, float)
    n = len(values)
    _check_length(n, period)
    if window is not None:
        if window < 3 or window % 2 == 0:
            raise InputError(f"The seasonal window must be odd and at least 3, not {window}.")
        return np.asarray(STL(values, period=period, seasonal=window).fit().seasonal)
    # Smoothers that are evaluated every tenth of their span, as R's are, keep the time linear.
    decomposition = STL(
        values,
        period=period,
        seasonal=10 * n + 1,
        seasonal_deg=0,
        seasonal_jump=n,
        trend_jump=1 + period // 7,
        low_pass_jump=1 + period // 10,
    ).fit()
    season = np.arange(n) % period
    return (np.bincount(season, decomposition.seasonal) / np.bincount(season))[season]


def _check_length(n: int, period: float) -> None:
    if n < 2 * period + 1:
        raise InputError(
            f"Removing a cycle of period {period:g} needs more than two periods, and the series "
            f"has {n} values. Give a shorter period."
        )


def _fitted_cycle(
    values: Floats, steps: Integers, places: Floats, period: float, harmonics: int | None
) -> Floats:
    """Regress the values on the seasons and on a trend, and return the seasons' part.

    The trend is linear between knots that lie two periods or more apart. It keeps a drift or a
    wandering level out of the cycle, and is too stiff to follow the cycle itself.
    """
    from scipy import sparse
    from scipy.sparse.linalg import spsolve

    if harmonics:
        waves = seasonal_regressors(places, period, harmonics)
        seasons = sparse.csr_array(np.column_stack(list(waves.values())))
    else:
        seasons = _interpolation(places, int(period))
    count, pieces = seasons.shape[1], max(1, int(steps[-1] / (2 * period)))
    trend = _interpolation(steps * (pieces / steps[-1]), pieces + 1)
    known = np.flatnonzero(np.isfinite(values))
    design = sparse.hstack([seasons[known], trend[known]], format="csr")
    # A slight ridge makes the solution unique where a season or a knot has no values.
    normal = design.T @ design + 1e-8 * sparse.eye_array(design.shape[1])
    if not harmonics:
        # A season that few dates touch leans on its neighbours, rather than take a wild level.
        neighbours = sparse.eye_array(count, normal.shape[0]).tocsr()
        rise = neighbours - neighbours[np.roll(np.arange(count), 1)]
        normal += (0.01 if (places % 1).any() else 1e-6) * (rise.T @ rise)
    centred = values[known] - values[known].mean()
    levels = spsolve(normal.tocsc(), design.T @ centred)[:count]
    return np.asarray(seasons @ (levels if harmonics else levels - levels.mean()))


def _interpolation(places: Floats, count: int) -> "csr_array":
    """Return the weights of linear interpolation between `count` points on a circle.

    At whole places they are indicators. A week that straddles two seasons is shared between them.
    """
    from scipy.sparse import csr_array

    below, share = np.divmod(places, 1)
    rows = np.tile(np.arange(len(places)), 2)
    columns = np.r_[below, below + 1].astype(np.intp) % count
    return csr_array((np.r_[1 - share, share], (rows, columns)), shape=(len(places), count))
