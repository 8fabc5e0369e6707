import numpy as np
import pandas as pd
import pytest

from estimators.support.timeline import Timeline
from sim.data.seasons import seasonal_component, seasonal_cycle


def test_a_fixed_cycle_is_told_from_a_trend():
    t = np.arange(125)
    cycle = np.cos(2 * np.pi * t / 12) + 0.5 * np.sin(2 * np.pi * t / 6)
    found = seasonal_component(cycle + 0.05 * t, 12)
    np.testing.assert_array_equal(found[12:], found[:-12])
    # Monthly means would be off by up to 0.27 here.
    np.testing.assert_allclose(found, cycle, atol=0.01)


def test_central_england_agrees_with_r(real_series):
    # R 4.2: stl(ts(x[1:4272], frequency = 12), "periodic")$time.series[1:6, "seasonal"]
    expected = [-5.97559, -5.3566, -3.895757, -1.292603, 1.993134, 5.096984]
    found = seasonal_component(real_series("cet_monthly")[:4272], 12)
    np.testing.assert_allclose(found[:6], expected, atol=1e-3)


def test_a_window_lets_the_cycle_grow():
    t = np.arange(240)
    cycle = (1 + t / 240) * np.cos(2 * np.pi * t / 12)
    np.testing.assert_allclose(seasonal_component(cycle, 12, window=7), cycle, atol=0.02)


def timeline_of(index):
    instants = index.to_numpy("datetime64[us]")
    return Timeline.of_dates(instants, instants)


HOURS = pd.date_range("2021-01-04", periods=24 * 30, freq="h")
MONTHS = pd.date_range("2001", periods=240, freq="MS")


@pytest.mark.parametrize(
    ("dates", "period", "season_of"),
    [
        (pd.bdate_range("2021-01-06", periods=99).delete([7, 40]), 5, lambda t: t.day_of_week),
        (MONTHS.delete([30, 31, 99]), 12, lambda t: t.month),
        (MONTHS[MONTHS.month.isin([6, 7, 8])], 3, lambda t: t.month),
        (HOURS.delete([30, 200]), 24, lambda t: t.hour),
        (HOURS[(HOURS.hour > 9) & (HOURS.hour < 17)].delete(9), 7, lambda t: t.hour),
        (pd.date_range("2019", "2025"), 365, lambda t: (t.month == 12) & (t.day == 25)),
        (pd.date_range("2019", "2025"), 366, lambda t: (t.month == 2) & (t.day == 29)),
    ],
    ids=["holidays", "months", "summers", "hours", "trading hours", "Christmas", "leap day"],
)
def test_a_cycle_is_recovered_from_the_dates(dates, period, season_of):
    cycle = np.asarray(season_of(dates), float) ** 2
    found = seasonal_cycle(cycle + 100, timeline_of(dates), period)
    assert np.ptp(found - cycle) < 1e-4 * np.ptp(cycle)


def test_holes_and_a_trend_do_not_leak_into_the_cycle():
    cycle = np.resize([3.0, -1.0, 0.0, -2.0], 63)
    values = cycle[:60] + 0.7 * np.arange(60)
    values[[5, 9, 13, 40]] = np.nan
    found = seasonal_cycle(values, Timeline.of_rows(60), 4, horizon=3)
    np.testing.assert_allclose(found, cycle, atol=1e-4)


@pytest.mark.parametrize("period", [12, 52])
def test_rows_that_keep_step_with_the_year_are_decomposed_by_stl(period):
    starts = pd.date_range("2001", periods=4, freq="YS")
    weeks = pd.DatetimeIndex([t + pd.Timedelta(weeks=k) for t in starts for k in range(52)])
    values = np.random.default_rng(2).normal(size=208)
    found = seasonal_cycle(values, timeline_of(weeks if period == 52 else MONTHS[:208]), period)
    np.testing.assert_array_equal(found, seasonal_component(values, period))
