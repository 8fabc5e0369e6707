"""Forecasts of a batch, of a model applied to other data, and the level of a fitted model."""

import numpy as np
import pytest
from scipy.linalg import toeplitz

import estimators
from estimators.batch import Batch
from estimators.evaluation import evaluate
from estimators.registry import get_method
from sim import simulate
from tests.estimators import dense

PANEL = np.array(
    [7 + simulate(n=80, d=d, seed=k) for k, d in enumerate([-0.7, 0.1, 0.4, 0.9, 1.8])]
)


def study_forecasts(panel, name, **options):
    method = get_method(name)
    estimates = evaluate(Batch(panel, 0.9, horizons=(1, 4)), method, method.parse(options))
    return estimates, np.array(
        [list(vars(estimates.params[f"forecast{h}"]).values()) for h in (1, 4)]
    )


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("exact", {}),
        ("exact", {"smemory": True, "p": 1, "ma_lags": [2]}),
        ("bnd", {"constant": False}),
        ("bfr", {"trend": 1}),
        ("reml", {"trend": 1, "interval": "wald"}),
        ("bnd", {"allow_missing": True}),
        ("exact", {"d_max": 2.5, "select": "aic", "max_p": 1, "max_q": 1}),
    ],
)
def test_a_study_gets_the_forecasts_of_each_fitted_model(name, options):
    panel = PANEL.copy()
    if "allow_missing" in options:
        panel[1:, [0, 30, 79]] = np.nan
    estimates, found = study_forecasts(np.vstack([panel, np.ones(80)]), name, **options)
    assert np.isnan(found[..., -1]).all()
    for row in range(len(panel)):
        expected = estimates.model(row).forecast(4, level=0.9).to_frame().loc[[1, 4]]
        np.testing.assert_allclose(found[..., row], expected, rtol=1e-8)


@pytest.mark.parametrize("name", ["whittle", "debiased_whittle", "beran", "mayoral"])
def test_methods_without_a_mean_forecast_with_its_least_squares_estimate(name):
    estimates, found = study_forecasts(PANEL[1:2], name, p=1)
    d, ar = (estimates.params[key].estimate for key in ("d", "ar1"))
    joint = toeplitz(dense.autocovariance(84, d[0], ar))
    precision, y = np.linalg.inv(joint[:80, :80]), PANEL[1]
    mean = precision.sum(axis=0) @ y / precision.sum()
    weights = joint[[80, 83], :80] @ precision
    np.testing.assert_allclose(found[:, 0, 0], mean + weights @ (y - mean))
    variance = joint[0, 0] - (weights * joint[[80, 83], :80]).sum(axis=1)
    variance += (1 - weights.sum(axis=1)) ** 2 / precision.sum()
    sigma2 = (y - mean) @ precision @ (y - mean) / 79
    np.testing.assert_allclose(found[:, 1, 0] ** 2, sigma2 * variance)


def test_rolling_forecasts_of_the_nile(data_file):
    y = np.loadtxt(data_file("nile_minima"), delimiter=",", skiprows=1)[:, -1]
    model = estimators.fit(y[:563], "exact").model
    assert (model.d, model.params["const"]) == pytest.approx((0.37713, 1155.29), rel=2e-5)
    ahead = np.array([model.apply(y[:t]).forecast(3).mean for t in range(563, 663)])
    rmse = [np.mean((y[563 + h :] - ahead[: 100 - h, h]) ** 2) ** 0.5 for h in range(3)]
    assert rmse == pytest.approx([58.003, 67.573, 70.870], abs=1e-3)


def test_apply_keeps_the_parameters_and_the_columns_of_the_fit():
    x = {"x": np.sin(np.arange(80)), "late": np.where(np.arange(80) < 40, "a", "b")}
    model = estimators.fit(PANEL[3], "exact", d_max=1.5, p=1, trend=1, regressors=x).model
    assert model.apply(PANEL[3], x).loglik == pytest.approx(model.loglik)
    # In its first three values the series has one category, and far too few values for a fit.
    start = model.apply(PANEL[3, :3], {name: column[:3] for name, column in x.items()})
    assert start.params == model.params
    np.testing.assert_allclose(start.residuals(), model.residuals()[:3])
    error = PANEL[3, 3] - start.forecast(1, {"x": x["x"][3], "late": "a"}).mean
    assert error == pytest.approx(model.residuals()[3])
    with pytest.raises(ValueError, match="needs its values of x, late"):
        model.apply(PANEL[2])


@pytest.mark.parametrize("d", [-0.8, 0.3, 0.495])
def test_differencing_does_not_lose_the_mean_of_a_stationary_series(d):
    y, fixed = 900 + simulate(n=80, d=d, seed=1), f"d = {d}"
    for trend, d_max in [(0, 1.5), (1, 1.5), (1, 2.5)]:
        plain = estimators.fit(y, "exact", trend=trend, constraints=fixed).model
        differenced = estimators.fit(y, "exact", d_max=d_max, trend=trend, constraints=fixed).model
        np.testing.assert_allclose(differenced.mean(), plain.mean(), rtol=1e-9)


@pytest.mark.parametrize(
    ("row", "d_max", "held"), [(1, 1.5, 0), (3, 1.5, 1), (3, 2.5, 1), (4, 2.5, 2)]
)
def test_simulations_are_centred_on_the_mean_and_start_where_the_series_does(row, d_max, held):
    model = estimators.fit(900 + PANEL[row], "exact", d_max=d_max).model
    draws = model.simulate(400, np.random.default_rng(0))
    np.testing.assert_allclose(draws[:, :held] - model.series[:held], 0, atol=1e-9)
    errors = (draws - model.mean())[:, held:]
    assert (abs(errors.mean(axis=0)) < 4.5 * errors.std(axis=0) / 20).all()
    assert abs(model.mean()[0] - 907) < 5
