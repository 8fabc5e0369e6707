import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, linalg, signal, special, stats

from estimators.methods.bayes.options import BayesOptions
from estimators.methods.bayes.partials import contract, expand
from estimators.methods.bayes.space import MemoryBox
from estimators.methods.bayes.targets.approximate import TabulatedFilter, TruncatedFilter
from estimators.methods.bayes.targets.exact import exact_statistics
from estimators.methods.bayes.targets.families import FAMILIES
from estimators.methods.bayes.targets.tabulation import tabulate
from estimators.model.autocovariance import autocovariance
from estimators.model.polynomials import from_partial

FIRST = np.zeros(1, np.intp)
memories = st.integers(-49, 49).map(lambda value: value / 100)
partials = st.lists(memories.map(lambda value: 2 * value), min_size=5, max_size=5)


@given(memories, memories, partials, st.floats(2.5, 50))
def test_the_filter_is_equation_3(d, seasonal_d, partial, period):
    n, mean = 40, 0.7
    x = np.random.default_rng(1).normal(size=n)
    space = MemoryBox.of(BayesOptions(p=3, q=2, period=period))
    point = np.array([d, seasonal_d, *partial])
    ar, ma = space.coefficients(point)
    lags = np.arange(n + 1)
    seasonal = special.eval_gegenbauer(lags, -seasonal_d, np.cos(2 * np.pi / period))
    seasonal[0] = 1
    weights = np.convolve(special.binom(d, lags) * (-1.0) ** lags, seasonal)[: n + 1]
    weights = signal.lfilter(np.r_[1, -ar], np.r_[1, ma], weights)
    padded = np.r_[np.full(n, x.mean()), x]
    expected = [weights @ padded[n + t - lags] - weights.sum() * mean for t in range(n)]

    ar_filter = TruncatedFilter(space, (x - x.mean())[None], n)
    filtered, total = ar_filter.apply(point[None], FIRST)
    assert filtered[0] - total * (mean - x.mean()) == pytest.approx(expected, rel=1e-9, abs=1e-9)
    inverse = ar_filter.weights(point[None], inverse=True)[0]
    assert np.convolve(inverse, weights)[: n + 1] == pytest.approx(1.0 * (lags == 0), abs=1e-8)


@given(memories, partials)
def test_the_tabulated_filter_is_the_convolution(d, partial):
    series = np.random.default_rng(1).normal(size=(2, 300)).cumsum(axis=1)
    space = MemoryBox.of(BayesOptions(p=3, q=2))
    points, chains = np.array([[d, *partial], [-d, *partial[::-1]]]), np.array([4, 2])
    by_table = TabulatedFilter(space, series, 3).apply(points, chains)
    by_transform = TruncatedFilter(space, series.repeat(3, axis=0), 300).apply(points, chains)
    for found, expected in zip(by_table, by_transform, strict=True):
        assert found == pytest.approx(expected, abs=1e-10 * abs(expected).max())


@given(partials)
def test_the_compiled_conversions_are_durbin_levinson(partial):
    values = np.array(partial)
    assert expand(values) == len(np.trim_zeros(partial, "b"))
    assert values == pytest.approx(from_partial(np.array(partial)))
    contract(values)
    assert values == pytest.approx(partial, abs=1e-8)


def test_gegenbauer_weights_stay_accurate_at_long_lags():
    n, d, seasonal_d = 20_000, 0.45, -0.45
    space = MemoryBox.of(BayesOptions(period=12))
    found = TruncatedFilter(space, np.zeros((1, n)), n).weights(np.array([[d, seasonal_d]]))
    lags = np.arange(n + 1)
    turning = special.binom(seasonal_d, lags) * (-np.exp(1j * np.pi / 6)) ** lags
    expected = special.binom(d, lags) * (-1.0) ** lags
    for factor in (turning, turning.conj()):
        expected = signal.fftconvolve(expected, factor)[: n + 1]
    assert found[0, : n + 1] == pytest.approx(expected.real, abs=1e-10)


def gegenbauer_covariances(n, d, seasonal_d):
    def spectrum(w, lag):
        gain = (2 * np.sin(w / 2)) ** (-2 * d) * abs(2 * np.cos(w) - 1) ** (-2 * seasonal_d)
        return gain * np.cos(lag * w) / np.pi

    pole = [np.pi / 3]
    return [integrate.quad(spectrum, 0, np.pi, (k,), points=pole, limit=200)[0] for k in range(n)]


@pytest.mark.parametrize(
    ("options", "point", "covariances"),
    [
        ({}, [0.4], lambda n: autocovariance(n, 0.4)),
        ({"p": 2, "q": 1}, [-0.3, 0.6, 0, -0.5], lambda n: autocovariance(n, -0.3, [0.6], [0.5])),
        ({"period": 6}, [0.2, 0.1], lambda n: gegenbauer_covariances(n, 0.2, 0.1)),
    ],
)
def test_exact_statistics_agree_with_dense_algebra(options, point, covariances):
    x = np.random.default_rng(2).normal(size=20)
    matrix, columns = linalg.toeplitz(covariances(20)), np.c_[np.ones(20), x]
    products = columns.T @ np.linalg.solve(matrix, columns)
    expected = [*products[np.triu_indices(2)], np.linalg.slogdet(matrix)[1]]
    statistics = exact_statistics(MemoryBox.of(BayesOptions(**options)), x[None])
    assert statistics(np.array([point]), FIRST)[0] == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("exact", [False, True])
def test_the_table_in_d_loses_nothing(exact):
    noise = np.random.default_rng(3).normal(size=(2, 2000))
    series = np.array([np.diff(noise[0], prepend=0), noise[1].cumsum()])
    space = MemoryBox.of(BayesOptions())
    direct = (
        exact_statistics(space, series)
        if exact
        else TruncatedFilter(space, series, 2000).statistics
    )
    table = tabulate(direct, 2, 3, stationary=exact)
    for d in [-0.499999, -0.25, -0.1234, 0.0, 0.33, 0.499999]:
        points = np.full((2, 1), d)
        expected = direct(points, np.arange(2))
        assert table(points, np.array([2, 3])) == pytest.approx(expected, rel=1e-8, abs=1e-8)


@pytest.mark.parametrize("alpha", [1.0, 1.03, 1.37, 1.75, 1.93, 1.99, 1.999])
def test_the_stable_table_agrees_with_scipy(alpha):
    x = np.array([0.0, -0.113, 0.51, 1.77, -3.3, 5.21, 6.66, 7.9, 12.4, 19.99, 20.01, -55.5])
    found = FAMILIES["stable"].log_density(x[:, None], np.full(len(x), alpha))
    assert found == pytest.approx(stats.levy_stable.logpdf(x, alpha, 0), abs=2e-6)


def test_the_stable_density_has_its_power_tail():
    found = FAMILIES["stable"].log_density(np.array([[1e12]]), np.array([1.5]))
    height = special.gamma(2.5) * np.sin(0.75 * np.pi) / np.pi
    assert found[0] == pytest.approx(np.log(height * 1e12**-2.5), abs=1e-12)


def test_normal_and_t_densities_agree_with_scipy():
    z, df = 3 * np.random.default_rng(4).normal(size=(2, 9)), np.array([1.5, 80.0])
    expected = stats.t.logpdf(z, df[:, None]).sum(axis=1)
    assert FAMILIES["t"].log_density(z, np.log(df)) == pytest.approx(expected)
    assert FAMILIES["gaussian"].log_density(z, df) == pytest.approx(
        stats.norm.logpdf(z).sum(axis=1)
    )
