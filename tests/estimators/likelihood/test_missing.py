"""The likelihood of the values that are there, and what follows from it."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import toeplitz
from scipy.special import comb

import estimators
from estimators.likelihood import missing as module
from sim import simulate
from tests.estimators import dense

HOLES = [1, 7, 8, 9, 20, 33, 48]
MODELS = [
    (0.3, 0.5, [], []),
    (-0.8, 0.5, [], [0.4]),
    (-1.7, 0.5, [], []),
    (0.2, 1.5, [0.6], []),
    (0.495, 1.5, [], []),
    (1.3, 1.5, [0.5, -0.3], [0.3]),
    (1.1, 2.5, [], []),
    (2.3, 2.5, [], [-0.4]),
    (3.2, 3.5, [], []),
]


def with_holes(y, holes=HOLES):
    y = np.array(y)
    y[holes] = np.nan
    return y


def dense_law(n, observed, m, d, ar, ma):
    """Return the series' covariance given its first m values, and the polynomials that they set."""
    sums = np.eye(n)[:, m:]
    for _ in range(m):
        sums = sums.cumsum(axis=0)
    covariance = sums @ toeplitz(dense.autocovariance(n - m, d - m, ar, ma)) @ sums.T
    polynomials = comb(np.arange(n)[:, None], np.arange(m))
    # Contrasts that remove the polynomials: each value less their extrapolation from the first m.
    extrapolation = polynomials @ np.linalg.inv(polynomials[observed[:m]])
    contrasts = np.eye(n) - extrapolation @ np.eye(n)[observed[:m]]
    jacobian = np.linalg.slogdet(polynomials[observed[:m]])[1]
    return contrasts, contrasts @ covariance @ contrasts.T, jacobian


def dense_loglik(y, d, d_max, ar=(), ma=(), regressors=()):
    """Drop the missing rows and columns of the covariance matrix."""
    m, observed = int(d_max), np.flatnonzero(np.isfinite(y))
    contrasts, covariance, jacobian = dense_law(len(y), observed, m, d, ar, ma)
    used = observed[m:]
    root = np.linalg.cholesky(covariance[np.ix_(used, used)])
    columns = np.column_stack([*[np.ones(len(y))] * (m == 0), *regressors, np.nan_to_num(y)])
    squares = np.linalg.qr(np.linalg.solve(root, contrasts[used] @ columns), "r")[-1, -1] ** 2
    profiled = len(used) * (1 + np.log(2 * np.pi * squares / len(used)))
    return -profiled / 2 - np.log(root.diagonal()).sum() - jacobian


@pytest.mark.parametrize(("d", "d_max", "ar", "ma"), MODELS)
@pytest.mark.parametrize("worst_condition", [0, module._WORST_CONDITION], ids=["qr", "toeplitz"])
def test_the_likelihood_matches_dense_algebra(d, d_max, ar, ma, worst_condition, monkeypatch):
    monkeypatch.setattr(module, "_WORST_CONDITION", worst_condition)
    y = with_holes(5 + simulate(n=50, d=d, ar=ar, ma=ma, seed=1), [0, 2, *HOLES[1:], 49])
    found = estimators.loglik(y, d, d_max, ar, ma, allow_missing=True)
    # The dense covariance of a series summed three times has a condition number near 1e11.
    assert found == pytest.approx(dense_loglik(y, d, d_max, ar, ma), abs=1e-4 if d > 3 else 1e-6)


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.sets(st.integers(0, 29), min_size=1, max_size=18), st.floats(-1.4, 1.45))
def test_any_pattern_of_holes_matches_dense_algebra(holes, d):
    y = with_holes(simulate(n=30, d=0.7, seed=2), sorted(holes))
    found = estimators.loglik(y, d, 1.5, allow_missing=True)
    assert found == pytest.approx(dense_loglik(y, d, 1.5), abs=1e-6)


@pytest.mark.parametrize(("d", "gap"), [(1.4, 100), (2.4, 150), (-1.2, 5), (-2.4, 5)])
def test_the_quick_route_is_not_taken_where_it_loses_accuracy(d, gap, monkeypatch):
    y = with_holes(simulate(n=500, d=d, seed=3), np.r_[3:500:11, 200 : 200 + gap])
    found = estimators.loglik(y, d, 2.5, allow_missing=True)
    monkeypatch.setattr(module, "_WORST_CONDITION", 0)
    assert found == pytest.approx(estimators.loglik(y, d, 2.5, allow_missing=True), abs=1e-7)


def test_the_nile_without_every_fifth_value(data_file):
    y = with_holes(
        np.loadtxt(data_file("nile_minima"), delimiter=",", skiprows=1)[:, -1], np.s_[4::5]
    )
    fit = estimators.fit(y, "exact", allow_missing=True)
    assert (fit.d, fit.loglik) == pytest.approx((0.410316, -3016.0255), abs=5e-5)


def test_an_arma_regression_agrees_with_statsmodels():
    from statsmodels.tsa.statespace.sarimax import SARIMAX

    x = np.sin(np.arange(83))
    y = with_holes(3 + 2 * x[:80] + simulate(n=80, d=0, ar=[0.5], ma=[0.3], seed=4), [*HOLES, 79])
    fit = estimators.fit(y, "exact", smemory=True, p=1, q=1, regressors=x[:80], allow_missing=True)
    params = [fit.model.params[name] for name in ("const", "x1", "ar1", "ma1", "sigma2")]
    exog = np.column_stack([np.ones(83), x])
    theirs = SARIMAX(y, exog[:80], order=(1, 0, 1), tolerance=0)
    assert abs(theirs.score(params)).max() < 1e-3
    filtered = theirs.filter(params)
    assert (fit.n, fit.loglik) == (72, pytest.approx(filtered.llf))
    np.testing.assert_allclose(fit.model.residuals(), filtered.resid, atol=1e-8)
    ours, expected = fit.model.forecast(3, x[80:]), filtered.get_forecast(3, exog=exog[80:])
    np.testing.assert_allclose(ours.mean, expected.predicted_mean)
    np.testing.assert_allclose(ours.se, expected.se_mean)


