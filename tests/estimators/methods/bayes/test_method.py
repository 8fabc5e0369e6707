import numpy as np
import pytest

import estimators
from estimators.methods.bayes.method import BAYES
from estimators.options import OptionError
from sim.simulation import simulate

BRIEF = {"draws": 40, "warmup": 50, "chains": 2}
KINDS = [
    {},
    {"p": "unknown", "q": "unknown"},
    {"innovations": "stable", "presample": "updated", "period": 12},
    {"likelihood": "exact", "q": 1},
]


@pytest.fixture(scope="module")
def y():
    return simulate(n=200, d=0.25, mean=10, sigma=2, seed=1)


def test_the_seed_decides_the_draws(y):
    first, again, other = (estimators.fit(y, "bayes", seed=s, **BRIEF) for s in (1, 1, 2))
    assert first.posterior.draws.equals(again.posterior.draws)
    assert first.d != other.d
    assert list(first.posterior.draws) == ["chain", "draw", "d", "const", "sigma"]
    assert first.posterior.model_probabilities() is None


@pytest.mark.parametrize("options", KINDS)
def test_a_fit_depends_neither_on_its_neighbours_nor_on_units(options):
    y, other = simulate(n=60, d=0.2, size=2, seed=2)
    alone = estimators.fit(y, "bayes", **options, **BRIEF)
    panel = [other, 1e12 * y, np.ones(60), 1e-12 * (y + 5)]
    rows = estimators.fit_many(panel, "bayes", **options, **BRIEF)
    assert rows.status[2] == "failed"
    assert rows.d_hat[[1, 3]].tolist() == pytest.approx([alone.d] * 2, abs=1e-9)
    assert rows.sigma_hat[1] == pytest.approx(1e12 * alone.params["sigma"]["estimate"], rel=1e-9)
    assert 1e12 * rows.const_hat[3] - 5 == pytest.approx(alone.params["const"]["estimate"])


def test_the_interval_is_the_posterior_quantiles(y):
    fit = estimators.fit(y, "bayes", level=0.8, **BRIEF)
    assert [fit.lower, fit.upper] == pytest.approx(fit.posterior.draws.d.quantile([0.1, 0.9]))


def test_progress_runs_to_the_end(y):
    calls = []
    estimators.fit(y, "bayes", progress=lambda *call: calls.append(call), **BRIEF)
    assert calls == sorted(calls)
    assert len(calls) > 1
    assert calls[-1] == (90, 90)


def test_short_chains_are_not_converged(y):
    fit = estimators.fit(y, "bayes", **BRIEF)
    assert fit.status == "not_converged"
    assert "raise draws" in fit.message


def test_a_random_walk_is_on_the_boundary(y):
    fit = estimators.fit((y - 10).cumsum(), "bayes")
    assert fit.status == "boundary"
    assert 0.49 < fit.d < 0.5


def test_an_outlier_does_not_look_like_long_memory():
    y = np.random.default_rng(3).normal(size=200)
    y[100] = 1e5
    fit = estimators.fit(y, "bayes", innovations="t", draws=200)
    assert abs(fit.d) < 0.001
    assert fit.params["const"]["estimate"] == pytest.approx(0, abs=0.3)


@pytest.mark.parametrize("innovations", ["gaussian", "t"])
def test_tight_priors_are_in_the_units_of_the_series(y, innovations):
    priors = {
        "d_prior_mean": -0.1,
        "d_prior_sd": 0.001,
        "const_prior_mean": 11,
        "const_prior_sd": 0.001,
        "precision_prior_shape": 1e6,
        "precision_prior_rate": 9e6,
    }
    fit = estimators.fit(y, "bayes", innovations=innovations, **priors)
    found = [fit.params[name]["estimate"] for name in ("d", "const", "sigma")]
    assert found == pytest.approx([-0.1, 11, 3], abs=0.002)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"p": -1}, "whole number from 0 to 10, or unknown"),
        ({"q": "auto"}, "or unknown"),
        ({"q": True}, "or unknown"),
        ({"d_max": 1.5}, "0.5"),
        ({"d_min": 0.3, "d_max": 0.2}, "below d_max"),
        ({"d_prior_mean": 0.2}, "set d_prior_sd too"),
        ({"likelihood": "exact", "innovations": "t"}, "needs the approximate likelihood"),
        ({"draws": 10**9}, "at most 2,000,000"),
        ({"period": 2}, "period"),
    ],
)
def test_bad_options_say_what_to_do(options, words):
    with pytest.raises(OptionError, match=words):
        BAYES.parse(options)
