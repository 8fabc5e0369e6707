"""Put rows in time order, and check them for gaps, repeats and days when a market is closed."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from estimators.support.arrays import Flags, Integers
from estimators.support.timeline import DATE_UNITS, LONGEST_HOLIDAY, Timeline, is_uneven
from sim.data.numbers import NumberStyle, is_missing
from sim.data.table import Column, flag, quoted, row_list
from sim.data.times.columns import read_times
from sim.data.times.dates import span_of
from sim.support.errors import InputError

_DAYS_TO_SHOW_A_WEEKEND = 21
# No exchange closes on more than this share of weekdays, so more empty ones are missing values.
_MOST_HOLIDAYS = 0.1


def in_time_order(
    time: Column | None, positions: Integers, empty: Flags, style: NumberStyle, notes: list[str]
) -> tuple[Integers, Timeline]:
    """Return the rows' positions, oldest first, and their times. `empty` marks missing values."""
    if time is None:
        return positions, Timeline.of_rows(len(positions))
    undated = np.array([is_missing(cell) for cell in time.cells[positions].tolist()], bool)
    if (stray := positions[undated & ~empty]).size:
        raise InputError(
            f"{time.place(stray[0])}: the time is missing. Fill it in, or delete the row."
        )
    if undated.all():
        return in_time_order(None, positions, empty, style, notes)
    positions = positions[~undated]
    timeline, remarks = read_times(time.take(positions), style)
    notes += remarks
    steps = np.diff(timeline.ticks)
    if (steps < 0).any():
        row = time.rows[positions[np.argmax(steps < 0) + 1]]
        notes.append(
            f"The rows are out of order, first at row {row}, and were sorted by "
            f"{quoted(time.name)}."
            if (steps > 0).any()
            else f"The newest row comes first, so the order was reversed ({quoted(time.name)})."
        )
    order = np.argsort(timeline.ticks, kind="stable")
    return positions[order], timeline.take(order)


def window(timeline: Timeline, first: str | None, last: str | None) -> slice:
    """Return the span of times from `first` to the end of `last`: 2014 includes December."""
    start, stop = 0, len(timeline.ticks)
    if first is not None:
        start = int(np.searchsorted(timeline.ticks, _period(timeline, first, "--from")[0]))
    if last is not None:
        stop = int(np.searchsorted(timeline.ticks, _period(timeline, last, "--to")[1]))
    if start >= stop:
        ends = " to ".join(timeline.take(np.array([0, -1])).labels())
        raise InputError(f"--from and --to leave no rows: the times run from {ends}.")
    return slice(start, stop)


def _period(timeline: Timeline, text: str, flag: str) -> tuple[float, float]:
    """Return the first tick of a year, quarter, month, day or number, and the first after it."""
    try:
        if timeline.unit == "number":
            value = float(text)
            return value, value + 1 if text.lstrip("-").isdecimal() else np.nextafter(value, np.inf)
        start, after = span_of(text)
    except ValueError:
        example = timeline.take(slice(1)).labels()[0]
        raise InputError(f"{flag} {quoted(text)} is not a time. Write it like {example}.") from None
    unit = f"datetime64[{DATE_UNITS[timeline.unit]}]"
    first = float(start.astype(unit).astype(float))
    return first, max(float(after.astype(unit).astype(float)), first + 1)


def without_closed_days(
    timeline: Timeline, empty: Flags, observed: int, keep_holidays: bool
) -> tuple[Flags, Timeline]:
    """Mark the rows to keep of a daily market file that lists closed days with no value.

    Return that mask and the timeline of the rows that it keeps. Only the first `observed` rows
    belong to the series. With `keep_holidays`, an empty weekday stays as a missing value.
    """
    kept = np.ones(len(empty), bool)
    if (timeline.unit, timeline.step) != ("day", 1) or not empty[:observed].any():
        return kept, timeline
    traded = Timeline.of_numbers(timeline.ticks[:observed][~empty[:observed]], "day")
    if not traded.workdays or np.ptp(traded.ticks) < _DAYS_TO_SHOW_A_WEEKEND:
        return kept, timeline
    kept = np.array(traded.workdays)[(timeline.ticks % 7).astype(int)]
    weekdays = np.flatnonzero(kept[:observed])
    runs = [weekdays[run] for run in _runs(empty[weekdays])]
    holidays = [at for run in runs if len(run) <= LONGEST_HOLIDAY for at in run]
    if not keep_holidays and len(holidays) <= max(LONGEST_HOLIDAY, _MOST_HOLIDAYS * len(weekdays)):
        kept[holidays] = False
    return kept, replace(traded, ticks=timeline.ticks[kept])


