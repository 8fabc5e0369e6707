"""Gaps in time are counted in whole steps, and can be filled."""

import numpy as np
import pandas as pd
import pytest

from estimators.support.timeline import Timeline


def timeline_of(index):
    instants = index.to_numpy("datetime64[us]")
    return Timeline.of_dates(instants, instants)


@pytest.mark.parametrize("frequency", ["YS", "QS", "MS", "7D", "D", "B", "h"])
def test_filling_restores_the_times_that_were_left_out(frequency):
    whole = pd.date_range("2001-01-01", periods=60, freq=frequency)
    kept = np.r_[0:20, 27:60]
    timeline = timeline_of(whole[kept])
    assert timeline.positions().tolist() == kept.tolist()
    assert timeline.filled(kept).labels() == timeline_of(whole).labels()


def test_a_holiday_takes_time_but_no_position():
    kept = np.r_[0:10, 11:40]
    timeline = timeline_of(pd.bdate_range("2001-01-01", periods=40)[kept])
    assert timeline.elapsed().tolist() == kept.tolist()
    assert timeline.positions().tolist() == list(range(39))


def test_a_long_gap_in_rounded_decimal_years():
    kept = np.r_[0:100, 160:300]
    assert Timeline.of_numbers(np.round(1950 + kept / 12, 2)).positions().tolist() == kept.tolist()


@pytest.mark.parametrize("ticks", [[1, 2, 3, 3, 4], [1, 2, 3, 5.5, 6.5]])
def test_repeated_or_uneven_times_have_no_positions(ticks):
    assert Timeline.of_numbers(np.array(ticks, float)).positions() is None
