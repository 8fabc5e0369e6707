"""Take logs, remove seasons and difference before a fit, and undo these for a forecast."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from estimators.support.arrays import Floats
from estimators.support.timeline import Timeline
from sim.data.regressors import indicators
from sim.data.seasons import seasonal_component
from sim.data.series import Series
from sim.data.table import quoted, row_list
from sim.support.errors import InputError


@dataclass(frozen=True)
class Transform:
    """The steps to apply, in this order. `seasonal_dummies` adds regressors instead."""

    log: bool = False
    deseasonalize: int | None = None
    seasonal_window: int | None = None
    diff: int = 0
    seasonal_diff: int | None = None
    seasonal_dummies: int | None = None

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
            text += f" less its cycle of {self.deseasonalize}"
        if self.diff:
            text += ", differenced" + (f" {self.diff} times" if self.diff > 1 else "")
        if self.seasonal_diff:
            text += f", differenced at lag {self.seasonal_diff}"
        return text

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

    `regressors` line up with `values` and `future` follows them. `undifferenced` holds the values
    before differencing, and `cycle` the last period of the seasonal component that was removed.
    """

    series: Series
    transform: Transform
    values: Floats
    regressors: Mapping[str, Floats]
    future: Mapping[str, Floats]
    undifferenced: Floats
    cycle: Floats

    @property
    def name(self) -> str:
        return self.transform.describe(self.series.column.name)

    @property
    def timeline(self) -> Timeline:
        return self.series.timeline.take(slice(self.transform.lost, None))

    def restore(self, mean: Floats, covariance: Floats) -> tuple[Floats, Floats]:
        """Return a forecast and its standard errors, with differences and seasons put back.

        Errors at successive horizons are correlated, so their sums need the whole covariance.
        """
        if self.transform.lost:
            from scipy.signal import lfilter, lfiltic

            polynomial = self.transform.polynomial()
            past = lfiltic([1.0], polynomial, self.undifferenced[: -len(polynomial) : -1])
            mean = lfilter([1.0], polynomial, mean, zi=past)[0]
            for axis in (0, 1):
                covariance = lfilter([1.0], polynomial, covariance, axis=axis)
        return mean + np.resize(self.cycle, len(mean)), np.sqrt(np.diag(covariance))


def prepare(series: Series, transform: Transform, horizon: int = 0) -> Prepared:
    """Transform the series. As in Stata, the regressors stay as they are."""
    undifferenced, n = series.values, len(series.values)
    where = "" if series.group is None else f" of {quoted(series.group)}"
    if transform.lost >= n:
        raise InputError(
            f"Differencing uses up {transform.lost} values, and the series{where} has {n}. "
            "Give a smaller --diff or --seasonal-diff."
        )
    if transform.log:
        undifferenced = _logarithms(series)
    cycle = np.zeros(1)
    if transform.deseasonalize:
        seasonal = seasonal_component(
            undifferenced, transform.deseasonalize, transform.seasonal_window
        )
        undifferenced, cycle = undifferenced - seasonal, seasonal[-transform.deseasonalize :]
    values = undifferenced
    for lag in transform.lags():
        values = values[lag:] - values[:-lag]
    if transform.changes_values and np.ptp(values) <= 1e-13 * abs(undifferenced).max():
        values = np.full_like(values, values[0])  # what is left is rounding, not data
    columns = dict(series.regressors)
    if period := transform.seasonal_dummies:
        if 2 * period > n:
            raise InputError(
                f"--seasonal-dummies {period} needs two whole cycles, and the series{where} has "
                f"{n} values. Give a shorter period."
            )
        columns |= _seasonal_dummies(series.timeline, period, horizon)
    return Prepared(
        series,
        transform,
        values,
        {name: column[transform.lost : n] for name, column in columns.items()},
        {name: column[n:] for name, column in columns.items()},
        undifferenced,
        cycle,
    )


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


def _seasonal_dummies(timeline: Timeline, period: int, horizon: int) -> dict[str, Floats]:
    """Season 1 is the base: the calendar's first season, or else that of the first value."""
    seasons, ahead = timeline.seasons(period), timeline.following(horizon).seasons(period)
    if seasons is None or ahead is None:
        codes = np.arange(len(timeline.ticks) + horizon) % period
    else:
        codes = np.r_[seasons, ahead]
    return indicators("season", codes, [str(season + 1) for season in range(period)])
