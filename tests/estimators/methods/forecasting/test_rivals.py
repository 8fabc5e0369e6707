import math

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from statsmodels.tsa.arima_process import arma2ma

import estimators
from estimators.batch import Batch
from estimators.evaluation import evaluate
from estimators.registry import FORECASTERS, get_method
from estimators.result import Status
from sim import simulate


def forecast(name, panel, horizons=(1, 5), **options):
    method = get_method(name, FORECASTERS)
    return evaluate(Batch(np.atleast_2d(panel), horizons=horizons), method, method.parse(options))


@pytest.mark.parametrize(("d", "windows"), [(0.4, (1, 5, 22)), (1.4, (2, 7)), (0.0, (1,))])
def test_har_is_its_regression_iterated(d, windows):
    y = simulate(200, d, mean=50, sigma=3, seed=1)

    def regressors(values):
        means = [pd.Series(values).rolling(window).mean() for window in windows]
        return np.column_stack([np.ones(len(values)), *means])[windows[-1] - 1 :]

    model = sm.OLS(y[windows[-1] :], regressors(y)[:-1]).fit()
    path = list(y)
    for _ in range(30):
        path.append(regressors(path)[-1] @ model.params)
    ar = sum(
        slope / window * (np.arange(windows[-1]) < window)
        for slope, window in zip(model.params[1:], windows, strict=True)
    )
    errors = np.sqrt(model.scale * np.cumsum(arma2ma(np.r_[1, -ar], [1], 30) ** 2))
    found = forecast("har", y, (1, 2, 30), windows=windows).params
    for h in (1, 2, 30):
        step = found[f"forecast{h}"]
        assert [*step.estimate, *step.se] == pytest.approx([path[199 + h], errors[h - 1]])


@pytest.mark.parametrize(("name", "d", "variance"), [("mean", 0, 4 * 1.005), ("last", 1, 4 * 5)])
def test_the_naive_forecasts_have_the_errors_and_coverage_of_theory(name, d, variance):
    panel = simulate(205, d, mean=7, sigma=2, seed=1, size=4000)
    step, actual = forecast(name, panel[:, :200]).params["forecast5"], panel[:, -1]
    mse = ((step.estimate - actual) ** 2).mean()
    assert mse == pytest.approx(variance, rel=4 * math.sqrt(2 / 4000))
    covered = (step.lower < actual) & (actual < step.upper)
    assert covered.mean() == pytest.approx(0.95, abs=4 * math.sqrt(0.95 * 0.05 / 4000))


def test_a_series_whose_means_are_collinear_fails_alone():
    y = simulate(100, 0.3, seed=1)
    fits = forecast("har", [np.arange(100.0), (-1.0) ** np.arange(100), y])
    assert fits.status.tolist() == [Status.FAILED, Status.FAILED, Status.OK]
    assert fits.params["forecast1"].estimate[2] == forecast("har", y).params["forecast1"].estimate


@pytest.mark.parametrize("name", FORECASTERS)
def test_the_shortest_series_is_forecast_and_no_d_is_claimed(name):
    method = get_method(name, FORECASTERS)
    y = simulate(method.min_length(method.parse({})), seed=1)
    fits = forecast(name, y)
    assert list(fits.params) == ["forecast1", "forecast5"]
    assert fits.params["forecast5"].se > 0
    assert "needs horizons" in forecast(name, y, horizons=()).message[0]
    with pytest.raises(ValueError, match="only forecasts"):
        estimators.fit(y, name)
