"""Read text as dates, with one order of day, month and year for the whole column.

Parsers that take each cell alone read 01/02 and 13/02 of one column in different orders, and pandas
2 has no dates before 1677; hence this module.
"""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from estimators.support.timeline import Instants

# English, German, French, Spanish, Italian, Portuguese and Dutch, without accents.
_MONTHS = (
    "january januar janner janvier enero gennaio janeiro januari",
    "february februar fevrier febrero febbraio fevereiro februari",
    "march marz mrz mars marzo marco maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio maio mei",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
)
_FILLER = re.compile(
    r"(mon|tues?|wed(nes)?|thu(rs?)?|fri|sat(ur)?|sun)(day)?|st|nd|rd|th|of|de|at|[年月日년월일]"
)
_CLOCK = re.compile(
    r"(?:^|(?<=\d)t|[ ,_]+)(\d{1,2}):(\d\d)(?::(\d\d(?:[.,]\d+)?))? ?([ap]m)?"
    r" ?(?:z|[a-z]{1,3}t|utc)?(?:([-+])(\d\d):?(\d\d)?)?(?= \d{4}$|$)"
)
_PART_OF_YEAR = (
    re.compile(r"(?P<year>\d{4})[-/ :._]*(?P<unit>[qtmwhsd])(?P<part>\d{1,3})"),
    re.compile(r"(?P<unit>[qtmwhs])(?P<part>\d{1,2})[-/ :._']+(?P<year>\d{4}|\d\d)"),
    re.compile(r"(?P<part>\d)(?P<unit>[qth])[-/ ']*(?P<year>\d{4}|\d\d)"),
)
_MONTHS_IN = {"m": 1, "q": 3, "t": 3, "h": 6, "s": 6}
_FREQUENCIES = {"m": "month", "q": "quarter", "t": "quarter", "h": "half", "s": "half", "w": "week"}
_IN_DIGITS = re.compile(r"[12]\d{3}(?P<month>0[1-9]|1[0-2])?(?(month)(?P<day>[0-3]\d)?)")
_STATA_WEEK = re.compile(r"([1-9]\d{3})w([1-9]|[0-4]\d|5[0-2])")
_ISO = re.compile(r"\d{4}-\d\d-\d\d([T ]\d\d:\d\d(:\d\d(\.\d{1,9})?)?)?")
_ORDERS = {"day first": (2, 1, 0), "month first": (2, 0, 1), "year first": (0, 1, 2)}
_NO_YEAR = -1

# A cell's (year, month, day) under each of _ORDERS that it allows.
_Days = dict[str, tuple[int, int, int]]


@dataclass(frozen=True)
class Reading:
    """The dates under one `order` of day, month and year: NaT where a cell is no date.

    `local` is the time as written, and `utc` has any stated offset taken off.
    """

    order: str
    local: Instants
    utc: Instants


def is_date(text: str) -> bool:
    """Tell whether the text is a date or a time of day. A plain number is neither."""
    return len(text) < 60 and _split(text) is not None


@lru_cache(maxsize=1024)
def month_number(word: str) -> int | None:
    """Return 1 for January, Jan or janv., and so on; or None if the word is no month."""
    stem = _plain(word).rstrip(".")
    found = [
        number
        for number, names in enumerate(_MONTHS, 1)
        if len(stem) >= 3 and any(name.startswith(stem) for name in names.split())
    ]
    return found[0] if len(found) == 1 else None


def frequency_of(text: str) -> str | None:
    """Tell by its spelling whether a text names a year, half, quarter, month, week or day.

    A time of day counts as a day. Return None if the text is no date.
    """
    if found := _IN_DIGITS.fullmatch(text):
        return found.lastgroup or "year"
    if not is_date(text):
        return None
    plain = _plain(text)
    if found := _match_part_of_year(plain):
        return _FREQUENCIES.get(found["unit"], "day")
    parts = [word for word in re.findall(r"\d+|[^\W\d_]+", plain) if not _FILLER.fullmatch(word)]
    return "month" if len(parts) == 2 else "day"


def span_of(text: str) -> tuple[np.datetime64, np.datetime64]:
    """Return the start of a year, quarter, month, day or instant, and the start of the next.

    Raise ValueError if the text is no date, or if its day and month could be swapped.
    """
    if re.fullmatch(r"\d{3,4}(-\d\d(-\d\d[\d :T]*)?)?", text):
        start = np.datetime64(text)
        return start, start + np.ones(1, f"m8[{np.datetime_data(start.dtype)[0]}]")[0]
    frequency = frequency_of(text)
    spelt = re.sub(r"^(\d{4})(\d\d)(\d\d)?$", lambda x: "-".join(filter(None, x.groups())), text)
    found = readings([spelt])
    if frequency is None or len(found) > 1 or np.isnat(start := found[0].local[0]):
        raise ValueError(text)
    if months := {"half": 6, "quarter": 3, "month": 1}.get(frequency):
        return start, start.astype("datetime64[M]") + np.timedelta64(months, "M")
    length = np.timedelta64(7 if frequency == "week" else 1, "s" if ":" in text else "D")
    return start, start + length


