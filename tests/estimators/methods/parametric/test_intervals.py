import numpy as np
import pytest
from scipy.optimize import minimize_scalar
from scipy.stats import chi2

import estimators
from sim import simulate


@pytest.mark.parametrize("method", ["exact", "bnd", "bfr"])
def test_profile_limits_are_where_the_likelihood_ratio_is_critical(method):
    panel = np.vstack([simulate(n=100, d=d, seed=1, size=3) for d in (-0.6, 0.4)])
    table = estimators.fit_many(panel, method, interval="profile", level=0.9)
    for y, row in zip(panel, table.itertuples(), strict=True):
        assert row.lower < row.d_hat < row.upper < row.d_max
        for end in (row.lower, row.upper):
            ratio = 2 * (row.loglik - estimators.loglik(y, end, row.d_max))
            assert ratio == pytest.approx(chi2.ppf(0.9, 1), abs=1e-5)


def test_a_profile_interval_spans_both_modes(real_series):
    y = real_series("series_a")
    fit = estimators.fit(y, "exact", q=1, d_max=2.5, interval="profile")
    assert fit.lower < 0.53 < 1.31 < fit.upper
    highest = max(mode["loglik"] for mode in fit.modes)
    for end in (fit.lower, fit.upper):
        best = minimize_scalar(
            lambda ma, end=end: -estimators.loglik(y, end, 2.5, ma=[ma]), bounds=(-0.9999, 0.9)
        )
        assert 2 * (highest + best.fun) == pytest.approx(chi2.ppf(0.95, 1), abs=1e-3)


def test_the_bootstrap_matches_the_sampling_distribution_at_the_estimate():
    fit = estimators.fit(
        simulate(n=100, d=0.9, seed=2), "bfr", interval="bootstrap", resamples=3999
    )
    again = estimators.fit_many(simulate(n=100, d=fit.d, seed=3, size=4000), "bfr").d_hat
    # Standard errors of the difference of two sds, and of two 2.5% quantiles, of 4,000 normals.
    assert fit.se == pytest.approx(again.std(), abs=4 * again.std() / np.sqrt(4000))
    error = np.sqrt(2 * 0.025 * 0.975 / 4000) / 0.0584 * again.std()
    expected = 2 * fit.d - np.quantile(again, [0.975, 0.025])
    np.testing.assert_allclose([fit.lower, fit.upper], expected, atol=4 * error)


def test_the_bootstrap_is_seeded_and_covers_every_parameter():
    x = np.random.default_rng(0).normal(size=100)
    y = 2 * x + simulate(n=100, d=0, ar=[-0.5], seed=4)
    options = {"p": 1, "d_min": -0.5, "regressors": x, "interval": "bootstrap", "resamples": 99}
    first, same, other = (estimators.fit(y, "exact", seed=s, **options) for s in (1, 1, 2))
    assert first.params == same.params
    wald = estimators.fit(y, "exact", p=1, d_min=-0.5, regressors=x)
    for name, row in first.params.items():
        assert row["lower"] != other.params[name]["lower"]
        assert row["estimate"] == wald.params[name]["estimate"]
    assert first.params["x1"]["se"] == pytest.approx(wald.params["x1"]["se"], rel=4 / np.sqrt(198))