def refuse_repeats(time: Column, timeline: Timeline, advice: Callable[[], str]) -> None:
    """Refuse a time that occurs twice. `advice` names the flags that would prevent it, if any."""
    repeats = np.flatnonzero(np.diff(timeline.ticks) == 0)
    if repeats.size:
        first = repeats[0]
        fix = advice() or "Keep one row for each time, or name another column with --time."
        raise InputError(
            f"{time.place(first + 1)}: the time {quoted(time.cells[first + 1])} is a duplicate of "
            f"row {time.rows[first]}. {fix}"
        )


def check_spacing(
    time: Column, timeline: Timeline, ignore_gaps: bool, allow_missing: bool
) -> list[str]:
    """Refuse gaps in time unless the user allows them, and return notes on gaps and holidays."""
    faults, skipped = timeline.faults(), timeline.skipped()
    after = time.rows[1:]
    notes = []
    if timeline.workdays and (holidays := (skipped > 0) & ~faults).any():
        notes.append(
            f"These are business days; {skipped[holidays].sum():.0f} absent weekday(s) "
            f"were taken as holidays, before {row_list(after[holidays])}."
        )
    if not faults.any():
        return notes
    if ignore_gaps:
        return [*notes, f"Ignored the gaps in time before {row_list(after[faults])}."]
    _refuse_two_frequencies(time, timeline)
    positions = timeline.positions()
    if allow_missing and positions is not None:
        return notes
    first = int(np.argmax(faults))
    what, fix = "an uneven step in time", "correct the time"
    if positions is not None:
        count = positions[first + 1] - positions[first] - 1
        what = f"a gap in time of {count} missing row{'s' * int(count > 1)}"
        fix = "give --allow-missing to count gaps as missing values"
    elif (uneven := faults & is_uneven(skipped)).any():
        first = int(np.argmax(uneven))
    more = f" There are {faults.sum()} such places." if faults.sum() > 1 else ""
    raise InputError(
        f"{time.place(first + 1)}: {what}, between {quoted(time.cells[first])} and "
        f"{quoted(time.cells[first + 1])}.{more} The model needs evenly spaced values: {fix}, or "
        "choose an unbroken stretch with --from and --to. Only if the rows are truly consecutive, "
        "as when a market was closed, give --ignore-gaps."
    )


def _refuse_two_frequencies(time: Column, timeline: Timeline) -> None:
    """Refuse a stretch with a step of its own, such as yearly values ahead of monthly ones."""
    faults, ratios = timeline.faults(), timeline.skipped() + 1
    alike = faults[1:] & faults[:-1] & (abs(ratios[1:] / ratios[:-1] - 1) < 0.12)
    for run in _runs(alike):
        steps, ratio = len(run) + 1, ratios[run[0]]
        # Values that are lost at random almost never leave so many long steps of one length.
        if steps >= 3 and steps * max(ratio, 1 / ratio) >= 24:
            longest = max(_runs(~faults), key=len, default=run)
            first, last = timeline.take(np.array([longest[0], longest[-1] + 1])).labels()
            raise InputError(
                f"{time.place(run[0])}: the times from {quoted(time.cells[run[0]])} to "
                f"{quoted(time.cells[run[0] + steps])} have another frequency than the rest, and "
                f"the two are never joined. Give {flag('--from', first)} {flag('--to', last)}."
            )


def _runs(marked: Flags) -> list[Integers]:
    """Return the positions of each unbroken run of marks."""
    positions = np.flatnonzero(marked)
    runs = np.split(positions, np.flatnonzero(np.diff(positions) > 1) + 1)
    return runs if positions.size else []
