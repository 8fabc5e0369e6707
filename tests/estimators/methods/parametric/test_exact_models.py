"""The exact fit with ARMA terms, regressors and constraints."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize

import estimators
from estimators.likelihood.constraints import parse_equations, solve_constraints
from estimators.model.polynomials import largest_root
from sim import simulate
from tests.estimators import dense

N = 120
X = np.random.default_rng(0).normal(size=(N, 2))
Y = 3 + X @ [1.0, -0.5] + simulate(n=N, d=0.2, ar=[-0.4], seed=1)


def estimates(fit, *names):
    return np.array([fit.params[name]["estimate"] for name in names])


def errors(fit, *names):
    return np.array([fit.params[name]["se"] for name in names])


def climb(function, start):
    options = {"xatol": 1e-7, "fatol": 1e-11}
    return minimize(lambda v: -function(v), start, method="Nelder-Mead", options=options)


def log_densities(point):
    """Of Y under (d, ar1, const, x1, x2, sigma2)."""
    whitened, deviations = dense.whiten(Y - point[2] - X @ point[3:5], point[0], [point[1]])
    return -np.log(2 * np.pi * point[5] * deviations**2) / 2 - whitened**2 / point[5] / 2


def test_regression_with_both_covariances_matches_dense_algebra():
    fit = estimators.fit(Y, "exact", p=1, regressors=X)
    assert list(fit.params) == ["d", "ar1", "const", "x1", "x2", "sigma2"]
    point, se = estimates(fit, *fit.params), errors(fit, *fit.params)
    scores = np.column_stack(
        [(log_densities(point + h) - log_densities(point - h)) / 2e-6 for h in 1e-6 * np.eye(6)]
    )
    assert log_densities(point).sum() == pytest.approx(fit.loglik, abs=1e-8)
    np.testing.assert_allclose(scores.sum(axis=0) * se, 0, atol=1e-5)
    inverse = np.linalg.inv(-dense.hessian(lambda v: log_densities(v).sum(), point, se / 200))
    np.testing.assert_allclose(se, np.sqrt(np.diag(inverse)), rtol=1e-4)
    robust = estimators.fit(Y, "exact", p=1, regressors=X, covariance="robust")
    sandwich = inverse @ scores.T @ scores @ inverse * N / (N - 1)
    np.testing.assert_allclose(errors(robust, *fit.params), np.sqrt(np.diag(sandwich)), rtol=2e-4)
    outer = estimators.fit(Y, "exact", p=1, regressors=X, covariance="opg")
    expected = np.sqrt(np.diag(np.linalg.inv(scores.T @ scores)))
    np.testing.assert_allclose(errors(outer, *fit.params), expected, rtol=2e-4)


@pytest.mark.parametrize(
    ("options", "arguments"),
    [
        ({"constant": False}, {"constant": False}),
        ({"trend": 2}, {"regressors": np.arange(1.0, N + 1)[:, None] ** [1, 2]}),
        (
            {"trend": 1, "d_max": 1.5},
            {"regressors": np.arange(1.0, N + 1), "differences": 1},
        ),
    ],
)
def test_forms_of_the_mean(options, arguments):
    y = simulate(n=N, d=0.3, seed=2) + 0.2
    fit = estimators.fit(y, "exact", **options)
    best = climb(lambda v: dense.profile(y, v[0], **arguments)[0], [0.1])
    assert (fit.d, fit.loglik) == pytest.approx((best.x[0], -best.fun), abs=1e-6)
    beta = estimates(fit, *list(fit.params)[1:-1])
    np.testing.assert_allclose(beta, dense.profile(y, fit.d, **arguments)[1], rtol=1e-7)


def test_modified_profile_likelihood():
    def criterion(v):
        whitened, deviations = dense.whiten(np.column_stack([np.ones(N), X, Y]), v[0])
        design = whitened[:, :-1]
        squares = np.linalg.lstsq(design, whitened[:, -1])[1][0]
        return (
            -N / 2 * (1 + np.log(2 * np.pi))
            + (1 / N - 1 / 2) * 2 * np.log(deviations).sum()
            - (N - 5) / 2 * np.log(squares / N)
            - np.linalg.slogdet(design.T @ design)[1] / 2
        )

    fit = estimators.fit(Y, "exact", regressors=X, criterion="mpl")
    best = climb(criterion, [0.1])
    assert (fit.d, fit.loglik) == pytest.approx((best.x[0], -best.fun), abs=1e-6)


@pytest.mark.parametrize("lags", [{"ar_lags": [1, 3]}, {"ar_lags": 3, "ma_lags": "2"}])
def test_chosen_lags(lags):
    y = simulate(n=N, d=0.2, ar=[0.3, 0, -0.4], seed=3)
    fit = estimators.fit(y, "exact", **lags)
    names = list(fit.params)[:3]

    def function(v):
        named = dict(zip(names, v, strict=True))
        ar, ma = [named.get("ar1", 0), 0, named["ar3"]], [0, named.get("ma2", 0)]
        return dense.profile(y, v[0], 0, ar, ma)[0]

    best = climb(function, estimates(fit, *names) + 0.01)
    np.testing.assert_allclose(estimates(fit, *names), best.x, atol=1e-5)


def test_constraints_that_mix_every_kind_of_parameter():
    rule = "x1 + 2*x2 = 0; const = 3 + ar1; ma1 = 0.5 ar1"
    fit = estimators.fit(Y, "exact", p=1, q=1, regressors=X, constraints=rule)

    def function(v):
        column = X @ [-2, 1]
        return dense.profile(Y - 3 - v[1], v[0], 0, [v[1]], [v[1] / 2], column, constant=False)[0]

    best = climb(function, [0.1, -0.2])
    np.testing.assert_allclose(estimates(fit, "d", "ar1"), best.x, atol=1e-5)
    assert fit.loglik == pytest.approx(-best.fun, abs=1e-8)
    assert estimates(fit, "x1", "x2") @ [1, 2] == pytest.approx(0, abs=1e-12)
    expected = np.sqrt(np.diag(np.linalg.inv(-dense.hessian(function, best.x, [1e-3, 1e-3]))))
    np.testing.assert_allclose(errors(fit, "d", "ar1", "const"), expected[[0, 1, 1]], rtol=1e-3)
    assert (fit.model.parameter_count, fit.model.wald_test().df) == (4, 3)


def test_fixed_d_and_variance():
    fit = estimators.fit(Y, "exact", p=1, regressors=X, constraints="d = 0.25; sigma2 = 2")
    point = estimates(fit, *fit.params)
    assert (fit.d, point[-1]) == (0.25, 2)
    best = climb(lambda v: log_densities(np.r_[0.25, v, point[2:]]).sum(), [0.0])
    assert (point[1], fit.loglik) == pytest.approx((best.x[0], -best.fun), abs=1e-6)
    assert np.isnan(fit.se)


def test_smemory_agrees_with_statsmodels():
    from statsmodels.tsa.arima.model import ARIMA

    y = 1 + X[:, 0] + simulate(n=N, d=0, ar=[0.6], ma=[0.4], seed=4)
    fit = estimators.fit(y, "exact", p=1, q=1, smemory=True, regressors=X[:, 0])
    names = ["const", "x1", "ar1", "ma1", "sigma2"]
    model = ARIMA(y, X[:, 0], order=(1, 0, 1))
    theirs = model.fit()
    # Their optimiser stops at a gradient of 1e-5 per observation.
    np.testing.assert_allclose(estimates(fit, *names), theirs.params, atol=1e-3)
    assert theirs.llf - 1e-9 <= fit.loglik
    at_ours = model.smooth(estimates(fit, *names), cov_type="approx")
    assert (fit.loglik, fit.model.aic, fit.model.bic) == pytest.approx(
        (at_ours.llf, at_ours.aic, at_ours.bic), abs=1e-6
    )
    np.testing.assert_allclose(errors(fit, *names), at_ours.bse, rtol=1e-4)
    np.testing.assert_allclose(fit.model.residuals(), at_ours.resid, atol=1e-6)
    ahead, expected = fit.model.forecast(3, [1, 0, 2]), at_ours.get_forecast(3, exog=[1, 0, 2])
    np.testing.assert_allclose(ahead.mean, expected.predicted_mean, atol=1e-6)
    np.testing.assert_allclose(ahead.se, expected.se_mean, atol=1e-6)


def test_collinear_and_vanishing_columns_are_dropped_with_a_note():
    columns = {"a": X[:, 0], "b": 2 * X[:, 0] + 1, "year": np.arange(N) + 1900.0}
    fit = estimators.fit(Y, "exact", d_max=2.5, regressors=columns)
    assert list(fit.params) == ["d", "a", "sigma2"]
    assert "b is dropped: it is collinear" in fit.summary()
    assert "year is dropped: differencing removes it" in fit.summary()
    assert fit.d == estimators.fit(Y, "exact", d_max=2.5, regressors={"a": X[:, 0]}).d


def test_a_factor_becomes_indicators():
    season = np.array(["winter", "spring", "summer"] * (N // 3))
    fit = estimators.fit(Y, "exact", regressors=pd.DataFrame({"season": season}))
    by_hand = np.column_stack([season == "summer", season == "winter"]).astype(float)
    expected = estimates(estimators.fit(Y, "exact", regressors=by_hand), "x1", "x2")
    np.testing.assert_allclose(estimates(fit, "season[summer]", "season[winter]"), expected)
    ahead = fit.model.forecast(2, {"season": ["winter", "winter"]})
    base = fit.model.forecast(2, {"season": ["spring", "spring"]})
    np.testing.assert_allclose(ahead.mean - base.mean, expected[1])


@pytest.mark.parametrize(
    ("d_max", "modes"),
    [
        (1.5, [(0.5029, -0.1172, -51.2265), (1.3105, -0.9338, -51.6862)]),
        (2.5, [(1.3147, -0.9235, -55.3271), (0.5319, -0.1445, -56.0990)]),
    ],
)
def test_both_modes_of_series_a(real_series, d_max, modes):
    fit = estimators.fit(real_series("series_a"), "exact", q=1, d_max=d_max, mode="highest")
    np.testing.assert_allclose([list(mode.values())[:3] for mode in fit.modes], modes, atol=1e-4)
    assert fit.d == fit.modes[0]["d"]
    assert f"d {modes[1][0]:.4f}" in fit.summary()


def test_series_c_with_an_ar_term(real_series):
    fit = estimators.fit(real_series("series_c"), "bfr", p=1)
    assert fit.d_max == 2.5
    np.testing.assert_allclose(estimates(fit, "d", "ar1"), [0.9735, 0.8415], atol=1e-4)
    np.testing.assert_allclose(errors(fit, "d", "ar1"), [0.148, 0.097], atol=5e-4)


def test_mauna_loa_has_a_mode_above_the_stata_manuals(real_series):
    logs = np.log(real_series("mauna_loa"))
    y = logs[12:] - logs[:-12]
    fit = estimators.fit(y, "exact", ar_lags=1, ma_lags=2, mode="highest")
    manual = {"d": 0.40426, "ar1": 0.21609, "ma2": 0.16339, "loglik": 2006.0795}
    assert {name: fit.modes[1][name] for name in manual} == pytest.approx(manual, abs=1e-4)
    by_dense, _ = dense.profile(y, fit.d, 0, fit.model.ar, fit.model.ma)
    assert fit.loglik == pytest.approx(by_dense, abs=1e-7)
    assert by_dense > manual["loglik"] + 1


def test_more_starts_find_no_higher_mode():
    panel = simulate(n=150, d=0.2, ar=[0.5], ma=[0.3], seed=5, size=12)
    usual, thorough = (
        estimators.fit_many(panel, "exact", p=1, q=1, extra_starts=k) for k in (0, 25)
    )
    np.testing.assert_allclose(usual.loglik, thorough.loglik, atol=1e-6)


@pytest.mark.parametrize("options", [{"p": 2, "q": 2}, {"ar_lags": [1, 3], "ma_lags": [1, 4]}])
def test_estimates_stay_stationary_and_invertible(options):
    for y in (simulate(n=80, d=1.6, seed=6), simulate(n=80, d=-2, seed=6)):
        model = estimators.fit(y, "exact", d_min=-0.4, **options).model
        assert max(largest_root(model.ar), largest_root(-model.ma)) < 1


def test_iteration_limit_and_log():
    start = {"d": -0.3, "ar1": 0.1}
    stopped = estimators.fit(Y, "exact", p=1, start=start, max_iterations=0)
    assert stopped.status == "not_converged"
    np.testing.assert_allclose(estimates(stopped, "d", "ar1"), [-0.3, 0.1])
    log = estimators.fit(Y, "exact", p=1, start=start).model.log
    assert log[0] == pytest.approx(estimators.loglik(Y, -0.3, ar=[0.1]))
    assert len(log) > 2
    assert list(log) == sorted(log)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"constraints": "ar2 = 0", "p": 1}, "Did you mean 'ar1'"),
        ({"constraints": "d = 0; d = 0.1"}, "contradict"),
        ({"constraints": "d * d = 1"}, "linear equation"),
        ({"constraints": "d = 0.7"}, "outside its range"),
        ({"start": "ar1 = 1.2", "p": 1}, "stationary"),
        ({"start": "ma1 = 0.2"}, "can set only d"),
        ({"criterion": "mpl", "covariance": "robust"}, "needs criterion: ml"),
        ({"criterion": "mpl", "constant": False}, "needs a constant"),
        ({"p": 1, "ar_lags": [2]}, "not both"),
        ({"dmax": 1.5}, "Did you mean 'd_max'"),
        ({"regressors": {"x": Y}}, "fit the series exactly"),
        ({"regressors": {"x": Y[1:]}}, "needs 120"),
        ({"regressors": {"d": Y}}, "name of a parameter"),
    ],
)
def test_bad_models_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        estimators.fit(Y, "exact", **options)


def test_reading_and_solving_equations():
    (equation,) = parse_equations("-2e-1*`odd; name` + 3 = season[a, b] - 1")
    assert (equation.terms, equation.value) == ({"odd; name": -0.2, "season[a, b]": -1}, -4)
    offset, basis, free = solve_constraints("a + b = 1; 2a + 2b = 2; c = a", ["a", "b", "c"])
    assert free == [0]
    np.testing.assert_allclose(offset + basis @ [0.3], [0.3, 0.7, 0.3])


def test_chosen_lags_reach_a_maximum_on_the_edge_of_invertibility():
    y = simulate(n=120, d=0.2, ma=[0, 0, 0, -1], seed=3)
    fit = estimators.fit(y, "exact", ma_lags=[1, 4])
    assert fit.status == "boundary"
    assert largest_root(-fit.model.ma) < 1
    # 1 + a B + (|a| - 1) B^4 has a root at 1 or -1: that is the edge, on either side of a = 0.
    along = [
        minimize(
            lambda v: -estimators.loglik(y, v[0], ma=[v[1], 0, 0, abs(v[1]) - 1]),
            [0.1, sum(side) / 2],
            bounds=[(-0.4, 0.49), side],
        )
        for side in ((-0.2, 0), (0, 0.2))
    ]
    best = min(along, key=lambda found: found.fun)
    assert fit.loglik == pytest.approx(-best.fun, abs=0.005)
    assert fit.d == pytest.approx(best.x[0], abs=0.001)


def test_a_d_that_is_fixed_at_d_min_keeps_the_other_standard_errors():
    inside, at_end = (estimators.fit(Y, "exact", smemory=True, p=1, d_min=d) for d in (-1, 0))
    assert at_end.status == "ok"
    assert errors(at_end, "ar1", "const") == pytest.approx(errors(inside, "ar1", "const"))
