import pickle

import numpy as np
import pytest
from scipy.linalg import toeplitz
from scipy.optimize import minimize_scalar
from scipy.special import binom
from scipy.stats import chi2

import estimators
from sim import simulate
from tests.estimators import dense

CASES = [
    (0.3, 0.5, {}),
    (-0.9, 0.5, {}),
    (0.2, 1.5, {}),
    (0.9, 1.5, {"q": 1}),
    (1.2, 2.5, {"p": 1}),
    (2.2, 2.5, {}),
]


def fitted(d, d_max, orders):
    y = 10 + 2 * simulate(n=60, d=d, seed=1)
    return y, estimators.fit(y, "exact", d_max=d_max, **orders).model


@pytest.mark.parametrize(("d", "d_max", "orders"), CASES)
def test_forecasts_are_the_gaussian_conditional_distribution(d, d_max, orders):
    y, model = fitted(d, d_max, orders)
    m, mean = model.differences, model.params.get("const", 0)
    joint = toeplitz(dense.autocovariance(65 - m, model.d - m, model.ar, model.ma))
    weights = np.linalg.solve(joint[:-5, :-5], joint[:-5, -5:]).T
    expected = mean + weights @ (np.diff(y, m) - mean)
    covariance = model.sigma2 * (joint[-5:, -5:] - weights @ joint[:-5, -5:])
    for times in reversed(range(m)):
        expected = np.diff(y, times)[-1] + np.cumsum(expected)
        covariance = covariance.cumsum(axis=0).cumsum(axis=1)
    forecast = model.forecast(5, level=0.9)
    np.testing.assert_allclose(forecast.mean, expected, rtol=1e-8)
    np.testing.assert_allclose(forecast.covariance, covariance, atol=1e-7)
    np.testing.assert_allclose(
        forecast.upper - expected, 1.6448536 * np.diag(covariance) ** 0.5, 1e-6
    )


@pytest.mark.parametrize(("d", "d_max", "orders"), CASES)
def test_residuals_are_the_prediction_errors_of_the_differences(d, d_max, orders):
    y, model = fitted(d, d_max, orders)
    m = model.differences
    whitened, deviations = dense.whiten(
        np.diff(y - model.mean(), m), model.d - m, model.ar, model.ma
    )
    assert np.isnan(model.residuals()[:m]).all()
    np.testing.assert_allclose(model.residuals()[m:], whitened * deviations, atol=1e-7)
    assert np.nanmean(model.residuals(standardized=True) ** 2) == pytest.approx(1)


def test_a_trend_continues_into_the_forecast():
    t = np.arange(1, 64)
    y = simulate(n=60, d=0.8, seed=2)
    plain, tilted = (
        estimators.fit(y + slope * t[:60], "exact", d_max=1.5, trend=1).model.forecast(3)
        for slope in (0, 5)
    )
    np.testing.assert_allclose(tilted.mean - plain.mean, 5 * t[60:], rtol=1e-7)


def test_fractional_difference_impulse_response_and_spectrum():
    y = simulate(n=150, d=0.3, ar=[-0.5], seed=3)
    model = estimators.fit(y, "exact", p=1).model
    (ar,), lags = model.ar, np.arange(150)
    weights = (-1.0) ** lags * binom(model.d, lags)
    expected = np.convolve(weights, y - model.params["const"])[:150]
    np.testing.assert_allclose(model.fractional_difference(), expected, atol=1e-10)
    np.testing.assert_allclose(model.impulse_response(149, short_run=True), ar**lags)
    undone = np.convolve(weights, model.impulse_response(149))[:150]
    np.testing.assert_allclose(undone, ar**lags, atol=1e-12)
    short_run = model.sigma2 / (2 * np.pi * (1 + ar) ** 2)
    assert model.spectral_density(np.pi, short_run=True) == pytest.approx(short_run)
    assert model.spectral_density(np.pi) == pytest.approx(short_run / 4**model.d)
    expected = model.sigma2 * dense.autocovariance(4, model.d, [ar])
    np.testing.assert_allclose(model.autocovariance(3), expected)
    assert model.ar_roots == pytest.approx([ar])


def test_the_fractional_difference_of_a_nonstationary_series_ignores_its_level():
    for d in (0.2, 1.2):
        y = simulate(n=200, d=d, seed=4)
        low, high = (estimators.fit(y + c, "exact", d_max=1.5).model for c in (0, 1000))
        filtered = low.fractional_difference()
        np.testing.assert_allclose(filtered, high.fractional_difference(), atol=1e-8)
        assert np.corrcoef(filtered[1:], low.residuals()[1:])[0, 1] > 0.99
    with pytest.raises(ValueError, match="differences=1"):
        low.autocovariance(3)


def test_profile_and_wald_test():
    y = simulate(n=150, d=0.3, ma=[0.5], seed=5)
    fit = estimators.fit(y, "exact", q=1)
    best = minimize_scalar(lambda ma: -estimators.loglik(y, 0.1, ma=[ma]), bounds=(-0.99, 0.99))
    np.testing.assert_allclose(
        fit.model.profile([0.1, fit.d, 0.6]), [-best.fun, fit.loglik, np.nan]
    )
    statistic = ((fit.d - 0.4) / fit.se) ** 2
    assert fit.model.wald_test("2 d = 0.8") == pytest.approx((statistic, 1, chi2.sf(statistic, 1)))
    assert fit.model.wald_test() == pytest.approx(fit.model.wald_test("d = 0; ma1 = 0"))


def test_order_selection_compares_at_one_bound():
    y = simulate(n=400, d=1.0, ar=[-0.6], seed=6)
    table = estimators.select_order(y, 1, 1)
    assert set(table.d_max) == {1.5}
    assert list(table.loc[table.bic.idxmin(), ["p", "q"]]) == [1, 0]
    np.testing.assert_allclose(table.bic, np.log(399) * (table.p + table.q + 2) - 2 * table.loglik)


def test_a_fit_survives_pickling():
    fit = estimators.fit(simulate(n=60, d=0.3, seed=7), "bfr")
    summary = fit.summary()
    assert f"{fit.d:.6f}" in summary
    assert pickle.loads(pickle.dumps(fit)).summary() == summary


def test_a_fit_at_the_bound_has_no_wald_test():
    fit = estimators.fit(simulate(n=100, d=1.2, seed=8), "exact")
    assert fit.status == "boundary"
    assert np.isnan(fit.model.wald_test("d = 1").p_value)


def test_a_forecast_refuses_regressors_that_the_fit_did_not_have():
    y = simulate(n=60, d=0.2, seed=9)
    model = estimators.fit(y, "exact", regressors={"half": ["a", "b"] * 30}).model
    model = pickle.loads(pickle.dumps(model))
    base, other = (model.forecast(1, {"half": [level], "spare": [1]}).mean for level in "ab")
    assert other - base == pytest.approx(model.params["half[b]"])
    with pytest.raises(ValueError, match=r"did not see the level half\[B\]"):
        model.forecast(1, {"half": ["B"]})
    model = estimators.fit(y, "exact", regressors=np.sin(np.arange(60))).model
    with pytest.raises(ValueError, match="had 1 regressor"):
        model.forecast(3, np.ones((3, 2)))
