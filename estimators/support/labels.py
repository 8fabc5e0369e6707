"""The index of a pandas object: sorting by date, gaps in time, and alignment of regressors.

A fault in an index gets a warning and not an error, because the values can still be fitted as they
stand. pandas is imported only after one of its objects has been seen.
"""

from __future__ import annotations

import inspect
import warnings
from dataclasses import dataclass
from itertools import takewhile
from typing import TYPE_CHECKING, Any

import numpy as np

from estimators.support.arrays import Floats, Integers
from estimators.support.timeline import Timeline

if TYPE_CHECKING:
    import pandas as pd

_ISO_DATE = r"\d{4}-\d\d(-\d\d([ T]\d\d:\d\d.*)?)?"
_LONGEST_FILLED = 10_000_000


@dataclass(frozen=True, eq=False)
class Labels:
    """Where each of a user's values goes in the series that is fitted.

    Attributes
    ----------
    count, length
        The number of values given, and the length of the series once its gaps are filled.
    given, index
        The labels of the values as given, and those of the series. Both are None for an array.
    positions
        Each value's position in the series, or None if the values stay where they are.
    """

    count: int
    length: int
    given: pd.Index | None = None
    index: pd.Index | None = None
    positions: Integers | None = None

    @classmethod
    def of(cls, index: pd.Index | None, count: int, fill_gaps: bool = False) -> Labels:
        """Sort an index of dates, and warn of duplicates and of gaps that are not to be filled."""
        dates = as_dates(index)
        if dates is not None and dates.hasnans:
            warn(
                f"The index has no date at position {np.argmax(dates.isna())} (from 0), so the "
                "values are fitted in the order given. Fill in the date, or drop that row."
            )
        if dates is None or dates.hasnans or count < 2:
            return cls(count, count, index, index)
        order = np.argsort(dates.asi8, kind="stable")
        dates, positions = _checked_spacing(dates[order], fill_gaps)
        places = np.empty(count, np.intp)
        places[order] = positions
        unmoved = np.array_equal(places, np.arange(count))
        return cls(count, len(dates), index, dates, None if unmoved else places)

    def arrange(self, values: Floats) -> Floats:
        """Put the values along the last axis in time order, with NaN in the gaps."""
        if self.positions is None:
            return values
        arranged = np.full((*values.shape[:-1], self.length), np.nan)
        arranged[..., self.positions] = values
        return arranged

    def rows_of(self, index: pd.Index) -> Integers | None:
        """Find the given labels in another index. Return None unless each is there just once."""
        if self.given is None or index.equals(self.given):
            return np.arange(len(index))
        ours, theirs = as_dates(self.given), as_dates(index)
        if ours is None or theirs is None:
            # Other labels may be mere row numbers, so only a reordering of them is trusted.
            ours, theirs = self.given, index
            if len(theirs) != len(ours) or ours.nlevels != theirs.nlevels or not ours.is_unique:
                return None
        if not theirs.is_unique:
            return None
        rows: Integers = theirs.get_indexer(ours)
        return rows if (rows >= 0).all() else None

    def following(self, steps: int) -> pd.Index | None:
        """Return the dates of the next values, or None if the series has no dates."""
        import pandas as pd

        dates = as_dates(self.index)
        if dates is None or dates.hasnans or dates.nunique() < 2:
            return None
        if (frequency := _frequency(dates)) is not None:
            return pd.date_range(dates[-1], periods=steps + 1, freq=frequency, name=dates.name)[1:]
        timeline = _timeline(dates)
        return _dates_at(timeline.following(steps).ticks, dates, timeline)


def index_of(values: Any) -> pd.Index | None:
    """Return the index of a Series or a DataFrame, and None for anything else."""
    index = getattr(values, "index", None)
    return index if hasattr(index, "get_indexer") else None


def as_dates(index: pd.Index | None) -> pd.Index | None:
    """Convert to a DatetimeIndex or a PeriodIndex, if the labels are dates or their ISO text."""
    if index is None or not len(index):
        return None
    import pandas as pd

    if index.nlevels > 1:
        # One group of a long table has the group's name beside its dates.
        varying = [
            level
            for k in range(index.nlevels)
            if (level := index.get_level_values(k)).nunique() > 1
        ]
        return as_dates(varying[0]) if len(varying) == 1 else None
    if isinstance(index, pd.DatetimeIndex | pd.PeriodIndex):
        return index
    if index.dtype.kind in "biufc":
        return None
    kind = pd.api.types.infer_dtype(labels := index.astype(object))
    try:
        if kind == "period":
            return pd.PeriodIndex(labels)
        if kind == "string" and labels.str.fullmatch(_ISO_DATE, na=False).all():
            return pd.to_datetime(labels, format="ISO8601")
        return pd.DatetimeIndex(labels) if kind in ("date", "datetime", "datetime64") else None
    except ValueError:
        return None


