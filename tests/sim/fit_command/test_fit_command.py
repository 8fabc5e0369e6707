import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.linalg import toeplitz
from statsmodels.tsa.arima.model import ARIMA

import estimators
import sim
from sim.fit_command.flags import TABLES


def column(table, name):
    return np.array([row[name] for row in table], float)


def test_standard_input_in_a_real_process(monthly):
    done = subprocess.run(
        [sys.executable, "-m", "sim", "fit", "-", "--method", "GPH"],
        input=monthly[::-1].to_csv(index=False, sep=";", decimal=",").encode("utf-16"),
        capture_output=True,
        check=True,
    )
    assert f"{estimators.fit(monthly.sales, 'gph').d:.6f}" in done.stdout.decode()
    assert b"newest row comes first" in done.stderr


def test_json_has_null_for_what_a_method_lacks(fit, monthly):
    result = fit(monthly, "--method dfa")
    assert [result[key] for key in ("se", "lower", "upper", "d_max", "loglik")] == [None] * 5
    assert result["params"]["d"]["estimate"] == result["d"]


@pytest.mark.parametrize(
    ("flags", "terms"),
    [
        ("--ar 2", ["ar2"]),
        ("--ar 1/2", ["ar1", "ar2"]),
        ("--ar 1 --ma '3 1'", ["ar1", "ma1", "ma3"]),
    ],
)
def test_lags_are_lags_and_not_orders(fit, monthly, flags, terms):
    result = fit(monthly, f"--method whittle {flags}")
    assert [name for name in result["params"] if name[:2] in ("ar", "ma")] == terms


def test_transformations_come_in_order(fit, monthly):
    result = fit(monthly, "--method gph --seasonal-diff 12 --diff 1 --log --level 90")
    expected = estimators.fit(np.log(monthly.sales).diff().diff(12)[13:], "gph", level=0.9)
    assert (result["n"], result["lower"]) == (107, pytest.approx(expected.lower))


def test_seasonal_dummies_follow_the_calendar(fit, monthly):
    by_flag = fit(monthly, "--method exact --seasonal-dummies 12")
    named = monthly.assign(name=pd.to_datetime(monthly.month).dt.strftime("%B"))
    by_factor = fit(named, "--method exact --regressors name")
    assert by_flag["params"]["season[2]"] == pytest.approx(by_factor["params"]["name[February]"])


def test_forecast_of_a_seasonal_arima_agrees_with_statsmodels(fit, monthly):
    flags = "--method exact --set smemory=true --set constant=false --ar 1"
    result = fit(monthly, f"{flags} --log --diff 1 --seasonal-diff 12 --forecast 30")
    values = [result["params"][name]["estimate"] for name in ("ar1", "sigma2")]
    peer = ARIMA(np.log(monthly.sales.to_numpy()), order=(1, 1, 0), seasonal_order=(0, 1, 0, 12))
    ahead = peer.filter(values).get_forecast(30)
    table = result["forecast"]
    np.testing.assert_allclose(column(table, "forecast"), np.exp(ahead.predicted_mean), rtol=1e-6)
    np.testing.assert_allclose(column(table, "upper"), np.exp(ahead.conf_int()[:, 1]), rtol=1e-6)
    lognormal_mean = np.exp(ahead.predicted_mean + ahead.var_pred_mean / 2)
    np.testing.assert_allclose(column(table, "mean"), lognormal_mean, rtol=1e-6)
    assert (table[0]["time"], table[-1]["time"]) == ("2011-03", "2013-08")


def test_forecast_with_future_regressors_agrees_with_dense_algebra(fit):
    x = np.random.default_rng(5).normal(size=83)
    y = 2 * x[:80] + sim.simulate(n=80, d=0.3, seed=5)
    data = pd.DataFrame({"y": np.r_[y, [np.nan] * 3], "x": x})
    result = fit(
        data, "--method exact --regressors x --forecast 3 --show autocovariances --lags 82"
    )
    covariance = toeplitz(column(result["autocovariances"], "autocovariance"))
    mean = result["params"]["const"]["estimate"] + result["params"]["x"]["estimate"] * x
    weights = np.linalg.solve(covariance[:80, :80], covariance[:80, 80:]).T
    variance = np.diag(covariance[80:, 80:] - weights @ covariance[:80, 80:])
    table = result["forecast"]
    np.testing.assert_allclose(column(table, "forecast"), mean[80:] + weights @ (y - mean[:80]))
    np.testing.assert_allclose(column(table, "se") ** 2, variance)


@pytest.mark.parametrize("flags", ["--deseasonalize 12", "--seasonal-dummies 12"])
def test_forecast_continues_the_cycle_in_phase(fit, monthly, flags):
    month = pd.to_datetime(monthly.month).dt.month
    data = monthly.assign(sales=monthly.sales + 1000 * month)[:-5]
    table = fit(data, f"--method exact {flags} --forecast 14")["forecast"]
    assert [round(row["forecast"] / 1000) for row in table] == [int(r["time"][5:]) for r in table]


