"""Find the columns that hold times, and read them."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from estimators.support.arrays import Flags, Floats, Integers
from estimators.support.timeline import Timeline
from sim.data.numbers import (
    NumberStyle,
    is_missing,
    is_number,
    read_numbers,
    without_trailing_zeros,
)
from sim.data.table import UNNAMED, Column, as_text, quoted
from sim.data.times.dates import is_date, readings
from sim.data.times.names import month_of_label, quarter_of_label, time_role
from sim.support.errors import InputError

_RANGES = {"quarter": (1, 4), "month": (1, 12), "week": (1, 53), "day": (1, 366), "hour": (0, 24)}
# The orders in which a file with no header may give the parts of a date.
_DATE_PARTS = (
    *("year quarter", "year month", "year month day", "year month day hour"),
    *("day month year", "month day year", "month year"),
)
_WITH_A_YEAR = {"month": "{}-{:0>2}", "quarter": "{}Q{}", "week": "{}-W{:0>2}", "day": "{}-D{:0>3}"}
_CLOCK_ONLY = re.compile(r"\d\d?:\d\d(:[\d.,]+)? ?([ap]m)?", re.IGNORECASE)
_ERA = re.compile(r"\b(BCE?|AD|CE)\b")
_SPREADSHEET_EPOCH = 25569  # the serial number of 1 January 1970
_PROBE = 5000

# The roles that a time column may have, in order of preference.
_RANKS = ("date", "year", "time", "month", "quarter", "week", "day", "hour", "count", "index")


def time_columns(columns: Sequence[Column], style: NumberStyle) -> dict[Column, str]:
    """Return the columns that are times, parts of dates or row counts, each with its role."""
    heads = {column: column.take(np.arange(min(len(column.cells), _PROBE))) for column in columns}
    roles = {column: role for column in columns if (role := _role(heads[column], style))}
    # Without a header, the parts of a date are known by their ranges and their steps.
    unnamed = [column for column in columns[:50] if column.name.startswith(UNNAMED)]
    values = [_values(heads[column], style) for column in unnamed]
    for at in range(len(unnamed) - 1):
        if parts := _date_parts(values[at : at + 4]):
            return roles | dict(zip(unnamed[at:], parts, strict=False))
    return roles


def choose_time(roles: dict[Column, str], sample_rows: Integers) -> Column | None:
    """Choose the column by which rows are ordered and checked. Parts of dates are joined.

    `sample_rows` are the positions of the rows of one series.
    """
    varying = {
        column: role
        for column, role in roles.items()
        if len(set(map(as_text, column.sample()))) > 1
    }
    by_role = {role: column for column, role in reversed(roles.items())}
    by_role |= {role: column for column, role in reversed(varying.items())}
    date = by_role.get("date")
    if date and (date in varying or "clock" in by_role):
        repeats = len(set(date.texts())) < 0.75 * len(date.cells)
        return _with_clock(date, by_role) if repeats else date
    if "year" in by_role and (joined := _from_parts(by_role)):
        decimal = by_role.get("time")
        if decimal and time_role(decimal.name) == "date":
            return max(joined, decimal, key=lambda column: len(set(column.texts())))
        return joined
    for role in ("clock", *_RANKS[1:]):
        column = by_role.get(role)
        # A month or an hour without its year or day is a season, not a time.
        if (
            column
            and column in varying
            and (role not in _RANGES or _rarely_repeats(column.take(sample_rows)))
        ):
            return column
    return None


def read_times(column: Column, style: NumberStyle) -> tuple[Timeline, list[str]]:
    """Read a column without missing cells as times, in the file's order, with any notes."""
    sample = column.sample()
    texts = None
    if 2 * sum(isinstance(cell, str) and is_date(cell) for cell in sample) > len(sample):
        texts = column.texts()
    elif all(re.fullmatch(r"(0[1-9]|1[0-2])\.\d{4}", as_text(cell)) for cell in sample):
        texts = [text.replace(".", "/") for text in column.texts()]
    if texts is None:
        values = _values(column, style)
        _refuse_unread(column, np.isnan(values))
        if (texts := _numbers_as_dates(values)) is None:
            if time_role(column.name) == "date" and 10_000 < values.min() < values.max() < 80_000:
                seconds = np.round((values - _SPREADSHEET_EPOCH) * 86_400).astype(np.int64)
                instants = seconds.astype("datetime64[s]").astype("datetime64[us]")
                return Timeline.of_dates(instants, instants), []
            return _numbered(values), []
    found = readings(texts)
    _refuse_unread(column, np.isnat(found[0].local))
    if all(_CLOCK_ONLY.fullmatch(as_text(cell)) for cell in sample):
        # Times of day with no date run on past midnight.
        seconds = np.unwrap(found[0].local.astype(float) / 1e6, period=86_400)
        return Timeline.of_numbers(seconds - seconds.min() // 86_400 * 86_400), []
    timelines = [Timeline.of_dates(reading.local, reading.utc) for reading in found]
    faults = [_disorder(timeline) for timeline in timelines]
    best = min(range(len(found)), key=faults.__getitem__)
    notes = []
    if faults.count(faults[best]) > 1:
        notes.append(
            f"Dates such as {quoted(texts[-1])} in column {quoted(column.name)} were read "
            f"{found[best].order}. Write them as 2024-01-31 if that is wrong."
        )
    return timelines[best], notes


def _numbered(values: Floats) -> Timeline:
    timeline = Timeline.of_numbers(values)
    for day in (86_400, 86_400_000):  # Unix times, in seconds or milliseconds
        if timeline.step == day and abs(values).max() < 1e5 * day:
            instants = (values * (86_400e6 / day)).astype(np.int64).astype("datetime64[us]")
            return Timeline.of_dates(instants, instants)
    return timeline


def _disorder(timeline: Timeline) -> tuple[int, int]:
    """Count the gaps and repeats after sorting, and the steps against the file's direction."""
    steps = np.diff(timeline.ticks)
    faults = timeline.take(np.argsort(timeline.ticks)).faults().sum()
    return int(faults), int(min((steps < 0).sum(), (steps > 0).sum()))


def _refuse_unread(column: Column, unread: Flags) -> None:
    if unread.any():
        place = int(np.argmax(unread))
        raise InputError(
            f"{column.place(place)}: {quoted(column.cells[place])} is not a time like the others. "
            "Correct it, or delete the row."
        )


def _values(column: Column, style: NumberStyle) -> Floats:
    if any(_ERA.search(as_text(cell)) for cell in column.sample(20)):
        return np.array([_year(text) for text in column.texts()])
    try:
        return read_numbers(column, replace(style, missing=())).values
    except InputError:
        return np.full(len(column.cells), np.nan)


def _year(text: str) -> float:
    """Read a year with its era. 1 BC is the year 0, so that it runs on into AD 1."""
    era, digits = _ERA.search(text), _ERA.sub("", text).strip()
    if not digits.isdecimal():
        return np.nan
    return 1 - float(digits) if era and era[0].startswith("B") else float(digits)


def _role(column: Column, style: NumberStyle) -> str | None:
    cells = [cell for cell in column.sample(60) if not is_missing(cell)]
    texts = [cell for cell in cells if isinstance(cell, str)]
    role = time_role(column.name)
    if 2 * sum(map(is_date, texts)) > len(cells):
        return "clock" if all(map(_CLOCK_ONLY.fullmatch, texts)) else "date"
    if texts and all(map(month_of_label, texts)):
        return "month"
    if texts and all(map(quarter_of_label, texts)):
        return "quarter"
    if 2 * sum(map(is_number, cells)) <= len(cells):
        return None
    values = _values(column, style)
    values = values[~np.isnan(values)]
    if len(values) < 2:
        return None
    whole = bool((values % 1 == 0).all())
    if role in _RANGES and whole:
        low, high = _RANGES[role]
        if low <= values.min() and values.max() <= high:
            return role
    counts = _has_fixed_step(values)
    if role is None:
        return "count" if counts else None
    steps = np.diff(values)
    one_way = max((steps >= 0).mean(), (steps <= 0).mean()) > 0.9
    # "T" may be a temperature and "time" a reaction time, so the values have to agree.
    shuffled = len(set(values)) > 0.9 * len(values) and _has_fixed_step(np.unique(values))
    if role == "date" and not whole and values.min() > 1000 and values.max() < 3000:
        role = "time"  # a year with a fraction, which columns of years and months state better
    if counts or shuffled or (one_way and (role != "index" or whole)) or (role == "year" and whole):
        return "time" if role in _RANGES else role
    return None


def _has_fixed_step(values: Floats) -> bool:
    """Tell whether the values mostly move by one fixed step, as no measured series does."""
    steps = np.diff(values)
    if len(steps) < 3 or (usual := np.median(steps)) == 0:
        return False
    if np.mean(abs(steps - usual) <= 1e-6 * abs(usual)) >= 0.7:
        return True
    # Years with a rounded fraction: 1959.08, 1959.17, 1959.25.
    per_year = round(1 / abs(steps.mean())) if abs(steps.mean()) > 1e-3 else 0
    return per_year in (12, 52, 365) and bool(np.mean(abs(abs(steps) * per_year - 1) < 0.15) > 0.95)


def _rarely_repeats(column: Column) -> bool:
    texts = column.texts()
    return len(set(texts)) > 0.8 * len(texts) and all(map(is_number, texts[:5]))


def _date_parts(columns: Sequence[Floats]) -> list[str]:
    """Return the roles of the first few columns, if together they are dates that count the rows."""
    for roles in map(str.split, _DATE_PARTS):
        if len(roles) > len(columns):
            continue
        cells = np.array(columns[: len(roles)])
        parts = dict(zip(roles, cells[:, ~np.isnan(cells).any(axis=0)], strict=True))
        counts = parts["year"]
        fits = len(counts) > 4 and (counts % 1 == 0).all()
        for role, (low, high) in (_RANGES | {"day": (1, 31)}).items():
            if role in parts:
                fits = fits and np.isin(parts[role], np.arange(low, high + 1)).all()
                counts = counts * (high - low + 1) + parts[role]
        steps = np.diff(counts)
        # Months differ in length and markets close at weekends, so some steps are longer.
        if fits and abs(np.sign(steps).mean()) > 0.85 and np.mean(abs(steps) == 1) > 0.7:
            return roles
    return []


def _from_parts(by_role: dict[str, Column]) -> Column | None:
    year = by_role["year"]
    years = [_part(text).zfill(4) for text in year.texts()]

    def joined(form: str, *roles: str) -> Column:
        parts = [[_part(text) for text in by_role[role].texts()] for role in roles]
        cells = np.array([form.format(*row) for row in zip(years, *parts, strict=True)], object)
        name = " + ".join(by_role[role].name for role in ("year", *roles))
        return Column(name, cells, year.rows, year.source)

    if "month" in by_role and "day" in by_role:
        return _with_clock(joined("{}-{:0>2}-{:0>2}", "month", "day"), by_role)
    for role, form in _WITH_A_YEAR.items():
        if role in by_role:
            return joined(form, role)
    return None


@lru_cache(maxsize=4096)
def _part(text: str) -> str:
    return str(month_of_label(text) or quarter_of_label(text) or without_trailing_zeros(text))


def _with_clock(date: Column, by_role: dict[str, Column]) -> Column:
    clock = by_role.get("clock") or by_role.get("hour")
    if clock is None:
        return date
    form = "{} {}" if "clock" in by_role else "{} {:0>2}:00"
    cells = [
        form.format(*pair) for pair in zip(date.texts(), map(_part, clock.texts()), strict=True)
    ]
    return Column(f"{date.name} + {clock.name}", np.array(cells, object), date.rows, date.source)


def _numbers_as_dates(values: Floats) -> list[str] | None:
    """Rewrite numbers that are dates: 20240131, 202401, 2024.01, and 2024.1 for a quarter."""
    if (values % 1 == 0).all():
        digits = [f"{value:.0f}" for value in values[[values.argmin(), values.argmax()]]]
        if len(digits[0]) != len(digits[1]) or not digits[0].startswith(("1", "2")):
            return None
        form = {5: "{}Q{}", 6: "{}-{}", 8: "{}-{}-{}", 10: "{}-{}-{} {}:00"}.get(len(digits[0]))
        last = values % 10 if len(digits[0]) == 5 else values // 10 ** (len(digits[0]) - 6) % 100
        if form is None or last.min() < 1 or last.max() > (4 if len(digits[0]) == 5 else 12):
            return None
        texts = [f"{value:.0f}" for value in values]
        return [form.format(text[:4], text[4:6], text[6:8], text[8:]) for text in texts]
    if values.min() < 1000 or values.max() >= 3000:
        return None
    for scale, count, form in ((10, 4, "{:.0f}Q{:.0f}"), (100, 12, "{:.0f}-{:02.0f}")):
        parts = np.round(values % 1 * scale, 6)
        if set(parts) == set(range(1, count + 1)):
            return [form.format(*pair) for pair in zip(values // 1, parts, strict=True)]
    return None
