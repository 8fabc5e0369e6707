"""pandas objects: dates are sorted and checked, and regressors are aligned on their labels."""

import pickle

import numpy as np
import pandas as pd
import pytest

import estimators
from sim import simulate

pytestmark = pytest.mark.filterwarnings("error")

N = 60
VALUES = 100 + simulate(n=N, d=0.8, seed=1)
X = np.random.default_rng(0).normal(size=N + 3)
MONTHS = pd.date_range("2000-01-01", periods=N + 3, freq="MS")
CALENDARS = {
    "month starts": MONTHS,
    "month ends": pd.date_range("2000-01-31", periods=N + 3, freq="ME"),
    "mid-months": MONTHS + pd.Timedelta(days=14),
    "quarters": pd.period_range("1990Q2", periods=N + 3, freq="Q"),
    "early years": pd.period_range("0622", periods=N + 3, freq="Y"),
    "weeks": pd.date_range("2020-01-05", periods=N + 3, freq="W"),
    "business days": pd.bdate_range("2021-01-04", periods=N + 3),
    "days over summer time": pd.date_range("2021-02-20", periods=N + 3, tz="Europe/Paris"),
    "hours": pd.date_range("2021-10-30", periods=N + 3, freq="h", tz="Europe/Paris"),
    "milliseconds": pd.date_range("2021-01-01", periods=N + 3, freq="100ms"),
}


@pytest.mark.parametrize("dates", CALENDARS.values(), ids=CALENDARS)
def test_dates_are_sorted_filled_and_continued(dates):
    y = pd.Series(VALUES, dates[:N])
    model = estimators.fit(y.sample(frac=1, random_state=0)).model
    assert model.to_frame()["series"].equals(y)
    assert model.forecast(3).to_frame().index.equals(dates[N:])
    gapped = y.drop(dates[20:26])
    with pytest.warns(UserWarning, match="gap in time of 6 missing.*allow_missing") as caught:
        assert estimators.fit(gapped).d == estimators.fit(gapped.to_numpy()).d
    assert caught[0].filename == __file__
    filled = estimators.fit(gapped[::-1], "exact", d_max=1.5, allow_missing=True)
    assert filled.model.to_frame()["series"].equals(gapped.reindex(dates[:N]))
    assert filled.model.forecast(3).index.equals(dates[N:])


@pytest.mark.parametrize(
    "spelling",
    [
        MONTHS.date,
        MONTHS.astype(str),
        MONTHS.strftime("%Y-%m"),
        pd.MultiIndex.from_product([["group"], MONTHS]),
    ],
)
def test_other_spellings_of_dates_are_sorted_by_every_function(spelling):
    backwards = pd.Series(VALUES, spelling[:N])[::-1]
    shuffled = backwards.sample(frac=1, random_state=0)
    np.testing.assert_array_equal(estimators.fit(backwards.to_frame()).model.series, VALUES)
    assert estimators.loglik(shuffled, 0.3) == estimators.loglik(VALUES, 0.3)
    assert estimators.run_test(shuffled, "kpss") == estimators.run_test(VALUES, "kpss")


def test_holidays_are_no_gap_but_repeats_and_uneven_steps_are_reported():
    days = CALENDARS["business days"]
    estimators.fit(pd.Series(VALUES, days.delete([10, 30, 31])))
    for dates, cause in [
        (MONTHS[: N - 1].insert(5, MONTHS[5]), "duplicate time, at 2000-06-01"),
        (MONTHS[: N - 1].insert(5, pd.NaT), "no date at position 5"),
        (CALENDARS["weeks"][: N - 1].insert(1, pd.Timestamp("2020-01-08")), "uneven step"),
    ]:
        with pytest.warns(UserWarning, match=cause):
            fit = estimators.fit(pd.Series(VALUES, dates), allow_missing=True)
        np.testing.assert_array_equal(fit.model.series, VALUES)


def test_regressors_are_aligned_on_labels_or_else_go_by_position():
    def slope(y, regressors):
        return estimators.fit(y, regressors=regressors).params["x"]["estimate"]

    x, values = pd.DataFrame({"x": X}, MONTHS), VALUES + 3 * X[:N]
    y, expected = pd.Series(values, MONTHS[:N]), slope(values, {"x": X[:N]})
    assert slope(y, x[:N][::-1]) == slope(y[::-1], x) == slope(y, {"x": x.x[::-1]}) == expected
    assert slope(y[::-1], {"x": X[:N][::-1]}) == expected
    assert slope(pd.Series(values), pd.DataFrame({"x": X[:N]})[::-1]) == expected
    with pytest.warns(UserWarning, match="2000-02-01 to .* matched by position"):
        assert slope(y, x[:N].set_axis(MONTHS[1 : N + 1])) == expected
    with pytest.raises(ValueError, match="has 63 values"):
        slope(pd.Series(values), pd.DataFrame({"x": X}))
    model = estimators.fit(y, regressors=x).model
    ahead = model.forecast(3, X[N:]).mean
    np.testing.assert_array_equal(
        pickle.loads(pickle.dumps(model)).forecast(3, x[::-1]).mean, ahead
    )
    with pytest.warns(UserWarning, match="matched by position"):
        model.forecast(3, x[:3])


def test_regressors_follow_a_series_across_its_gaps():
    y = pd.Series(VALUES + 3 * X[:N], MONTHS[:N])
    x = pd.DataFrame({"x": X, "half": np.where(MONTHS.month > 6, "b", "a")}, MONTHS)[:N]
    kept = y.index.delete([7, 8, 30])
    whole = estimators.fit(y.where(y.index.isin(kept)), regressors=x, allow_missing=True)
    gapped = estimators.fit(y[kept], regressors=x.loc[kept], allow_missing=True)
    assert gapped.model.params == pytest.approx(whole.model.params)


def test_a_frame_with_dates_down_its_rows_has_a_series_in_each_column():
    rows = simulate(n=N, d=0.3, size=3, seed=2)
    frame = pd.DataFrame(rows.T, MONTHS[:N], list("abc")).sample(frac=1, random_state=0)
    expected = estimators.fit_many(rows).d_hat.tolist()
    for panel in (frame, frame.T, frame.to_period("M"), frame.astype("Float64")):
        assert estimators.fit_many(panel).d_hat.to_dict() == dict(zip("abc", expected, strict=True))
    assert estimators.fit_many([frame.a, frame.b[::-1], frame.c]).d_hat.tolist() == expected
    assert estimators.fit_shared(frame).d == estimators.fit_shared(rows).d
    with pytest.warns(UserWarning, match="gap"):
        estimators.fit_shared(frame.drop(MONTHS[9]))
    with pytest.raises(ValueError, match="one length, not 59 to 60"):
        estimators.fit_many([frame.a, frame.b[1:]])
    with pytest.raises(ValueError, match="belong in the index"):
        estimators.fit_many(frame.reset_index())
