import numpy as np
import pytest
from scipy.optimize import minimize_scalar
from scipy.stats import norm

import estimators
from sim import simulate


def step_by_step(y, epsilon, profile, **options):
    """The procedure as Griffin et al. state it."""
    for bound in np.arange(0.5, 6):
        if profile(y, bound - 0.01, bound) > profile(y, bound - 0.02, bound):
            continue
        fit = estimators.fit(y, "exact", d_max=bound, **options)
        if fit.d + norm.isf(epsilon) * fit.se < bound:
            return bound, fit.d, fit.se
    raise AssertionError("no bound passed")


@pytest.mark.parametrize(
    ("method", "epsilon"), [("bnd", 0.5), ("bfr", 0.05), ("bfr", 5e-4), ("bfr", 5e-16)]
)
def test_follows_the_papers_steps(method, epsilon):
    panel = np.vstack([simulate(n=100, d=d, seed=1, size=4) for d in (-0.7, 0.4, 0.7, 1.4, 3.4)])
    table = estimators.fit_many(panel, method, **({} if method == "bnd" else {"epsilon": epsilon}))
    expected = [step_by_step(y, epsilon, estimators.loglik) for y in panel]
    np.testing.assert_allclose(table[["d_max", "d_hat", "se"]], expected, atol=1e-9)
    assert set(table.status) == {"ok"}


def test_with_arma_terms_the_check_is_on_the_profile():
    def profile(y, d, bound):
        return -minimize_scalar(
            lambda ar: -estimators.loglik(y, d, bound, [ar]), bounds=(-0.99, 0.999)
        ).fun

    panel = np.vstack([simulate(n=150, d=d, ar=[-0.5], seed=2, size=2) for d in (0.1, 0.9, 1.9)])
    table = estimators.fit_many(panel, "bfr", p=1, epsilon=5e-4)
    expected = [step_by_step(y, 5e-4, profile, p=1) for y in panel]
    np.testing.assert_allclose(table[["d_max", "d_hat", "se"]], expected, atol=1e-8)


@pytest.mark.parametrize("likelihood", ["whittle", "debiased_whittle"])
def test_approximate_likelihoods_take_the_first_bound_that_is_not_a_boundary(likelihood):
    panel = np.vstack([simulate(n=200, d=d, seed=3, size=5) for d in (0.1, 0.5, 1.5, 2.2)])
    fixed = [estimators.fit_many(panel, likelihood, d_max=b) for b in (0.5, 1.5, 2.5, 3.5)]
    first = np.argmax([table.status == "ok" for table in fixed], axis=0)
    table = estimators.fit_many(panel, "bnd", likelihood=likelihood)
    np.testing.assert_array_equal(table.d_max, first + 0.5)
    np.testing.assert_allclose(table.d_hat, [fixed[k].d_hat[i] for i, k in enumerate(first)])


def test_bfr_on_the_debiased_likelihood_covers():
    panel = simulate(n=400, d=0.45, seed=4, size=600)
    table = estimators.fit_many(panel, "bfr", likelihood="debiased_whittle")
    covered = ((table.lower <= 0.45) & (table.upper >= 0.45)).mean()
    assert covered == pytest.approx(0.95, abs=4 * np.sqrt(0.95 * 0.05 / 600))


def test_the_search_stops_at_its_highest_bound_and_says_so():
    fit = estimators.fit(simulate(n=100, d=2.2, seed=5), "bfr", highest_bound=1.5)
    assert (fit.d_max, fit.status) == (1.5, "boundary")
    assert "highest bound, 1.5" in fit.message


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"likelihood": "whittle", "trend": 1}, "trend needs likelihood: exact"),
        ({"likelihood": "whittle", "scale": "standardized"}, "needs a standard error"),
        ({"scale": "standardized"}, "needs likelihood: whittle"),
        ({"highest_bound": 2}, "one of 0.5"),
        ({"epsilon": 0}, "epsilon"),
        ({"constraints": "d = 0"}, "no bound to choose"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(ValueError, match=message):
        estimators.fit(simulate(n=100, d=0, seed=6), "bfr", **options)
