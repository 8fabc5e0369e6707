"""Find where each time lies in a seasonal cycle, by the calendar wherever there are dates."""

import numpy as np

from estimators.support.arrays import Floats, Integers
from estimators.support.timeline import Timeline

_YEAR = 365.2425
_TICKS_IN_A_DAY = {"day": 1, "second": 86_400}
# A day and a week in seconds, a week in days, and a year in months.
_NATURAL_CYCLES = {"second": (86_400, 604_800), "day": (7,), "month": (12,)}


def phases(timeline: Timeline, period: float, horizon: int = 0) -> Floats:
    """Return each time's place in the cycle, from 0 up to `period`, and that of the next times.

    A place is a whole number unless the times drift through the cycle, as weeks do through the
    year. Place 0 is January, the first quarter or Monday if the dates say so, and otherwise that
    of the first time.
    """
    ahead = timeline.following(horizon)
    if _is_a_year(timeline, period) and not _repeats_each_year(timeline, period):
        return _places_in_year(timeline, np.r_[timeline.ticks, ahead.ticks], period)
    places = timeline.seasons(int(period)) if period % 1 == 0 else None
    if places is None:
        places = _ranks_in_cycle(timeline, period)
    if places is None:
        places = calendar_steps(timeline)
    return np.asarray(np.r_[places, places[-1] + np.arange(1, horizon + 1)] % period, float)


def calendar_steps(timeline: Timeline) -> Integers:
    """Count the steps from the first date to each, so that holidays and gaps take their time.

    Rows are counted instead if there are no dates, or if they cover only a part of the calendar,
    as trading hours do.
    """
    count = len(timeline.ticks)
    dated = timeline.unit != "number" or timeline.workdays
    elapsed = timeline.elapsed() if dated else None
    return np.arange(count) if elapsed is None or elapsed[-1] > 1.5 * count else elapsed


def _step_in_days(timeline: Timeline) -> float:
    return timeline.step / _TICKS_IN_A_DAY[timeline.unit]


def _is_a_year(timeline: Timeline, period: float) -> bool:
    """Tell whether the period is the user's way to say a year of days, weeks or hours."""
    if timeline.unit not in _TICKS_IN_A_DAY or (step := _step_in_days(timeline)) > 16:
        return False
    if timeline.workdays:
        # A trading year has some 252 days, or 261 with its holidays.
        return 0.93 < period / (_YEAR * sum(timeline.workdays) / 7) < 1.01
    return abs(period * step - _YEAR) < (0.8 if period % 1 else max(step, 0.8))


def _repeats_each_year(timeline: Timeline, period: float) -> bool:
    """Tell whether every year has the same `period` dates, so that counting rows is exact."""
    if period % 1 or timeline.workdays:
        return False
    years, days = _years_and_days(timeline, timeline.ticks, 365)
    counts = 365 * years + days
    cycles, seasons = np.divmod(np.arange(len(counts)), int(period))
    return bool(abs(counts - counts[seasons] - 365 * cycles).max() < _step_in_days(timeline) / 4)


def _places_in_year(timeline: Timeline, ticks: Floats, period: float) -> Floats:
    step = _step_in_days(timeline)
    if period % 1 or step > 1 or timeline.workdays:
        return ticks / _TICKS_IN_A_DAY[timeline.unit] % _YEAR * (period / _YEAR)
    length = round(period * step)
    return np.round(_years_and_days(timeline, ticks, length)[1] * (period / length), 6) % period


def _years_and_days(timeline: Timeline, ticks: Floats, length: int) -> tuple[Floats, Floats]:
    """Split times into years and days, such that a date is the same day of every year.

    In a year of `length` 365, 29 February shares the day of the 28th.
    """
    days = ticks / _TICKS_IN_A_DAY[timeline.unit]
    years = np.floor(days).astype(np.int64).astype("datetime64[D]").astype("datetime64[Y]")
    start, end = (
        (years + np.timedelta64(ahead, "Y")).astype("datetime64[D]").astype(float)
        for ahead in (0, 1)
    )
    days = days - start
    return years.astype(float), days + (days >= 59) * (length - (end - start))


def _ranks_in_cycle(timeline: Timeline, period: float) -> Integers | None:
    """Number the times of the day, week or year, if just `period` different ones occur."""
    for cycle in _NATURAL_CYCLES.get(timeline.unit, ()):
        distinct, ranks = np.unique(timeline.ticks % cycle, return_inverse=True)
        if len(distinct) == period:
            return np.asarray(ranks - ranks[0])
    return None
