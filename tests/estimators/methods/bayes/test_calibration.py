"""The sampler draws from the posterior. Add ``-m slow -s`` for the full sizes and their figures."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from scipy import linalg, signal, special, stats

import estimators
from estimators.methods.bayes.diagnostics import effective_size
from estimators.methods.bayes.options import BayesOptions
from estimators.methods.bayes.sampler import run, start
from estimators.methods.bayes.space import ScalePrior
from estimators.methods.bayes.variates import Variates
from estimators.model.autocovariance import autocovariance
from estimators.model.polynomials import from_partial

PROPER = {
    "const_prior_mean": 0.5,
    "const_prior_sd": 1.0,
    "precision_prior_shape": 3.0,
    "precision_prior_rate": 2.0,
}
UNKNOWN = {"p": "unknown", "q": "unknown"}
CASES = {
    "fractional": {"d_prior_mean": 0.2, "d_prior_sd": 0.2, "d_min": -0.3},
    "exact": {"likelihood": "exact"},
    "arma": {"p": 2, "q": 1},
    "exact_arma": {"p": 1, "q": 1, "likelihood": "exact"},
    "unknown_orders": {**UNKNOWN, "p_max": 2, "q_max": 2},
    "seasonal": {"period": 12},
    "t": {"innovations": "t", "p": 1},
    "stable": {"innovations": "stable"},
    "presample": {"presample": "updated", "p": 1},
    "presample_t": {"presample": "updated", "innovations": "t"},
}
SMALL = ("fractional", "exact", "unknown_orders", "t", "stable", "presample")


def sampler_for(series, options, seed):
    """Series are taken as they are, so the values before them are zero and not a sample mean."""
    size = len(series)
    variates = Variates(np.random.default_rng(seed).spawn(size), options.chains)
    return start(series, options, ScalePrior.of(options, np.zeros(size), np.ones(size)), variates)


def order_prior(orders, rate):
    weights = stats.poisson.pmf(orders, rate)
    return weights / weights.sum()


def draw_parameters(options, generator):
    truth = {"d": np.inf}
    while not options.d_min < truth["d"] < options.d_max:
        normal = options.d_prior_sd and generator.normal(options.d_prior_mean, options.d_prior_sd)
        truth["d"] = normal or generator.uniform(-0.5, 0.5)
    truth["D"] = generator.uniform(-0.5, 0.5) if options.period else 0.0
    for kind, name, orders, sign in (
        ("ar", "p", options.ar_orders, 1),
        ("ma", "q", options.ma_orders, -1),
    ):
        order = generator.choice(orders, p=order_prior(orders, options.order_prior_rate))
        partial = generator.uniform(-1, 1, orders[-1]) * (np.arange(orders[-1]) < order)
        truth[name], truth[kind] = order, sign * from_partial(partial)
        truth |= {f"{kind}{lag}": value for lag, value in enumerate(truth[kind], 1)}
    truth["const"] = generator.normal(options.const_prior_mean, options.const_prior_sd)
    precision = generator.gamma(options.precision_prior_shape, 1 / options.precision_prior_rate)
    shapes = {"df": 100 ** generator.random(), "alpha": generator.uniform(1, 1.999)}
    return {**truth, "sigma": precision**-0.5, **shapes}


def draw_series(truth, options, n, generator):
    length = 2 * n if options.presample == "updated" else n
    distribution, shape = {
        "gaussian": (stats.norm, ()),
        "t": (stats.t, (truth["df"],)),
        "stable": (stats.levy_stable, (truth["alpha"], 0)),
    }[options.innovations]
    shocks = truth["sigma"] * distribution.rvs(*shape, size=length, random_state=generator)
    if options.likelihood == "exact":
        covariance = linalg.toeplitz(autocovariance(n, truth["d"], truth["ar"], truth["ma"]))
        return truth["const"] + np.linalg.cholesky(covariance) @ shocks
    lags = np.arange(n + 1)
    weights = special.binom(truth["d"], lags) * (-1.0) ** lags
    if options.period:
        seasonal = special.eval_gegenbauer(lags, -truth["D"], np.cos(2 * np.pi / options.period))
        weights = np.convolve(weights, seasonal)[: n + 1]
    weights = signal.lfilter(np.r_[1, -truth["ar"]], np.r_[1, truth["ma"]], weights)
    return signal.lfilter([1.0], weights, shocks + weights.sum() * truth["const"])[-n:]


def rank_p_values(case, replications, n, chains, warmup, thin):
    """Chi-squared tests that each true value's rank among 19 thinned draws is uniform."""
    lengths = {"chains": chains, "warmup": warmup, "draws": 20 * thin // chains}
    options = BayesOptions(**PROPER, **CASES[case], **lengths)
    generator = np.random.default_rng(2015)
    truths = [draw_parameters(options, generator) for _ in range(replications)]
    series = np.array([draw_series(truth, options, n, generator) for truth in truths])
    with np.errstate(all="ignore"):
        draws = run(sampler_for(series, options, 1))
    p_values = {}
    for name, values in draws.items():
        kept = values[..., ::thin].reshape(replications, 20)[:, :19]
        true = np.array([[truth[name]] for truth in truths])
        # Orders, and the coefficients that they leave out, tie with the truth.
        ranks = (kept < true).sum(axis=1) + generator.integers((kept == true).sum(axis=1) + 1)
        bins = 10 if replications >= 500 else 5
        p_values[name] = stats.chisquare(np.bincount(ranks * bins // 20, minlength=bins)).pvalue
    return p_values


@pytest.mark.parametrize("case", SMALL)
def test_ranks_are_uniform(case):
    p_values = rank_p_values(case, replications=200, n=24, chains=1, warmup=150, thin=10)
    assert min(p_values.values()) > 0.001 / len(p_values), p_values


@pytest.mark.slow
@pytest.mark.parametrize("case", CASES)
def test_ranks_are_uniform_in_full(case):
    costly = case in ("exact_arma", "presample", "presample_t")
    p_values = rank_p_values(case, 200 if costly else 500, n=64, chains=5, warmup=600, thin=50)
    print(f"\n{case}:", ", ".join(f"{name} {value:.3f}" for name, value in p_values.items()))
    assert min(p_values.values()) > 0.001 / len(p_values)


class NoLikelihood:
    blocks = ()

    def __init__(self, chains):
        self.chains = chains

    def accept(self, points, chains, threshold):
        return threshold < 0

    def update(self):
        pass

    def state(self):
        return np.zeros((3, self.chains))


@pytest.mark.parametrize(
    ("orders", "draws"),
    [
        ({**UNKNOWN, "p_max": 3, "q_max": 2, "order_prior_rate": 2.0}, 1000),
        ({"p": 1, "q": "unknown", "q_max": 3}, 500),
        pytest.param(UNKNOWN, 20_000, marks=pytest.mark.slow),
    ],
)
def test_without_a_likelihood_the_jumps_return_the_prior(orders, draws):
    options, runs = BayesOptions(**orders, chains=1, warmup=100, draws=draws), 40
    sampler = sampler_for(np.random.default_rng(0).normal(size=(runs, 16)), options, 2)
    with np.errstate(all="ignore"):
        found = run(replace(sampler, target=NoLikelihood(runs)))
    rate = options.order_prior_rate
    prior = np.outer(order_prior(options.ar_orders, rate), order_prior(options.ma_orders, rate))
    models = product(options.ar_orders, options.ma_orders)
    shares = np.array([((found["p"] == p) & (found["q"] == q)).mean(axis=2) for p, q in models])
    # The runs are independent. A rare model's error is at least that of independent draws.
    errors = np.maximum(shares.std(axis=(1, 2), ddof=1), np.sqrt(prior.ravel() / draws))
    difference = shares.mean(axis=(1, 2)) - prior.ravel()
    scores = difference / (errors / np.sqrt(runs))
    print(f"\nprior: largest error {abs(difference).max():.4f}, |z| {abs(scores).max():.1f}")
    assert abs(scores).max() < 4.5
    assert stats.kstest(found["d"][..., ::50].ravel(), "uniform", (-0.5, 1)).pvalue > 0.001


def integrated_likelihood(y, p, q, nodes):
    """Equation 4 of Graves et al., averaged over the priors: in closed form over the mean, on a
    grid over sigma, and by Gauss-Legendre over d, ar1 and ma1."""
    n = len(y)
    rule = np.polynomial.legendre.leggauss(nodes)
    rules = [rule if used else (np.zeros(1), np.full(1, 2.0)) for used in (True, p, q)]
    d, ar, ma = (each.ravel() for each in np.meshgrid(*(points for points, _ in rules)))
    mass = np.prod(np.meshgrid(*(weights / 2 for _, weights in rules)), axis=0).ravel()
    lags = np.arange(n + 1)[:, None]
    weights = special.binom(d / 2, lags) * (-1.0) ** lags
    weights[1:] -= ar * weights[:-1]
    for k in range(1, n + 1):
        weights[k] -= ma * weights[k - 1]
    total = weights.sum(axis=0)
    padded = np.r_[np.full(n, y.mean()), y]
    errors = linalg.toeplitz(padded[n:], padded[n::-1]) @ weights - total * 0.5
    likelihood = 0
    for precision in np.geomspace(0.05, 10, 60):
        inflation = 1 + precision * n * total**2
        squares = (errors**2).sum(axis=0) - precision * (
            total * errors.sum(axis=0)
        ) ** 2 / inflation
        density = precision ** (n / 2) * np.exp(-precision * squares / 2) / np.sqrt(inflation)
        likelihood += precision * stats.gamma.pdf(precision, 3, scale=1 / 2) * density
    return mass @ likelihood


@pytest.mark.parametrize(
    ("draws", "nodes"), [(1500, 24), pytest.param(10_000, 48, marks=pytest.mark.slow)]
)
def test_model_probabilities_agree_with_integration(draws, nodes):
    y = 0.5 + signal.lfilter([1, 0.2], [1, -0.3], np.random.default_rng(3).normal(size=32))
    models = list(product((0, 1), (0, 1)))
    expected = np.array([integrated_likelihood(y, p, q, nodes) for p, q in models])
    expected /= expected.sum()
    options = {**UNKNOWN, **PROPER, "p_max": 1, "q_max": 1, "chains": 16, "warmup": 300}
    posterior = estimators.fit(y, "bayes", draws=draws, **options).posterior
    found = posterior.model_probabilities()
    for (p, q), value in zip(models, expected, strict=True):
        visits = 1.0 * ((posterior.chains["p"] == p) & (posterior.chains["q"] == q))
        error = np.sqrt(value * (1 - value) / effective_size(visits))
        print(f"\n({p},d,{q}): {found.loc[p, q]:.4f} ({error:.4f}), integral {value:.4f}", end="")
        assert found.loc[p, q] == pytest.approx(value, abs=4 * error)
