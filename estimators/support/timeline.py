"""The times of a series: whether they are evenly spaced, and which times come next.

The time column of a data file and the index of a pandas object are both judged here.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from estimators.support.arrays import Flags, Floats, Integers

Instants = NDArray[np.datetime64]

# Exchanges close for up to four weekdays in a row at Easter, at New Year and in emergencies.
LONGEST_HOLIDAY = 4

_ONE_DAY = np.timedelta64(1, "D")
DATE_UNITS = {"month": "M", "day": "D", "second": "s"}


@dataclass(frozen=True)
class Timeline:
    """Times as `ticks` of a `unit`: month, day or second since 1970, or a plain number.

    `step` is the usual distance between ticks. For business-day data, `workdays` says which
    remainders of a tick divided by 7 occur.
    """

    ticks: Floats
    unit: str
    step: float
    workdays: tuple[bool, ...] | None = None

    @classmethod
    def of_rows(cls, count: int) -> "Timeline":
        """Number the rows from 1, for a series that has no times."""
        return cls(np.arange(1.0, count + 1), "number", 1.0)

    @classmethod
    def of_numbers(cls, ticks: Floats, unit: str = "number") -> "Timeline":
        """Find the usual step of ticks in any order, and whether they are business days."""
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
        """Count dates in the largest unit that tells them apart.

        `local` holds the times as they are written, and `utc` the same times less any offset.
        """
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
        """Return the times at these positions, with the same unit and step."""
        return replace(self, ticks=self.ticks[positions])

    def skipped(self) -> Floats:
        """Count the steps that are left out after each time. The times must be in order."""
        if self.workdays:
            before = np.r_[0, np.cumsum(self.workdays)]
            weeks, days = np.divmod(self.ticks, 7)
            return np.diff(weeks * before[-1] + before[days.astype(int)]) - 1.0
        steps = np.diff(self.ticks) / self.step
        # Rounded decimal years, and weekly dates moved by a holiday, are off by part of a step.
        return np.where(abs(steps - 1) < 0.45, 0.0, steps - 1)

    def faults(self) -> Flags:
        """Mark where the step to the next time is a gap, a repeat or too short."""
        skipped = self.skipped()
        return (skipped < 0) | (skipped > (LONGEST_HOLIDAY if self.workdays else 0))

    def elapsed(self) -> Integers | None:
        """Count the steps from the first time to each, including gaps and holidays.

        The times must be in order. Return None if one repeats or falls between two steps.
        """
        skipped = self.skipped()
        if not self.workdays and (regular := skipped == 0).any():
            # Over a long gap, the error in one rounded step would add up to a whole step.
            steps = np.diff(self.ticks)
            skipped = np.where(regular, 0.0, steps / steps[regular].mean() - 1)
        if is_uneven(skipped).any():
            return None
        return np.r_[0, np.cumsum(skipped.round() + 1)].astype(np.intp)

    def positions(self) -> Integers | None:
        """Return each time's position in the series once its gaps are filled, if they can be.

        This differs from `elapsed` only for business days, where a holiday takes no position.
        """
        if (elapsed := self.elapsed()) is None:
            return None
        return np.r_[0, np.cumsum(np.where(self.faults(), np.diff(elapsed), 1))].astype(np.intp)

    def filled(self, positions: Integers) -> "Timeline":
        """Put these times at their `positions`, and fill the gaps with the times that are due."""
        every = np.arange(positions[-1] + 1)
        if self.workdays:
            days = np.arange(self.ticks[0], self.ticks[-1] + 1)
            days = days[np.array(self.workdays)[(days % 7).astype(int)]]
            counts = np.interp(every, positions, np.searchsorted(days, self.ticks))
            return replace(self, ticks=days[counts.round().astype(int)])
        ticks = np.interp(every, positions, self.ticks)
        return replace(self, ticks=ticks.round() if self.unit in ("month", "day") else ticks)

    def following(self, count: int) -> "Timeline":
        """Return the next `count` times after the last."""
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

    def axis(self) -> Floats | Instants:
        """Return positions for a plot: dates, or years with a fraction for monthly data."""
        if self.unit == "month":
            return 1970 + self.ticks / 12
        return self.ticks if self.unit == "number" else self.dates()

    def labels(self) -> list[str]:
        """Write each time as text, no more finely than its unit."""
        if self.unit == "number":
            return [f"{tick:.{15 if tick % 1 == 0 else 10}g}" for tick in self.ticks]
        if self.unit == "month" and self.step % 12 == 0 and (self.ticks % 12 == 0).all():
            return [str(1970 + int(tick) // 12) for tick in self.ticks]
        return [str(text).replace("T", " ") for text in np.datetime_as_string(self.dates())]

    def seasons(self, period: int) -> Integers | None:
        """Return each month, quarter or weekday from 0, or None if `period` is not their cycle."""
        whole = self.ticks.astype(np.intp)
        if self.unit == "month" and self.step * period == 12:
            return whole % 12 // int(self.step)
        if self.unit == "day" and self.step == 1:
            weekdays = (whole + 3) % 7  # 1970 began on a Thursday
            opened = np.roll(self.workdays or (True,) * 7, 3)
            if period == opened.sum():
                return (np.cumsum(opened) - 1)[weekdays]
        return None

    def dates(self) -> Instants:
        """Return the times as dates. The unit must not be a plain number."""
        if self.unit == "second" and self.step % 1:
            return np.round(self.ticks * 1e6).astype(np.int64).astype("datetime64[us]")
        return self.ticks.astype(np.int64).astype(f"datetime64[{DATE_UNITS[self.unit]}]")


def is_uneven(skipped: Floats) -> Flags:
    """Mark each count of skipped steps that is negative, or far from a whole number."""
    return (skipped < 0) | (abs(skipped - skipped.round()) > 0.3)
