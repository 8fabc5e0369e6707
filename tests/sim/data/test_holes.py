"""Closed markets, codes for a missing value, and missing values that the user allows."""

import numpy as np
import pandas as pd
import pytest

from sim.data import limits
from sim.support.errors import InputError

VALUES = np.round(10 + np.random.default_rng(8).normal(size=100), 2)
WEEKDAYS = pd.bdate_range("2021-01-04", periods=100)


def csv(values, index, mark=""):
    return pd.Series(values, index, name="y").to_csv(index_label="date", na_rep=mark)


def with_holes(*places):
    return np.where(np.isin(np.arange(100), places), np.nan, VALUES)


@pytest.mark.parametrize("mark", ["", ".", "ND", "#N/A"])
@pytest.mark.parametrize("weekends", [False, True])
def test_closed_days_that_are_listed_are_left_out(read, mark, weekends):
    listed = pd.Series(with_holes(10, 40, 41), WEEKDAYS)
    listed = listed.asfreq("D") if weekends else listed
    content = csv(listed, listed.index, mark)
    np.testing.assert_array_equal(read(content).values, np.delete(VALUES, [10, 40, 41]))
    np.testing.assert_array_equal(read(content, allow_missing=True).values, with_holes(10, 40, 41))


@pytest.mark.parametrize(
    ("index", "holes"),
    [
        (WEEKDAYS, range(20, 26)),
        (WEEKDAYS, range(3, 99, 4)),
        (pd.date_range("2021", periods=100), [30]),
    ],
    ids=["a long closure", "too many for holidays", "open every day"],
)
def test_other_empty_days_are_missing_values(read, index, holes):
    with pytest.raises(InputError, match="--allow-missing"):
        read(csv(with_holes(*holes), index))


@pytest.mark.parametrize("frequency", ["MS", "7D", "B", "h"])
def test_gaps_in_time_count_as_missing_values(read, frequency):
    index = pd.date_range("2001", periods=100, freq=frequency)
    content = csv(np.delete(with_holes(7), range(50, 56)), index.delete(range(50, 56)))
    with pytest.raises(InputError, match=r"gap in time of 6 missing rows.*--allow-missing"):
        read(content, first=str(index[10]))
    series = read(content, allow_missing=True)
    np.testing.assert_array_equal(series.values, with_holes(7, *range(50, 56)))
    assert series.timeline.labels() == read(csv(VALUES, index)).timeline.labels()
    assert len(read(content, allow_missing=True, ignore_gaps=True).values) == 94


def test_uneven_times_cannot_be_filled(read):
    with pytest.raises(InputError, match="uneven step") as caught:
        read(csv(VALUES, np.r_[0:50, 49.5:99.5]), allow_missing=True, time="date")
    assert "--allow-missing" not in str(caught.value)


def test_blank_lines_in_one_column_are_missing_values_if_allowed(read):
    content = ["y", *("" if np.isnan(value) else str(value) for value in with_holes(5, 6, 60))]
    np.testing.assert_array_equal(read(content, allow_missing=True).values, with_holes(5, 6, 60))


def test_regressors_line_up_around_holes(read):
    frame = pd.DataFrame({"t": range(100), "y": with_holes(5, 98, 99), "x": VALUES[::-1]})
    frame.loc[5, "x"] = np.nan
    content = frame.drop([20, 21]).to_csv(index=False)
    series = read(content, regressors=("x",), allow_missing=True, horizon=2)
    known = np.r_[np.isfinite(series.values), True, True]
    np.testing.assert_array_equal(series.values, with_holes(5, 20, 21)[:98])
    np.testing.assert_array_equal(series.regressors["x"][known], VALUES[::-1][known])


@pytest.mark.parametrize(
    ("values", "code"),
    [
        (VALUES, -99.9),
        (VALUES, 99.99),
        (VALUES - 10, -9.99),
        (VALUES, 1e20),
        (np.abs(VALUES - 10) * 400, -99),
        ((VALUES - 10) * 150, -999),
    ],
)
def test_a_plain_code_is_never_fitted_unasked(read, values, code):
    content = csv(np.r_[values, code], range(101))
    with pytest.raises(InputError, match=r"row 102.*--missing=") as caught:
        read(content)
    named = str(caught.value).split("--missing=")[1].split(". ")[0]
    assert len(read(content, missing=(named,)).values) == 100
    assert read(content, missing=("none",)).values[-1] == code


@pytest.mark.parametrize(("values", "value"), [(VALUES * 10, 99.9), ((VALUES - 10) * 60, -99)])
def test_a_number_like_a_code_among_its_peers_is_a_value(read, values, value):
    assert not read(csv(np.r_[values, value], range(101))).notes


@pytest.mark.parametrize(("values", "code"), [(VALUES * 9, -1), ((VALUES - 10) * 2000, -999)])
def test_a_code_that_is_close_to_the_values_shows_by_its_count(read, values, code):
    with pytest.raises(InputError, match=f"--missing={code}"):
        read(csv(np.r_[values, [code] * 8], range(108)))


def test_a_doubtful_code_gets_a_note(read):
    assert "--missing=999.9" in read(csv(np.r_[VALUES + 1005, 999.9], range(101))).notes[0]


def test_a_code_in_single_precision_or_in_a_regressor(read, tmp_path):
    frame = pd.DataFrame({"y": np.r_[VALUES[1:], -99.9].astype("float32"), "x": VALUES})
    frame.to_stata(tmp_path / "a.dta", write_index=False)
    content = (tmp_path / "a.dta").read_bytes()
    with pytest.raises(InputError, match=r"--missing=-99\.9\. "):
        read(content, column="y")
    assert len(read(content, column="y", missing=("-99.9",)).values) == 99
    with pytest.raises(InputError, match=r"column 'y'.*usual code"):
        read(content, column="x", regressors=("y",))


def test_rows_times_regressors_are_limited(read, monkeypatch):
    monkeypatch.setattr(limits, "MAX_DESIGN", 1000)
    content = pd.DataFrame({"y": VALUES, "kind": [f"k{k % 20}" for k in range(100)]}).to_csv()
    with pytest.raises(InputError, match="100 rows times 19 regressors"):
        read(content, regressors=("kind",))
