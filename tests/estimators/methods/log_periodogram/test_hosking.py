import numpy as np
import pytest
from scipy import optimize, signal, special

import estimators
from estimators.simulation.process import Process
from estimators.simulation.sampling import sample

BASES = {
    "gph": {},
    "smoothed_periodogram": {"beta": 0.8},
    "robinson": {"bandwidth": 30},
    "smoothed_robinson": {"bandwidth": 30, "trim": 3},
}


def arma_given_d(y, d):
    """Least squares for (ar1, ma1) after the fractional filter."""
    k = np.arange(len(y))
    weights = (-1.0) ** k * special.binom(d, k)
    short_run, constant = signal.lfilter(weights, 1, y), weights.cumsum()
    short_run -= constant * (constant @ short_run) / (constant @ constant)
    return optimize.least_squares(
        lambda x: signal.lfilter([1, -x[0]], [1, x[1]], short_run)[1:], [0, 0], ftol=1e-14
    ).x


@pytest.mark.parametrize("base", BASES)
def test_matches_the_steps_done_one_by_one(base):
    y = sample(Process(n=300, d=0.2, ar=0.4, ma=0.5), 1, range(1))[0]
    fit = estimators.fit(y, "hosking", base=base, p=1, q=1, tolerance=1e-5, **BASES[base])
    passes, noise = [], y
    while len(passes) < 2 or abs(passes[-1] - passes[-2]).max() > 1e-5:
        d = estimators.fit(noise, base, **BASES[base]).d
        ar, ma = arma_given_d(y, d)
        passes.append(np.array([d, ar, ma]))
        noise = signal.lfilter([1, -ar], [1, ma], y - y.mean())
    for suffix, expected in [("_first", passes[0]), ("", passes[-1])]:
        found = [fit.params[name + suffix]["estimate"] for name in ("d", "ar1", "ma1")]
        np.testing.assert_allclose(found, expected, atol=1e-6)
    assert (fit.status, fit.diagnostics["passes"]) == ("ok", len(passes))


def test_running_out_of_passes_is_a_status_and_keeps_the_estimates():
    y = sample(Process(n=300, d=0.3, ar=0.6), 1, range(1))[0]
    fit = estimators.fit(y, "hosking", p=1, max_iterations=2, tolerance=1e-8)
    assert (fit.status, fit.diagnostics["passes"]) == ("not_converged", 2)
    assert "after 2 passes" in fit.message and fit.d != fit.params["d_first"]["estimate"]


def test_without_arma_terms_it_is_its_base():
    y = sample(Process(n=200, d=0.3), 1, range(1))[0]
    fit, base = estimators.fit(y, "hosking", base="Robinson"), estimators.fit(y, "robinson")
    assert (fit.d, fit.se, fit.diagnostics["passes"]) == pytest.approx((base.d, base.se, 1))


def test_the_standard_error_of_a_coefficient_includes_the_error_in_d():
    """Without that part it would be 0.03, under half of the spread."""
    panel = sample(Process(n=1000, d=0.2, ar=-0.3), 1, range(200))
    fits = estimators.fit_many(panel, "hosking", p=1, alpha=0.6)
    assert fits["ar1_se"].mean() == pytest.approx(fits["ar1_hat"].std(), rel=4 / np.sqrt(400))


def test_the_bases_options_are_checked_at_once():
    with pytest.raises(ValueError, match="fewer than three frequencies"):
        estimators.fit(np.arange(50.0), "hosking", base="robinson", bandwidth=3)