def test_every_table_is_printed_and_saved(run, monthly):
    names = [name for name in TABLES if name != "draws"]
    saves = " ".join(f"--save {name}={name}.csv" for name in names)
    flags = "--log --select-order 1,0 --forecast 2 --test 'd = 0' --set d_max=1.5 --method exact"
    text = run(monthly, f"{flags} --show {','.join(names)} {saves}").stdout
    saved = {name: pd.read_csv(f"{name}.csv") for name in names}
    for frame in saved.values():
        assert frame.empty or frame.columns[-1] in text
    best = saved["orders"].sort_values("bic").iloc[0]
    expected = estimators.fit(np.log(monthly.sales), "exact", p=int(best.p), d_max=1.5)
    np.testing.assert_allclose(saved["residuals"].residual, expected.model.residuals(), atol=1e-7)
    np.testing.assert_allclose(saved["covariance"].d, expected.model.covariance.d, rtol=1e-4)
    assert saved["tests"].statistic[0] == pytest.approx((expected.d / expected.se) ** 2, rel=1e-4)


def test_all_methods_share_the_options_that_they_have(fit, run, monthly):
    fits = {each["method"]: each for each in fit(monthly, "--method all --set alpha=0.6")["fits"]}
    assert "bayes" not in fits
    assert fits["gph"]["d"] == pytest.approx(estimators.fit(monthly.sales, "gph", alpha=0.6).d)
    assert f"{fits['bfr']['d']:.4f}" in run(monthly, "--method all").stdout
    regressions = fit(monthly, "--method all --seasonal-dummies 12")["fits"]
    assert [each["method"] for each in regressions] == ["exact", "bnd", "bfr", "reml"]


@pytest.fixture
def panel():
    series = dict(zip(("=1+1", "[b]$x_1$"), sim.simulate(n=60, d=0.2, size=2, seed=3), strict=True))
    long = pd.DataFrame(series).rename_axis("t").melt(var_name="site", ignore_index=False)
    return series, long.reset_index()


def test_groups_fail_alone_and_their_names_stay_text(fit, run, panel):
    series, data = panel
    data = pd.concat([data, pd.DataFrame({"t": range(60), "site": "flat", "value": 1.0})])
    first, _, flat = fit(data, "--by site --method exact")["fits"]
    assert first["d"] == pytest.approx(estimators.fit(series["=1+1"], "exact").d)
    assert (flat["status"], flat["d"]) == ("failed", None)
    text = run(data, "--by site --save coefficients=c.csv --plot groups.svg").stdout
    assert "[b]$x_1$" in text
    assert "constant" in text
    assert set(pd.read_csv("c.csv").group) == {"'=1+1", "[b]$x_1$"}


def test_shared_d(fit, panel):
    series, data = panel
    result = fit(data, "--by site --shared-d --method exact")
    assert result["d"] == pytest.approx(estimators.fit_shared(series, "exact").d)
    assert (result["n"], result["groups"]) == (120, list(series))


def test_bayes_saves_its_draws_and_plots(fit, monthly):
    flags = "--method bayes --set draws=200 --set chains=2 --log --deseasonalize 12"
    result = fit(monthly, f"{flags} --save draws=draws.csv --plot b.svg")
    assert pd.read_csv("draws.csv").d.mean() == pytest.approx(result["d"])
    assert {path.stem for path in Path().glob("*.svg")} == {"b", "b-trace", "b-density", "b-pairs"}


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--method exat", "Did you mean 'exact'"),
        ("--set d_max", "OPTION=VALUE"),
        ("--set d_max=1.5", "--method exact has it"),
        ("--set epsilon=2", "epsilon = 2"),
        ("--set noconstant=true", "constant=false"),
        ("--method all --set alpah=0.6", "Did you mean 'alpha'"),
        ("--ar -1", "give lags from 1"),
        ("--ar 1 --set p=1", "Keep one"),
        ("--ar 1 --method gph", "no AR terms"),
        ("--ar 2 --method bayes", "--ar 1-2"),
        ("--level 1.5", "between 0 and 1"),
        ("--method gph --forecast 3", "exact, bnd, bfr or reml"),
        ("--set likelihood=whittle --forecast 3", "exact likelihood"),
        ("--method gph --seasonal-dummies 12", "takes no regressors"),
        ("--shared-d", "--by"),
        ("--regressors i.month", "--seasonal-dummies 12"),
        ("--seasonal-diff 120", "uses up 120 values"),
        ("--seasonal-diff 118", "too short"),
        ("--deseasonalize 60", "more than two periods"),
        ("--test 'nothing = 0'", "nothing"),
        ("--plot fit.txt", "must end in"),
        ("--plot absent/fit.png", "no folder"),
        ("--save residuals=data.csv", "would overwrite the data"),
    ],
)
def test_bad_flags(run, monthly, flags, message):
    result = run(monthly, flags, status=2)
    assert message in result.stderr
    assert not result.stdout


def test_bad_data(run, monthly):
    assert "No such file" in run("absent.csv", status=2).stderr
    monthly.loc[7, "sales"] = 0
    assert "row 9, column 'sales': '0.0' is not positive" in run(monthly, "--log", status=2).stderr
    line = monthly.assign(sales=np.arange(120) / 10)
    assert "constant" in run(line, "--column sales --diff 1", status=2).stderr


def test_one_set_may_list_several_options(fit, monthly):
    options = fit(monthly, "--method exact --set d_max=1.5 trend=1 d_min=-1 --level=0.9")["options"]
    assert (options["d_max"], options["trend"], options["d_min"]) == (1.5, 1, -1)