def readings(texts: Sequence[str]) -> list[Reading]:
    """Return the distinct readings of the texts that leave the fewest cells unread."""
    if all(map(_ISO.fullmatch, texts)):
        try:
            instants = np.array(texts, "datetime64[us]")
            return [Reading("year first", instants, instants)]
        except ValueError:
            pass
    parts = [(_split(text) if len(text) < 60 else None) or ({}, 0.0, 0.0) for text in texts]
    clock, offset = (
        np.round(np.array([part[place] for part in parts]) * 1e6).astype("timedelta64[us]")
        for place in (1, 2)
    )
    found: list[Reading] = []
    for order in _ORDERS:
        fields = np.array([days.get(order, (_NO_YEAR, 0, 0)) for days, _, _ in parts])
        local = _calendar_days(fields) + clock
        if not any(np.array_equal(local, other.local, equal_nan=True) for other in found):
            found.append(Reading(order, local, local - offset))
    fewest = min(np.isnat(reading.local).sum() for reading in found)
    return [reading for reading in found if np.isnat(reading.local).sum() == fewest]


def _calendar_days(fields: NDArray[np.int64]) -> Instants:
    years, months, days = fields.T.copy()
    short = (years >= 0) & (years < 100)
    if short.any():
        # Two-digit years run on across a century, and end no later than ten years from now.
        running = np.unwrap(years[short], period=100)
        years[short] = running + (date.today().year + 10 - running.max()) // 100 * 100
    first = ((years - 1970) * 12 + months - 1).astype("datetime64[M]")
    instants = first.astype("datetime64[D]") + (days - 1).astype("timedelta64[D]")
    valid = (years != _NO_YEAR) & (instants.astype("datetime64[M]") == first)
    return np.where(valid, instants.astype("datetime64[us]"), np.datetime64("NaT", "us"))


def _plain(text: str) -> str:
    if text.isascii():
        return text.lower()
    letters = unicodedata.normalize("NFKD", text.casefold())
    bare = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return unicodedata.normalize("NFC", bare)


def _split(text: str) -> tuple[_Days, float, float] | None:
    """Return the possible days, the seconds since midnight, and the offset from UTC in seconds."""
    if week := _STATA_WEEK.fullmatch(text):
        # Unlike ISO's weeks, Stata's start on 1 January, and there are always 52.
        text = f"{week[1]}d{7 * int(week[2]) - 6}"
    text = _plain(text)
    seconds = offset = 0.0
    if ":" in text and (clock := _CLOCK.search(text)):
        hour, minute, second, half, sign, offset_hours, offset_minutes = clock.groups()
        hours = int(hour) % 12 + 12 * (half == "pm") if half else int(hour)
        seconds = 3600 * hours + 60 * int(minute) + float((second or "0").replace(",", "."))
        if sign:
            offset = int(sign + "1") * (3600 * int(offset_hours) + 60 * int(offset_minutes or 0))
        text = text[: clock.start()] + text[clock.end() :]
        if not text:
            return dict.fromkeys(_ORDERS, (1970, 1, 1)), seconds, offset
        text = re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", text)
    days = _days(text)
    return (days, seconds, offset) if days else None


@lru_cache(maxsize=4096)
def _days(text: str) -> _Days:
    if fixed := _part_of_year(text):
        return dict.fromkeys(_ORDERS, fixed)
    if re.search(r"[^\w\s/.,:'-]", text) or text.startswith("-"):
        return {}
    numbers = re.findall(r"\d+", text)
    words = [word for word in re.findall(r"[^\W\d_]+", text) if not _FILLER.fullmatch(word)]
    if len(words) > 1 or not 1 <= len(numbers) <= 3 - len(words):
        return {}
    if words:
        if (month := month_number(words[0])) is None:
            return {}
        if len(numbers) == 1:
            return _arranged([numbers[0], str(month), "1"], ["year first"])
        return _arranged([numbers[0], str(month), numbers[1]], ["day first", "year first"])
    if len(numbers) == 2:
        year, part = sorted(numbers, key=len, reverse=True)
        if len(year) != 4 or re.search(r"[.,]|\d \d", text):
            return {}
        return _arranged([year, part, "1"], ["year first"])
    if len(numbers) == 3 and not re.search(r"\d,\d", text):
        return _arranged(numbers, list(_ORDERS))
    return {}


def _arranged(numbers: list[str], orders: list[str]) -> _Days:
    days = {}
    for order in orders:
        year, month, day = (numbers[place] for place in _ORDERS[order])
        if not (2 <= len(year) <= 4 and len(month) <= 2 and len(day) <= 2):
            continue
        if 1 <= int(month) <= 12 and 1 <= int(day) <= 31:
            days[order] = (int(year), int(month), int(day))
            if order == "year first" and (len(year) > 2 or len(orders) == 1):
                return dict.fromkeys(_ORDERS, days[order])
    if len(orders) == 2 and "day first" in days:
        days["month first"] = days["day first"]
    return days


def _match_part_of_year(text: str) -> re.Match[str] | None:
    return next(filter(None, (form.fullmatch(text) for form in _PART_OF_YEAR)), None)


def _part_of_year(text: str) -> tuple[int, int, int] | None:
    """Return the first day of a period such as 1959Q1, 1959m7, 1959-W05 or H2 1959."""
    found = _match_part_of_year(text)
    if not found:
        return None
    year, part = int(found["year"]), int(found["part"])
    if found["unit"] in _MONTHS_IN:
        month = (part - 1) * _MONTHS_IN[found["unit"]] + 1
        return (year, month, 1) if 1 <= month <= 12 else None
    weekly = found["unit"] == "w"
    if not (100 <= year < 9999 and 1 <= part <= (53 if weekly else 366)):
        return None
    first = date.fromisocalendar(year, 1, 1) if weekly else date(year, 1, 1)
    day = first + timedelta((part - 1) * (7 if weekly else 1))
    return day.year, day.month, day.day
