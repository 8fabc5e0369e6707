"""The restricted likelihood, and the set of d that its likelihood-ratio test accepts."""

import numpy as np
import pytest
from scipy.optimize import minimize, minimize_scalar
from scipy.stats import chi2

import estimators
from sim import simulate
from tests.estimators import dense

N = 120
X = np.random.default_rng(0).normal(size=N)


def restricted(y, columns, d, ar=()):
    """Return the restricted log-likelihood, the coefficients, their covariance and sigma2."""
    whitened, deviations = dense.whiten(np.column_stack([*columns, y]), d, ar)
    design, free = whitened[:, :-1], len(y) - len(columns)
    beta, (squares,), *_ = np.linalg.lstsq(design, whitened[:, -1])
    information = design.T @ design
    value = -free / 2 * (1 + np.log(2 * np.pi * squares / free)) - np.log(deviations).sum()
    value -= np.linalg.slogdet(information)[1] / 2
    return value, beta, np.linalg.inv(information) * squares / free, squares / free


def test_a_stationary_regression_matches_dense_algebra_on_the_undifferenced_series():
    y = 5 + 2 * X + simulate(n=N, d=0.1, ar=[-0.5], seed=1)
    fit = estimators.fit(y, "reml", p=1, regressors=X)
    assert (fit.d_max, list(fit.params)) == (1.5, ["d", "ar1", "const", "x1", "sigma2"])
    columns = [np.ones(N), X]
    best = minimize(
        lambda v: -restricted(y, columns, v[0], v[1:])[0],
        [0.1, -0.5],
        method="Nelder-Mead",
        options={"xatol": 1e-7, "fatol": 1e-11},
    )
    value, beta, covariance, variance = restricted(y, columns, best.x[0], best.x[1:])
    found = [row["estimate"] for row in fit.params.values()]
    np.testing.assert_allclose(found, [*best.x, *beta, variance], atol=1e-5)
    assert fit.loglik == pytest.approx(value, abs=1e-7)
    # Ours also carry the uncertainty in d and ar1, which adds little.
    ratios = [fit.params[name]["se"] for name in ("const", "x1")] / np.sqrt(np.diag(covariance))
    assert ((ratios >= 1) & (ratios < 1.05)).all()
    ahead = fit.model.forecast(300, np.zeros(300))
    assert ahead.mean[-1] == pytest.approx(beta[0], abs=0.05)


@pytest.mark.parametrize("terms", [{}, {"q": 1}])
def test_a_coefficient_is_reported_where_it_exists(terms):
    trend = 0.5 * np.arange(1, 301)
    panel = trend + np.array([simulate(n=300, d=d, seed=2) for d in (0.1, 1.1, 2.1)])
    table = estimators.fit_many(panel, "reml", trend=1, **terms)
    assert list(table.const_hat.notna()) == [True, False, False]
    assert list(table.trend_hat.notna()) == [True, True, False]
    assert (abs(table.trend_hat - 0.5) < 3 * table.trend_se)[:2].all()
    assert (table.upper < table.d_max).all()
    fit = estimators.fit(panel[1], "reml", trend=1, **terms)
    assert [name for name in fit.params if name[0] in "ct"] == ["trend"]
    assert np.diff(fit.model.forecast(40).mean)[-1] == pytest.approx(0.5, abs=0.5)


def test_the_nile_has_the_checked_intervals(real_series):
    y = real_series("nile_minima")
    plain, with_ar = (estimators.fit(y, "reml", p=p) for p in (0, 1))
    assert (plain.d, plain.lower, plain.upper) == pytest.approx(
        (0.40232, 0.34368, 0.46605), abs=1e-5
    )
    pieces = with_ar.model.likelihood_ratio_set()
    assert with_ar.d == pytest.approx(0.37236, abs=1e-5)
    np.testing.assert_allclose(pieces, [(-0.651, -0.535), (0.279, 0.469)], atol=1e-3)
    assert (with_ar.lower, with_ar.upper) == pytest.approx((pieces[0][0], pieces[1][1]))


def profile(y, d, bound):
    """Maximise over one AR coefficient by brute force, on each of a few stretches."""
    return -min(
        minimize_scalar(lambda ar: -estimators.loglik(y, d, bound, [ar]), bounds=stretch).fun
        for stretch in ((-0.9, 0.9), (0.9, 0.9999))
    )


@pytest.mark.parametrize(("method", "level"), [("reml", 0.97), ("exact", 0.95)])
def test_each_piece_ends_where_the_likelihood_ratio_is_critical(method, level):
    y = simulate(n=300, d=0.2, seed=1)
    fit = estimators.fit(y, method, p=1, level=level)
    pieces = fit.model.likelihood_ratio_set(level)
    assert len(pieces) == 2
    # Under maximum likelihood with a mean, ratios are measured from the estimate.
    peak = max(mode["loglik"] for mode in fit.modes) if method == "reml" else fit.loglik
    ratios = [2 * (peak - profile(y, end, fit.d_max)) for end in np.ravel(pieces)]
    np.testing.assert_allclose(ratios, chi2.ppf(level, 1), atol=1e-3)
    gap = (pieces[0][1] + pieces[1][0]) / 2
    assert 2 * (peak - profile(y, gap, fit.d_max)) > chi2.ppf(level, 1)


def test_the_sets_grow_with_the_level_and_all_hold_the_estimate():
    fit = estimators.fit(simulate(n=300, d=0.2, seed=1), "reml", p=1)
    assert fit.modes[1]["loglik"] - fit.loglik > chi2.ppf(0.8, 1) / 2
    sets = [np.array(fit.model.likelihood_ratio_set(level)) for level in (0.5, 0.8, 0.95, 0.99)]
    assert all(((ends[:, 0] <= fit.d) & (fit.d <= ends[:, 1])).any() for ends in sets)
    assert np.diff([np.diff(ends).sum() for ends in sets]).min() >= 0


def test_the_set_stops_at_the_range_of_d_and_is_empty_for_a_fixed_d():
    y = simulate(n=100, d=0, seed=3)
    fit = estimators.fit(y, "exact", p=1, d_min=-0.1, d_max=0.1)
    assert fit.model.likelihood_ratio_set() == [(-0.1, 0.1)]
    assert estimators.fit(y, "exact", p=1, smemory=True).model.likelihood_ratio_set() == []


def test_it_covers_with_an_ar_term():
    table = estimators.fit_many(simulate(n=100, d=0.45, ar=[0.5], seed=4, size=200), "reml", p=1)
    covered = ((table.lower <= 0.45) & (table.upper >= 0.45)).mean()
    # In short series the interval spans the false mode too, and covers more than it need.
    assert covered > 0.95 - 3 * np.sqrt(0.95 * 0.05 / 200)
    assert ((table.lower <= table.d_hat) & (table.d_hat <= table.upper)).all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"covariance": "robust"}, "needs criterion: ml"),
        ({"criterion": "ml"}, "reml"),
        ({"highest_bound": 0.5}, "highest_bound"),
        ({"constraints": "sigma2 = 1"}, "criterion: ml"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(ValueError, match=message):
        estimators.fit(simulate(n=100, d=0, seed=5), "reml", **options)
