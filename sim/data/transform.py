"""Take logs, remove seasons and difference before a fit, and undo these for a forecast."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from estimators.support.arrays import Floats, Integers
from estimators.support.timeline import Timeline
from sim.data.limits import check_design
from sim.data.seasons import count_harmonics, seasonal_cycle, seasonal_regressors
from sim.data.series import Series, Unusable
from sim.data.table import quoted, row_list
from sim.data.times.phases import calendar_steps, phases
from sim.support.errors import InputError


@dataclass(frozen=True)
class Transform:
    """The steps to apply, in this order. `seasonal_dummies` adds regressors instead."""

    log: bool = False
    deseasonalize: float | None = None
    seasonal_window: int | None = None
    diff: int = 0
    seasonal_diff: int | None = None
    seasonal_dummies: float | None = None
    harmonics: int | None = None

    @property
    def lost(self) -> int:
        """The number of values that differencing uses up."""
        return self.diff + (self.seasonal_diff or 0)

    @property
    def changes_values(self) -> bool:
        return bool(self.log or self.deseasonalize or self.lost)

    def describe(self, name: str) -> str:
        """Describe the transformed series in words."""
        text = f"log {name}" if self.log else name
        if self.deseasonalize:
            text += f" less its cycle of {self.deseasonalize:g}"
        if self.diff:
            text += ", differenced" + (f" {self.diff} times" if self.diff > 1 else "")
        if self.seasonal_diff:
            text += f", differenced at lag {self.seasonal_diff}"
        return text

    def count_regressors(self) -> int:
        """Return the most columns of a design that the seasons take."""
        counts = [0]
        if self.deseasonalize:
            counts.append(2 * (count_harmonics(self.deseasonalize, self.harmonics) or 0))
        if period := self.seasonal_dummies:
            counts.append(2 * (count_harmonics(period, self.harmonics) or 0) or int(period) - 1)
        return max(counts)

    def polynomial(self) -> Floats:
        """Return the coefficients of ``(1 - B)^diff (1 - B^seasonal_diff)``."""
        product = np.ones(1)
        for lag in self.lags():
            product = np.r_[product, np.zeros(lag)] - np.r_[np.zeros(lag), product]
        return product

    def lags(self) -> list[int]:
        """Return the lag of each difference to take."""
        return [1] * self.diff + ([self.seasonal_diff] if self.seasonal_diff else [])


@dataclass(frozen=True)
class Prepared:
    """A series as it is fitted.

    `timeline` and `regressors` line up with `values`, and `future` follows the regressors.
    `recent` holds the last values before differencing, as many as a forecast needs to undo it.
    `cycle` continues the seasonal component that was removed.
    """

    series: Series
    transform: Transform
    values: Floats
    timeline: Timeline
    regressors: Mapping[str, Floats]
    future: Mapping[str, Floats]
    recent: Floats
    cycle: Floats
    notes: tuple[str, ...] = ()

    @property
    def name(self) -> str:
        """The transformed series in words."""
        return self.transform.describe(self.series.column.name)

    def restore(self, mean: Floats, covariance: Floats) -> tuple[Floats, Floats]:
        """Return a forecast and its standard errors, with differences and seasons put back.

        Errors at successive horizons are correlated, so their sums need the whole covariance.
        """
        if self.transform.lost:
            from scipy.signal import lfilter, lfiltic

            if np.isnan(self.recent).any():
                raise ValueError(
                    f"undoing the differences needs the last {len(self.recent)} values, and one "
                    "of them is missing. Fit the series without differencing it; "
                    "--seasonal-dummies can stand in for --seasonal-diff."
                )
            polynomial = self.transform.polynomial()
            past = lfiltic([1.0], polynomial, self.recent[::-1])
            mean = lfilter([1.0], polynomial, mean, zi=past)[0]
            for axis in (0, 1):
                covariance = lfilter([1.0], polynomial, covariance, axis=axis)
        return mean + self.cycle[: len(mean)], np.sqrt(np.diag(covariance))


def prepare_all(
    groups: Sequence[Series | Unusable], transform: Transform, horizon: int = 0
) -> list[Prepared | Unusable]:
    """Transform each series, and go on past one that cannot be, unless none can."""
    panel = [group for group in groups if isinstance(group, Series)]
    check_design(
        panel[0].column.source,
        sum(len(series.values) for series in panel),
        max(len(series.regressors) for series in panel) + transform.count_regressors(),
    )
    prepared: list[Prepared | Unusable] = []
    errors = []
    for group in groups:
        try:
            prepared.append(
                prepare(group, transform, horizon) if isinstance(group, Series) else group
            )
        except InputError as error:
            prepared.append(Unusable(group.group, str(error)))
            errors.append(error)
    if len(errors) == len(panel):
        raise errors[0]
    return prepared


def prepare(series: Series, transform: Transform, horizon: int = 0) -> Prepared:
    """Transform the series. As in Stata, the regressors stay as they are."""
    adjusted, timeline, n = series.values, series.timeline, len(series.values)
    where = "" if series.group is None else f" of {quoted(series.group)}"
    if transform.log:
        adjusted = _logarithms(series)
    cycle = np.zeros(n + horizon)
    if period := transform.deseasonalize:
        harmonics = count_harmonics(period, transform.harmonics)
        window = transform.seasonal_window
        cycle = seasonal_cycle(adjusted, timeline, period, harmonics, window, horizon)
        adjusted = adjusted - cycle[:n]
    values, kept, recent = _differences(adjusted, timeline, transform)
    if np.isnan(values).all():
        raise InputError(
            f"Differencing uses up {transform.lost} values, and the series{where} has {n}. "
            "Give a smaller --diff or --seasonal-diff."
        )
    spread = np.nanmax(values) - np.nanmin(values) if transform.changes_values else np.inf
    if spread <= 1e-13 * np.nanmax(abs(adjusted)):
        values = values * 0 + np.nanmin(values)  # what is left is rounding, not data
    columns = dict(series.regressors)
    if period := transform.seasonal_dummies:
        harmonics = count_harmonics(period, transform.harmonics)
        if 2 * period > n:
            raise InputError(
                f"--seasonal-dummies {period:g} needs two whole cycles, and the series{where} has "
                f"{n} values. Give a shorter period."
            )
        columns |= seasonal_regressors(phases(timeline, period, horizon), period, harmonics)
    rows = slice(transform.lost, n) if len(kept) == n - transform.lost else kept
    return Prepared(
        series,
        transform,
        values,
        timeline.take(rows),
        {name: column[rows] for name, column in columns.items()},
        {name: column[n:] for name, column in columns.items()},
        recent,
        cycle[n:],
        tuple(_notes(series, transform, values)),
    )


def _differences(
    values: Floats, timeline: Timeline, transform: Transform
) -> tuple[Floats, Integers, Floats]:
    """Return the differences, the positions of their rows, and the last values that they use.

    A seasonal difference is taken by the calendar, so that Monday meets Monday after a holiday.
    One that has no partner is dropped like the holiday itself, or is one more missing value.
    """
    lag, week = transform.seasonal_diff or 1, sum(timeline.workdays or (True,))
    steps = calendar_steps(timeline) if lag > 1 and lag % week == 0 else np.arange(len(values))
    spaced = np.full(steps[-1] + 1, np.nan)
    spaced[steps] = values
    differences = spaced
    for lag in transform.lags():
        differences = differences[lag:] - differences[:-lag]
    kept = np.flatnonzero(steps >= transform.lost)
    differences = differences[steps[kept] - transform.lost]
    if not np.isnan(values).any():
        kept, differences = kept[~np.isnan(differences)], differences[~np.isnan(differences)]
    return differences, kept, spaced[len(spaced) - transform.lost :]


def _notes(series: Series, transform: Transform, values: Floats) -> Iterator[str]:
    for period in {transform.deseasonalize, transform.seasonal_dummies}:
        if period and not transform.harmonics and (count := count_harmonics(period, None)):
            yield f"The cycle of {period:g} has {count} harmonic(s); --harmonics changes that."
    lost = np.isfinite(series.values).sum() - transform.lost - np.isfinite(values).sum()
    if lost > 0:
        where = "" if series.group is None else f" of {quoted(series.group)}"
        yield f"{lost} more difference(s){where} are lost beside holidays or missing values."
    if series.regressors and transform.lost:
        yield "Only the series is differenced; the regressors are used as they stand."


def _logarithms(series: Series) -> Floats:
    bad = np.flatnonzero(series.values <= 0)
    if bad.size:
        more = f" The same holds in {row_list(series.column.rows[bad[1:]])}." * (bad.size > 1)
        raise InputError(
            f"{series.column.place(bad[0])}: {quoted(series.column.cells[bad[0]])} is not "
            f"positive, so it has no logarithm.{more} Leave out --log, or add a constant to the "
            "series."
        )
    return np.log(series.values)
