"""The examples of Graves et al. (2015). Their AR coefficients have the opposite sign to ours."""

import numpy as np
import pytest
from scipy import linalg, special

import estimators
from estimators.model.autocovariance import autocovariance
from sim.simulation import simulate

UNKNOWN = {"p": "unknown", "q": "unknown", "draws": 600, "warmup": 700}


def quadrature(y, likelihood):
    """The posterior mean and sd of d, with the mean and log sigma integrated out in closed form."""
    n, y = len(y), y - y.mean()
    grid, lags = np.arange(0.2525, 0.5, 0.005), np.arange(n + 1)
    log_density = []
    for d in grid:
        if likelihood == "exact":
            root = np.linalg.cholesky(linalg.toeplitz(autocovariance(n, d)))
            ones, errors = linalg.solve_triangular(root, np.c_[np.ones(n), y], lower=True).T
            log_root = np.log(root.diagonal()).sum()
        else:
            weights = special.binom(d, lags) * (-1.0) ** lags
            ones, errors, log_root = np.full(n, weights.sum()), np.convolve(weights, y)[:n], 0
        squares = errors @ errors - (ones @ errors) ** 2 / (ones @ ones)
        log_density.append(-log_root - np.log(ones @ ones) / 2 - (n - 1) / 2 * np.log(squares))
    density = special.softmax(log_density)
    return density @ grid, np.sqrt(density @ (grid - density @ grid) ** 2)


@pytest.mark.parametrize(("likelihood", "known"), [("approximate", 0.408), ("exact", 0.404)])
def test_the_nile_agrees_with_quadrature(real_series, likelihood, known):
    y = real_series("nile_minima")
    mean, sd = quadrature(y, likelihood)
    assert (mean, sd) == pytest.approx((known, 0.031), abs=0.0005)
    fit = estimators.fit(y, "bayes", likelihood=likelihood, chains=20)
    error = sd / np.sqrt(fit.diagnostics["ess"])
    assert fit.status == "ok"
    assert (fit.d, fit.se) == pytest.approx((mean, sd), abs=4 * error)


def test_the_nile_with_unknown_orders(real_series):
    fit = estimators.fit(real_series("nile_minima"), "bayes", **UNKNOWN)
    assert fit.d == pytest.approx(0.402, abs=0.02)
    assert fit.params["sigma"]["estimate"] == pytest.approx(70.15, abs=0.5)
    assert fit.posterior.best_model()[:2] == (0, 0)


def test_central_england_temperature(real_series):
    years = real_series("cet_monthly")[: 12 * (2014 - 1658)].reshape(-1, 12)
    y = (years - years.mean(axis=0)).ravel()
    fit = estimators.fit(y, "bayes", period=12, draws=300, warmup=300)
    # Maximum likelihood values and standard errors, which the posterior is near at n = 4,272.
    for name, value, error in [("d", 0.190, 0.015), ("D", 0.037, 0.010), ("sigma", 1.318, 0.014)]:
        assert fit.params[name]["estimate"] == pytest.approx(value, abs=error / 2)
        assert fit.params[name]["se"] == pytest.approx(error, rel=0.2)


def assert_recovered(fit, truth, orders):
    draws = fit.posterior.draws
    assert fit.posterior.best_model()[:2] == orders
    draws = draws[(draws.p == orders[0]) & (draws.q == orders[1])]
    for name, value in truth.items():
        assert draws[name].std() < 0.12
        assert draws[name].mean() == pytest.approx(value, abs=3.5 * draws[name].std())


@pytest.mark.parametrize(("d", "ar"), [(0.25, -0.92), (-0.35, 0.83)])
def test_section_5_2(d, ar):
    fit = estimators.fit(simulate(n=1024, d=d, ar=[ar], seed=1), "bayes", **UNKNOWN)
    assert_recovered(fit, {"d": d, "ar1": ar, "sigma": 1}, (1, 0))


def test_equation_10():
    process = {"d": 0.25, "ar": [0, 9 / 16], "ma": [1 / 3], "alpha": 1.75}
    y = simulate(n=1024, innovations="stable", seed=1, **process)
    fit = estimators.fit(y, "bayes", innovations="stable", **UNKNOWN)
    truth = {"d": 0.25, "ar1": 0, "ar2": 9 / 16, "ma1": 1 / 3, "sigma": 1, "alpha": 1.75}
    assert_recovered(fit, truth, (2, 1))