@pytest.mark.parametrize(
    ("d", "d_max", "options"),
    [(0.3, 0.5, {}), (-0.9, 0.5, {}), (0.2, 1.5, {}), (1.2, 2.5, {"p": 1}), (2.2, 2.5, {})],
)
def test_residuals_and_forecasts_condition_on_the_observed_values(d, d_max, options):
    y = with_holes(10 + simulate(n=50, d=d, seed=5), [0, 2, *HOLES[1:], 49])
    model = estimators.fit(y, "exact", d_max=d_max, allow_missing=True, **options).model
    m, observed, mean = (
        model.differences,
        np.flatnonzero(np.isfinite(y)),
        model.params.get("const", 0),
    )
    contrasts, covariance, _ = dense_law(53, observed, m, model.d, model.ar, model.ma)
    used, values = observed[m:], np.r_[np.nan_to_num(y - mean), 0, 0, 0]
    root = np.linalg.cholesky(covariance[np.ix_(used, used)])
    whitened = np.linalg.solve(root, contrasts[used] @ values)
    expected = np.full(50, np.nan)
    expected[used] = whitened * root.diagonal()
    np.testing.assert_allclose(model.residuals(), expected, atol=1e-6)
    gain = np.linalg.solve(root, covariance[used, 50:]).T
    forecast = model.forecast(3)
    np.testing.assert_allclose(forecast.mean, mean - contrasts[50:] @ values + gain @ whitened)
    remaining = covariance[50:, 50:] - gain @ gain.T
    np.testing.assert_allclose(forecast.covariance, model.sigma2 * remaining, rtol=1e-6)
    assert model.apply(y).loglik == pytest.approx(model.loglik)
    for each in (model.mean(), model.simulate(1, np.random.default_rng(0))[0]):
        np.testing.assert_array_equal(np.isnan(each), np.isnan(y))


def test_regressors_count_only_where_the_series_is_observed():
    x = np.random.default_rng(0).normal(size=50)
    y = with_holes(2 * x + simulate(n=50, d=0.8, seed=6))
    regressors = {"x": with_holes(x), "unseen": np.arange(50) == HOLES[2]}
    fit = estimators.fit(y, "exact", d_max=1.5, trend=1, regressors=regressors, allow_missing=True)
    assert fit.loglik == pytest.approx(dense_loglik(y, fit.d, 1.5, regressors=[np.arange(50), x]))
    assert fit.model.notes[0].startswith("unseen is dropped")
    with pytest.raises(ValueError, match="only where the series is"):
        estimators.fit(y, regressors=with_holes(x, [3]), allow_missing=True)


@pytest.mark.parametrize("method", ["exact", "bnd", "bfr", "reml"])
def test_a_panel_gives_each_series_its_own_fit(method):
    panel = simulate(n=80, d=0.2, size=6, seed=7)
    panel[1:3, HOLES], panel[3, :9], panel[4], panel[5, [1, 2]] = (
        np.nan,
        np.nan,
        np.nan,
        [np.nan, np.inf],
    )
    table = estimators.fit_many(panel, method, allow_missing=True)
    alone = [
        estimators.fit(panel[0], method),
        estimators.fit(panel[2], method, allow_missing=True),
        estimators.fit(panel[3, 9:], method),
    ]
    expected = [[fit.d, fit.lower, fit.loglik] for fit in alone]
    np.testing.assert_allclose(
        table.loc[[0, 2, 3], ["d_hat", "lower", "loglik"]], expected, atol=1e-5
    )
    assert table.status.tolist() == ["ok"] * 4 + ["failed"] * 2
    assert "allow_missing" in estimators.fit_many(panel, method).message[1]


@pytest.mark.parametrize(
    "options",
    [{"covariance": "robust"}, {"interval": "bootstrap", "resamples": 19}, {"interval": "profile"}],
)
def test_missing_values_at_the_ends_change_no_interval(options):
    y = with_holes(simulate(n=60, d=0.2, seed=8))
    padded = np.r_[np.nan, np.nan, y, np.nan]
    fits = [estimators.fit(v, "exact", allow_missing=True, **options) for v in (y, padded)]
    assert fits[1].params["d"] == pytest.approx(fits[0].params["d"], abs=1e-5)


def test_a_shared_d_sums_the_likelihoods():
    series = [with_holes(simulate(n=60, d=0.2, seed=k), HOLES[k:]) for k in range(2)]
    fit = estimators.fit_shared(series, "exact", allow_missing=True)
    assert fit.loglik == pytest.approx(sum(dense_loglik(y, fit.d, 0.5) for y in series))
    assert fit.n == 107


def test_refusals_name_the_option_or_the_limit():
    y = with_holes(simulate(n=6000, d=0.2, seed=9), np.s_[1::2])
    with pytest.raises(ValueError, match=r"position 1 .* allow_missing=True"):
        estimators.fit(y)
    with pytest.raises(ValueError, match=r"2,999 values are missing .* is 2,500"):
        estimators.fit(y, allow_missing=True)
    with pytest.raises(ValueError, match="too short: 5 values"):
        estimators.fit(y[:10], allow_missing=True)
    with pytest.raises(ValueError, match="polynomial"):
        estimators.fit(with_holes(np.arange(50.0) ** 2), "exact", d_max=3.5, allow_missing=True)