def warn(message: str) -> None:
    """Issue a warning from the user's own line, the first one outside this package."""
    frames = (frame.frame.f_globals.get("__name__", "") for frame in inspect.stack(0))
    inside = takewhile(lambda module: module.startswith("estimators."), frames)
    warnings.warn(message, stacklevel=len(list(inside)) + 1)


def _checked_spacing(dates: pd.Index, fill_gaps: bool) -> tuple[pd.Index, Integers]:
    """Return the index of the series, and the position in it of each of these sorted dates."""
    consecutive = dates, np.arange(len(dates))
    if _frequency(dates) is not None:
        return consecutive
    timeline = _timeline(dates)
    if not (faults := np.flatnonzero(timeline.faults())).size:
        return consecutive
    if fill_gaps and (positions := timeline.positions()) is not None:
        if positions[-1] >= _LONGEST_FILLED:
            raise ValueError(
                f"Filling the gaps from {dates[0]} to {dates[-1]} would make "
                f"{positions[-1] + 1:,} values. Look for a wrong date, or choose a shorter stretch."
            )
        return _dates_at(timeline.filled(positions).ticks, dates, timeline), positions
    warn(_spacing_warning(dates, timeline, faults))
    return consecutive


def _spacing_warning(dates: pd.Index, timeline: Timeline, faults: Integers) -> str:
    repeats = np.flatnonzero(np.diff(timeline.ticks) == 0)
    skipped = timeline.skipped()[faults]
    if repeats.size:
        places, what = repeats, "a duplicate time, at {1}"
        fix = "Keep one value for each time, as y.groupby(level=0).mean() does"
    elif timeline.positions() is None:
        places = faults[np.argsort(-abs(skipped - skipped.round()), kind="stable")]
        what = "an uneven step in time, between {0} and {1}"
        fix = "Give it one frequency with resample or asfreq, and then use allow_missing=True"
    else:
        places = faults
        what = f"a gap in time of {skipped[0]:.0f} missing value(s), between {{0}} and {{1}}"
        fix = (
            "Give allow_missing=True to exact, bnd, bfr or reml, which then count gaps as missing "
            "values; or choose an unbroken stretch"
        )
    ends = dates[places[0] : places[0] + 2].astype(str)
    more = f" There are {len(places):,} such places." if len(places) > 1 else ""
    return (
        f"The index has {what.format(*ends)}.{more} The values are fitted as if they were evenly "
        f"spaced. {fix}. To ignore the dates, pass y.to_numpy()."
    )


def _frequency(dates: pd.Index) -> Any:
    """Return the rule that generates sorted dates, if pandas knows one. Periods need none."""
    import pandas as pd

    if not isinstance(dates, pd.DatetimeIndex):
        return None
    return dates.freq or pd.DatetimeIndex(dates, freq="infer").freq


def _timeline(dates: pd.Index) -> Timeline:
    import pandas as pd

    if isinstance(dates, pd.PeriodIndex):
        return Timeline.of_numbers(dates.asi8.astype(float))
    local, utc = dates.tz_localize(None), dates.tz_convert(None) if dates.tz else dates
    return Timeline.of_dates(local.to_numpy("datetime64[us]"), utc.to_numpy("datetime64[us]"))


def _dates_at(ticks: Floats, dates: pd.Index, timeline: Timeline) -> pd.Index:
    """Label ticks of the timeline of `dates`, each by counting on from the last date before it.

    That keeps the time of day, the time zone, and the day of the month or its end.
    """
    import pandas as pd

    before = np.searchsorted(timeline.ticks, ticks, side="right") - 1
    distance, known = ticks - timeline.ticks[before], dates[before]
    if isinstance(dates, pd.PeriodIndex):
        return pd.PeriodIndex.from_ordinals(
            ticks.round().astype(np.int64), freq=dates.freq, name=dates.name
        )
    labels = known.to_numpy(object)
    month_end = timeline.unit == "month" and dates.is_month_end.all()
    for k in np.flatnonzero(distance).tolist():
        if timeline.unit == "second":
            labels[k] += pd.Timedelta(microseconds=round(distance[k] * 1e6))
        elif month_end:
            labels[k] += pd.offsets.MonthEnd(round(distance[k]))
        else:
            labels[k] += pd.DateOffset(**{f"{timeline.unit}s": round(distance[k])})
    return pd.DatetimeIndex(labels, name=dates.name)
