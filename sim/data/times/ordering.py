"""Put rows in time order, and refuse gaps and repeats."""

import re
from collections.abc import Sequence

import numpy as np

from estimators.support.arrays import Flags, Integers
from estimators.support.timeline import DATE_UNITS, Timeline
from sim.data.numbers import NumberStyle, is_missing
from sim.data.table import Column, quoted, row_list
from sim.data.times.columns import read_times
from sim.data.times.dates import months_of
from sim.support.errors import InputError


def in_time_order(
    time: Column | None, positions: Integers, empty: Flags, style: NumberStyle, notes: list[str]
) -> tuple[Integers, Timeline]:
    """Return the rows' positions, oldest first, and their times. `empty` marks missing values."""
    if time is None:
        return positions, Timeline.of_rows(len(positions))
    undated = np.array([is_missing(cell) for cell in time.cells[positions].tolist()], bool)
    if (stray := positions[undated & ~empty]).size:
        raise InputError(
            f"{time.place(stray[0])}: the time is missing. Fill it in, delete the row, or give "
            "--time none to take the rows as they stand."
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
        start, after = months_of(text) or _iso_period(text)
    except ValueError:
        example = timeline.take(slice(1)).labels()[0]
        raise InputError(f"{flag} {quoted(text)} is not a time. Write it like {example}.") from None
    unit = f"datetime64[{DATE_UNITS[timeline.unit]}]"
    first = float(start.astype(unit).astype(float))
    return first, max(float(after.astype(unit).astype(float)), first + 1)


def _iso_period(text: str) -> tuple[np.datetime64, np.datetime64]:
    if not re.fullmatch(r"\d{3,4}(-[\d :T-]+)?", text):
        raise ValueError(text)
    start = np.datetime64(text)
    unit, _ = np.datetime_data(start.dtype)
    return start, start + np.ones(1, f"m8[{unit}]")[0]


def check_spacing(
    time: Column,
    positions: Integers,
    timeline: Timeline,
    others: Sequence[Column],
    ignore_gaps: bool,
    notes: list[str],
) -> None:
    """Refuse repeated times and gaps. `others` are columns that might split rows into groups."""
    time = time.take(positions)
    repeats = np.flatnonzero(np.diff(timeline.ticks) == 0)
    if repeats.size:
        first = repeats[0]
        grouping = _grouping_column(timeline, [other.take(positions) for other in others])
        fix = "Keep one row for each time, or give --time another column, or none to ignore times."
        if grouping:
            fix = f"For one series in each group, give --by {quoted(grouping.name)}."
        raise InputError(
            f"{time.place(first + 1)}: the time {quoted(time.cells[first + 1])} is a duplicate of "
            f"row {time.rows[first]}. {fix}"
        )
    faults, skipped = np.flatnonzero(timeline.faults()), timeline.skipped()
    if faults.size and not ignore_gaps:
        first = faults[0]
        count = skipped[first]
        what = "an uneven step in time"
        if count > 0.9:
            what = f"a gap in time of {count:.0f} missing row{'s' * (round(count) > 1)}"
        more = f" There are {faults.size} such places." if faults.size > 1 else ""
        raise InputError(
            f"{time.place(first + 1)}: {what}, between {quoted(time.cells[first])} and "
            f"{quoted(time.cells[first + 1])}.{more} The model needs evenly spaced values: add "
            "what is missing, choose an unbroken stretch with --from and --to, or give "
            "--ignore-gaps to treat the rows as consecutive."
        )
    if faults.size:
        notes.append(f"Ignored the gaps in time before {row_list(time.rows[faults + 1])}.")
    elif timeline.workdays and skipped.any():
        notes.append(
            f"These are business days; {skipped.sum():.0f} absent weekday(s) were taken as "
            f"holidays, before {row_list(time.rows[np.flatnonzero(skipped) + 1])}."
        )


def _grouping_column(timeline: Timeline, others: Sequence[Column]) -> Column | None:
    for other in others[:50]:
        labels = other.texts()
        distinct = len(set(zip(labels, timeline.ticks, strict=True))) == len(labels)
        if distinct and 8 * len(set(labels)) <= len(labels):
            return other
    return None
