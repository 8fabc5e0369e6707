import math

import numpy as np
import pytest
from scipy import optimize, signal, special

import estimators
from estimators.methods.residual.filtered import Differenced
from estimators.methods.residual.information import fisher_information
from estimators.methods.residual.tabulated import TabulatedProducts
from estimators.optimize.coordinates import Space
from estimators.simulation.process import Process
from estimators.simulation.sampling import sample


def residuals(y, d, ar=(), ma=(), mean="unknown"):
    m = math.floor(d + 0.5)
    x = np.diff(y, m) if m >= 0 else np.r_[0, np.cumsum(y - y.mean())]
    if mean == "unknown":
        x = x - x.mean()
    k = np.arange(len(x))
    noise = np.convolve((-1.0) ** k * special.binom(d - m, k), x)[: len(x)]
    return signal.lfilter(np.r_[1, np.negative(ar)], np.r_[1, ma], noise)[len(ar) :]


def mean_square(e):
    return np.mean(e**2)


def distance(e, lags=5):
    return sum((e[k:] @ e[:-k] / (e @ e)) ** 2 for k in range(1, lags + 1))


def lowest(loss, low, high):
    """The minimum over each number of differences, ends included."""
    found = []
    for m in range(math.floor(low + 0.5), math.ceil(high + 0.5)):
        ends = (max(low, m - 0.5), min(high, m + 0.5) - 1e-12)
        found += [*ends, optimize.minimize_scalar(loss, bounds=ends, options={"xatol": 1e-9}).x]
    return min(found, key=loss)


@pytest.mark.parametrize("d", [-0.7, 0.0, 0.45, 0.55, 1.5, 2.2])
def test_beran_finds_the_lowest_mean_square_over_every_number_of_differences(d):
    panel = sample(Process(n=80, d=d, sigma=3), 1, range(6))
    for y, fit in zip(panel, estimators.fit_many(panel, "beran").itertuples(), strict=True):
        best = lowest(lambda d, y=y: mean_square(residuals(y, d)), -1.5, 3.5)
        assert fit.d_hat == pytest.approx(best, abs=1e-6)
        assert fit.sigma2_hat == pytest.approx(mean_square(residuals(y, best)))
        assert fit.se == pytest.approx(math.sqrt(6 / 80) / math.pi)


@pytest.mark.parametrize("mean", ["unknown", "zero"])
@pytest.mark.parametrize("d", [0.2, 0.5, 1.2, 2.4])
def test_mayoral_minimises_the_squared_autocorrelations(d, mean):
    y = sample(Process(n=200, d=d), 1, range(1))[0]
    fit = estimators.fit(y, "mayoral", lags=5, mean=mean)
    best = lowest(lambda d: distance(residuals(y, d, mean=mean)), d - 0.4, d + 0.4)
    assert fit.d == pytest.approx(best, abs=1e-6)
    assert fit.se == pytest.approx((200 * sum(1 / k**2 for k in range(1, 6))) ** -0.5)


@pytest.mark.parametrize(
    ("name", "options", "loss"), [("beran", {}, mean_square), ("mayoral", {"lags": 5}, distance)]
)
def test_arma_terms_at_chosen_lags(name, options, loss):
    y = sample(Process(n=400, d=1.1, ar=-0.5, ma=[0, 0.4]), 1, range(1))[0]
    fit = estimators.fit(y, name, p=1, ma_lags=2, **options)
    expected = optimize.minimize(
        lambda x: loss(residuals(y, x[0], [x[1]], [0, x[2]])),
        [1.1, -0.5, 0.4],
        method="Nelder-Mead",
        options={"xatol": 1e-8, "fatol": 1e-14},
    )
    found = [fit.params[name]["estimate"] for name in ("d", "ar1", "ma2")]
    np.testing.assert_allclose(found, expected.x, atol=1e-5)


def test_mayoral_is_not_drawn_to_too_few_differences():
    panel = sample(Process(n=500, d=1.2, ar=-0.5, ma=-0.3), 1, range(20))
    assert estimators.fit_many(panel, "mayoral", p=1, q=1)["d_hat"].min() > 0.5


def test_berans_examples(real_series):
    """As quoted by Griffin et al.; Beran's treatment of the first values is not given there."""
    a = estimators.fit(real_series("series_a"), "beran")
    assert (a.d, a.lower, a.upper) == pytest.approx((0.41, 0.301, 0.519), abs=0.01)
    c = estimators.fit(real_series("series_c"), "beran", p=1)
    assert (c.d, c.lower, c.upper) == pytest.approx((0.905, 0.662, 1.148), abs=0.01)
    assert c.params["ar1"]["estimate"] == pytest.approx(0.864, abs=0.01)


def test_information_has_its_closed_form():
    ar, ma = 0.6, 0.3
    with_ar, with_ma = -math.log(1 - ar) / ar, math.log(1 + ma) / ma
    expected = [
        [math.pi**2 / 6, with_ar, with_ma],
        [with_ar, 1 / (1 - ar**2), 1 / (1 + ar * ma)],
        [with_ma, 1 / (1 + ar * ma), 1 / (1 - ma**2)],
    ]
    found = fisher_information(Space(0, 1, (1,), (1,)), np.array([[0.2, ar, ma]]), 200)
    np.testing.assert_allclose(found[0], expected)


@pytest.mark.parametrize("name", ["beran", "mayoral"])
def test_an_estimate_at_the_bound_says_so(name):
    fit = estimators.fit(sample(Process(n=200, d=1), 1, range(1))[0], name, d_max=0.7)
    assert (fit.d, fit.status) == (0.7, "boundary")


def test_too_few_lags_are_refused():
    with pytest.raises(ValueError, match="Use 3 or more"):
        estimators.fit(np.arange(50.0), "mayoral", p=2, lags=2)


@pytest.mark.parametrize("mean", ["unknown", "zero"])
@pytest.mark.parametrize("name", ["beran", "mayoral"])
def test_a_large_batch_goes_through_the_tables_to_the_same_fits(name, mean, monkeypatch):
    panel = np.vstack([sample(Process(n=120, d=d), 1, range(20)) for d in (-0.7, 0, 0.5, 1.4, 2.2)])
    direct = [estimators.fit_many(half, name, mean=mean) for half in np.split(panel, 2)]
    monkeypatch.delattr(Differenced, "products")
    tabulated = estimators.fit_many(panel, name, mean=mean)
    for column in ("d_hat", "se", "sigma2_hat"):
        expected = np.concatenate([half[column] for half in direct])
        np.testing.assert_allclose(tabulated[column], expected, rtol=0, atol=1e-9)


@pytest.mark.parametrize(("n", "lags"), [(13, 20), (15, 10), (100, 20), (500, 0), (2000, 10)])
def test_the_tabulated_autocovariances_are_those_of_the_filter(n, lags):
    rng = np.random.default_rng(n)
    noise = rng.standard_normal(n + 2)
    values = np.array([np.diff(noise, 2), noise[2:], 1000 + noise[2:], noise[2:].cumsum().cumsum()])
    series = Differenced(1, values)
    d = np.repeat(1 + np.r_[-0.5, 0.5, rng.uniform(-0.5, 0.5, 8)], 4)
    arguments = Space(-2, 2).expand(d[:, None]), np.arange(40) % 4, min(lags, n)
    direct = series.products(*arguments)
    error = TabulatedProducts(series, lags).products(*arguments) - direct
    assert (abs(error) < 1e-8 * direct[:, :1]).all()
