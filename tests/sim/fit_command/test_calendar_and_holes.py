"""Seasons follow the dates, and missing values go through every step of the command."""

import numpy as np
import pandas as pd
import pytest

import estimators
import sim

NOISE = sim.simulate(n=520, d=0.2, sigma=0.5, seed=3)
WEEKDAY_LEVELS = np.array([0, 1, 2, 3, 10])
HOLIDAYS = [30, 95, 150, 221]


@pytest.fixture(scope="module")
def market():
    days = pd.bdate_range("2023-01-02", periods=300)
    values = 50 + WEEKDAY_LEVELS[days.day_of_week] + NOISE[:300]
    return pd.DataFrame({"date": days, "y": values}).drop(HOLIDAYS)


def d_of(values, **options):
    return estimators.fit(values, "exact", **options)


@pytest.mark.parametrize("flag", ["--deseasonalize 5", "--deseasonalize 5 --seasonal-window 301"])
def test_holidays_do_not_shift_the_weekdays(fit, market, flag):
    result = fit(market, f"{flag} --method exact --forecast 5")
    clean = d_of(np.delete(NOISE[:300], HOLIDAYS))
    assert result["d"] == pytest.approx(clean.d, abs=clean.se / 2)
    # A weekday's level is the mean of 60 values with sigma 0.5, and the noise persists a little.
    ahead = np.array([row["forecast"] for row in result["forecast"]])
    np.testing.assert_allclose(ahead - ahead[0], WEEKDAY_LEVELS, atol=0.4)


def test_a_seasonal_difference_pairs_like_weekdays(fit, market):
    rows = fit(market, "--seasonal-diff 5 --method exact --show residuals")["residuals"]
    expected = market.set_index("date").y.asfreq("B").diff(5).dropna()
    assert [row["time"] for row in rows] == list(expected.index.strftime("%Y-%m-%d"))
    np.testing.assert_allclose([row["value"] for row in rows], expected)


@pytest.mark.parametrize(
    "flags",
    [
        "--deseasonalize 52",
        "--deseasonalize 52.18",
        "--seasonal-dummies 52",
        "--seasonal-dummies 52.18 --harmonics 2",
    ],
)
def test_a_yearly_cycle_in_weekly_data(fit, flags):
    weeks = pd.date_range("1990-01-05", periods=520, freq="7D")
    values = 20 * np.sin(2 * np.pi * (weeks - weeks[0]).days / 365.2425) + NOISE
    result = fit(pd.DataFrame({"date": weeks, "y": values}), f"{flags} --method exact")
    clean = d_of(NOISE)
    assert result["d"] == pytest.approx(clean.d, abs=clean.se)


def test_harmonics_are_the_usual_regressors(fit):
    angles = 2 * np.pi * np.arange(200) / 7.5
    values = NOISE[:200] + 3 * np.cos(angles)
    result = fit(pd.DataFrame({"y": values}), "--seasonal-dummies 7.5 --harmonics 1 --method exact")
    expected = d_of(values, regressors={"c": np.cos(angles), "s": np.sin(angles)})
    assert result["params"]["cos[1]"]["estimate"] == pytest.approx(expected.params["c"]["estimate"])


@pytest.mark.parametrize("flag", ["--allow-missing", "--set allow_missing=true"])
def test_empty_cells_and_gaps_are_fitted_as_missing_values(fit, run, monthly, flag):
    monthly.loc[[10, 50], "sales"] = np.nan
    data = monthly.drop([70, 71])
    assert "--allow-missing" in run(data, status=2).stderr
    result = fit(data, f"{flag} --log --method exact --show residuals --forecast 2")
    expected = d_of(np.log(data.sales.reindex(range(120)).to_numpy()), allow_missing=True)
    assert result["loglik"] == pytest.approx(expected.loglik)
    holes = [row["time"] for row in result["residuals"] if row["residual"] is None]
    assert holes == list(monthly.month[[10, 50, 70, 71]])
    assert result["forecast"][0]["time"] == "2011-03"


@pytest.mark.parametrize("flags", ["--deseasonalize 12", "--seasonal-dummies 12", "--diff 1"])
def test_tables_and_plots_with_holes(run, monthly, flags, tmp_path):
    plot = "--plot fit.svg" * (flags == "--diff 1")
    shown = "--method exact --show fractional-difference,spectrum,autocovariances --forecast 3"
    run(
        monthly.drop([10, 50, 52]), f"--allow-missing {flags} {shown} --save residuals=r.csv {plot}"
    )
    assert pd.read_csv("r.csv").residual.isna().sum() == (6 if plot else 3)
    assert (tmp_path / "fit.svg").exists() == bool(plot)


def test_a_forecast_cannot_undo_a_difference_from_a_missing_value(run, monthly):
    flags = "--allow-missing --seasonal-diff 12 --forecast 3"
    assert "one of them is missing" in run(monthly.drop(115), flags, status=2).stderr


def test_only_exact_methods_take_missing_values(fit, run, monthly):
    assert "bfr" in run(monthly, "--allow-missing --method gph", status=2).stderr
    fits = fit(monthly.drop(10), "--allow-missing --method all")["fits"]
    assert {"exact", "bfr"} <= {each["method"] for each in fits if each["status"] != "failed"}
    assert "gph" not in {each["method"] for each in fits}


def test_a_group_that_cannot_be_read_fails_alone(fit, run):
    good = pd.DataFrame({"year": range(1901, 1961), "y": 9 + NOISE[:60]})
    groups = {
        "empty": good.assign(y=np.nan),
        "good": good,
        "gap": good.drop(30),
        "negative": good.assign(y=-good.y),
    }
    data = pd.concat(groups, names=["site"]).reset_index(0)
    fits = fit(data, "--by site --log --method exact")["fits"]
    assert [each["group"] for each in fits] == list(groups)
    assert [each["status"] == "failed" for each in fits] == [True, False, True, True]
    assert "--allow-missing" in fits[2]["message"]
    assert "Groups: 4" in run(data, "--by site --log --method exact").stdout
    assert "needs every group" in run(data, "--by site --shared-d", status=2).stderr
    run(data, "--by site --where site=gap --where site=empty", status=2)
