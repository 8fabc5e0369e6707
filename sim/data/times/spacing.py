"""Whether times are evenly spaced, and which times come next."""

import re
from dataclasses import dataclass, replace

import numpy as np

from estimators.support.arrays import Flags, Floats, Integers
from sim.data.times.dates import Instants, months_of

# Exchanges close for up to four weekdays in a row at Easter, at New Year and in emergencies.
LONGEST_HOLIDAY = 4

_ONE_DAY = np.timedelta64(1, "D")
_DATE_UNITS = {"month": "M", "day": "D", "second": "s"}


@dataclass(frozen=True)
class Timeline:
    """Times as `ticks` of a `unit`: month, day or second since 1970, or a plain number.

    `workdays` says which remainders of a tick divided by 7 occur, for business-day data.
    """

    ticks: Floats
    unit: str
    step: float
    workdays: tuple[bool, ...] | None = None

    @classmethod
    def of_rows(cls, count: int) -> "Timeline":
        return cls(np.arange(1.0, count + 1), "number", 1.0)

    @classmethod
    def of_numbers(cls, ticks: Floats, unit: str = "number") -> "Timeline":
        distinct = np.unique(ticks)
        steps = np.sort(np.diff(distinct))
        step = float(steps[(len(steps) - 1) // 2]) if len(steps) else 1.0
        workdays = None
        if unit in ("day", "number") and step == 1 and (distinct % 1 == 0).all():
            seen = np.bincount((distinct % 7).astype(int), minlength=7) > 0
            weekend = np.flatnonzero(~seen)
            adjacent = len(weekend) == 1 or (len(weekend) == 2 and np.ptp(weekend) in (1, 6))
            if adjacent and np.ptp(distinct) >= (7 if unit == "day" else 21):
                workdays = tuple(map(bool, seen))
        return cls(ticks, unit, step, workdays)

    @classmethod
    def of_dates(cls, local: Instants, utc: Instants) -> "Timeline":
        """In the largest unit that tells the times apart."""
        steps = np.diff(np.unique(local)) / _ONE_DAY
        usual = np.median(steps) if len(steps) else 1.0
        # Months never keep one length for long; steps of 28 or 30 days do.
        fixed = len(steps) > 5 and usual < 360 and np.mean(steps == usual) > 0.8
        if usual >= 27 and not fixed:
            return cls.of_numbers(local.astype("datetime64[M]").astype(float), "month")
        if usual > 0.9:
            days = local.astype("datetime64[D]").astype(float)
            elapsed = (local - local[0]) / _ONE_DAY
            if abs(elapsed - elapsed.round()).max() < 0.1:
                days = days[0] + elapsed.round()  # summer time moves a stamp across midnight
            return cls.of_numbers(days, "day")
        return cls.of_numbers(utc.astype(float) / 1e6, "second")

    def take(self, positions: Integers | slice) -> "Timeline":
        return replace(self, ticks=self.ticks[positions])

    def skipped(self) -> Floats:
        """How many steps lie between each time and the next; the times must be in order."""
        if self.workdays:
            before = np.r_[0, np.cumsum(self.workdays)]
            weeks, days = np.divmod(self.ticks, 7)
            return np.diff(weeks * before[-1] + before[days.astype(int)]) - 1.0
        steps = np.diff(self.ticks) / self.step
        # Rounded decimal years, and weekly dates moved by a holiday, are off by part of a step.
        return np.where(abs(steps - 1) < 0.45, 0.0, steps - 1)

    def faults(self) -> Flags:
        """Where the step to the next time is a gap, a repeat or too short."""
        skipped = self.skipped()
        return (skipped < 0) | (skipped > (LONGEST_HOLIDAY if self.workdays else 0))

    def following(self, count: int) -> "Timeline":
        if self.workdays:
            days = self.ticks[-1] + np.arange(1, 2 * count + 7)
            return replace(
                self, ticks=days[np.array(self.workdays)[(days % 7).astype(int)]][:count]
            )
        ahead, steps = np.arange(1, count + 1), np.diff(self.ticks)
        if self.unit == "number" and not np.allclose(steps, self.step) and not self.faults().any():
            # The file's times were rounded, so one step is no guide to many.
            digits = 1 - int(np.floor(np.log10(self.step)))
            return replace(self, ticks=np.round(self.ticks[-1] + steps.mean() * ahead, digits))
        return replace(self, ticks=self.ticks[-1] + self.step * ahead)

    def period(self, text: str) -> tuple[float, float]:
        """The first tick of a year, quarter, month, day or number, and the first one after it."""
        if self.unit == "number":
            value = float(text)
            return value, value + 1 if text.lstrip("-").isdecimal() else np.nextafter(value, np.inf)
        start, after = months_of(text) or _iso_period(text)
        unit = f"datetime64[{_DATE_UNITS[self.unit]}]"
        first = float(start.astype(unit).astype(float))
        return first, max(float(after.astype(unit).astype(float)), first + 1)

    def axis(self) -> Floats | Instants:
        """Positions for a plot: dates, or years with a fraction where those may be too early."""
        if self.unit == "month":
            return 1970 + self.ticks / 12
        return self.ticks if self.unit == "number" else self._dates()

    def labels(self) -> list[str]:
        if self.unit == "number":
            return [f"{tick:.{15 if tick % 1 == 0 else 10}g}" for tick in self.ticks]
        if self.unit == "month" and self.step % 12 == 0 and (self.ticks % 12 == 0).all():
            return [str(1970 + int(tick) // 12) for tick in self.ticks]
        return [str(text).replace("T", " ") for text in np.datetime_as_string(self._dates())]

    def seasons(self, period: int) -> Integers | None:
        """The calendar's own season from 0 (January, Monday, ...), if the period is its cycle."""
        whole = self.ticks.astype(np.intp)
        if self.unit == "month" and self.step * period == 12:
            return whole % 12 // int(self.step)
        if self.unit == "day" and self.step == 1:
            weekdays = (whole + 3) % 7  # 1970 began on a Thursday
            opened = np.roll(self.workdays or (True,) * 7, 3)
            if period == opened.sum():
                return (np.cumsum(opened) - 1)[weekdays]
        return None

    def _dates(self) -> Instants:
        if self.unit == "second" and self.step % 1:
            return np.round(self.ticks * 1e6).astype(np.int64).astype("datetime64[us]")
        return self.ticks.astype(np.int64).astype(f"datetime64[{_DATE_UNITS[self.unit]}]")


def _iso_period(text: str) -> tuple[np.datetime64, np.datetime64]:
    if not re.fullmatch(r"\d{3,4}(-[\d :T-]+)?", text):
        raise ValueError(text)
    start = np.datetime64(text)
    unit, _ = np.datetime_data(start.dtype)
    return start, start + np.ones(1, f"m8[{unit}]")[0]
