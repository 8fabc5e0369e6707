"""The simulator is a linear map, so most checks are of its exact covariance, not of samples."""

import math

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal, special, stats
from scipy.linalg import toeplitz
from statsmodels.tsa.arima_process import arma_acovf

from estimators.model.seasonal import seasonal_autocovariance, seasonal_poles
from estimators.model.whitening import whiten_fractional
from estimators.simulation.process import Process
from estimators.simulation.sampling import colouring_of, sample

KINDS = {
    "noise": {"d": 0.3},
    "summed": {"d": 1.5, "ar": 0.5, "ma": -0.3, "mean": 2, "sigma": 3},
    "differenced": {"d": -1.2},
    "near_unit_root": {"d": 0.2, "ar": 0.999},
    "t": {"d": 0.3, "innovations": "t"},
    "stable": {"d": 0.25, "innovations": "stable"},
    "garch": {"d": 0.3, "innovations": "garch"},
    "type2": {"d": 0.8, "definition": "type2"},
    "contaminated": {"trend": 0.1, "shift": 2, "outlier_rate": 0.5},
    "gegenbauer": {"gegenbauer_d": 0.45, "gegenbauer_period": 12},
    "seasonal": {"d": 0.1, "seasonal_d": 0.2, "period": 4},
    "fgn": {"d": 0.3, "model": "fgn"},
    "perturbed": {"d": 0.2, "noise_sigma": 2, "shift_count": 1},
}

# Values 0 and 39 of replication 3 with seed 1 and n = 40. Stored results depend on these streams:
# if one changes, by our edit or by NumPy's, raise SAMPLER_VERSION.
PINNED = {
    "noise": (0.3869947395, 0.1125142567),
    "summed": (0.7110291203, 98.46026735),
    "differenced": (0.4586410952, 2.183251764),
    "near_unit_root": (17.13044755, -6.227145921),
    "t": (0.2448992606, 3.551715807),
    "stable": (0.8862287356, -5.83521959),
    "garch": (2.083721818, -0.2090863042),
    "type2": (0.02462650345, 1.639234839),
    "contaminated": (7.941999501, 11.21227636),
    "gegenbauer": (-0.06377490884, -0.5539965888),
    "seasonal": (1.56224055, 1.138902112),
    "fgn": (0.03366133451, -0.1519844075),
    "perturbed": (0.3722388908, 1.818118317),
}


def loadings(process):
    """Row i is the series that innovation i alone would make."""
    colouring = colouring_of(process)
    return colouring.apply(np.eye(colouring.draws))


def covariance(series):
    return series.T @ series


def noise_covariance(n, d):
    """Hosking (1981), theorem 1, in 30 digits."""
    with mpmath.workdps(30):
        d = mpmath.mpf(d)
        scale, inverse = mpmath.gamma(1 - 2 * d), mpmath.rgamma
        values = [(-1) ** k * scale * inverse(1 + k - d) * inverse(1 - k - d) for k in range(n)]
    return toeplitz(np.array(values, float))


def integrated_spectrum(lag, d, factors, ar=0.0):
    """By adaptive quadrature between the poles; `factors` maps a period to its exponent."""
    poles = {2 * mpmath.pi / period: memory for period, memory in factors.items()}

    def density(w):
        value = (2 * mpmath.sin(w / 2)) ** (-2 * d) / (1 - 2 * ar * mpmath.cos(w) + ar**2)
        for pole, memory in poles.items():
            value *= abs(4 * mpmath.sin((w + pole) / 2) * mpmath.sin((w - pole) / 2)) ** (
                -2 * memory
            )
        return value * mpmath.cos(lag * w)

    return float(mpmath.quad(density, sorted({0, mpmath.pi, *poles})) / mpmath.pi)


@pytest.mark.parametrize("kind", KINDS)
def test_the_streams_are_those_of_stored_results(kind):
    series = sample(Process(n=40, **KINDS[kind]), 1, range(3, 4))[0]
    assert series[[0, -1]] == pytest.approx(PINNED[kind], rel=1e-8)


@pytest.mark.parametrize("kind", KINDS)
def test_a_replication_is_the_same_in_any_batch(kind):
    process = Process(n=301, **KINDS[kind])
    whole = sample(process, 5, range(130))
    for part in (range(1), range(129, 130), range(3, 10), range(7, 120, 9)):
        np.testing.assert_array_equal(sample(process, 5, part), whole[part])
    assert sample(process, 5, range(0)).shape == (0, 301)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("n", [1, 2, 3])
def test_very_short_series(kind, n):
    series = sample(Process(n=n, **KINDS[kind]), 1, range(2))
    assert series.shape == (2, n) and np.isfinite(series).all()


def test_replications_seeds_and_cells_are_independent():
    draws = [
        sample(Process(n=20_000, mean=mean), seed, range(2))
        for mean, seed in [(0, 1), (0, 2), (1, 1)]
    ]
    correlations = np.corrcoef(np.vstack(draws)) - np.eye(6)
    assert abs(correlations).max() < 4 / math.sqrt(20_000)


@pytest.mark.parametrize(
    "d", [-2.5, -1.5, -1, -0.7, -0.5, 0, 0.2, 0.499, 0.4995, 0.5, 0.500001, 1, 1.4, 2.5, 3.2, 3.5]
)
def test_differences_have_exactly_the_covariance_of_fractional_noise(d):
    times = max(0, math.floor(d + 0.5))
    found = covariance(np.diff(loadings(Process(n=30, d=d)), times))
    np.testing.assert_allclose(found, noise_covariance(30 - times, d - times), atol=1e-9, rtol=1e-9)


@pytest.mark.parametrize("gap", [1e-4, 1e-8, 1e-12])
@pytest.mark.parametrize("ar", [0, 0.6])
def test_a_huge_variance_just_below_a_half_does_not_swamp_the_increments(gap, ar):
    d = round(0.5 - gap, 12)
    series = loadings(Process(n=200, d=d, ar=ar))
    noise = series[:, 1:] - ar * series[:, :-1]
    np.testing.assert_allclose(covariance(np.diff(noise)), noise_covariance(198, d - 1), atol=1e-8)
    assert covariance(noise)[0, 0] == pytest.approx(noise_covariance(1, d)[0, 0], rel=1e-7)


@pytest.mark.parametrize(
    ("ar", "ma"),
    [([0.99999], []), ([-0.9999], [0.4]), ([1.98, -0.9801], [-1]), ([1.2, -0.995], [0.5, 2])],
)
def test_arma_near_a_unit_root_starts_in_its_stationary_distribution(ar, ma):
    expected = toeplitz(arma_acovf(np.r_[1, np.negative(ar)], np.r_[1, ma], 40))
    found = covariance(loadings(Process(n=40, ar=ar, ma=ma)))
    np.testing.assert_allclose(found, expected, atol=1e-8 * expected[0, 0])


@pytest.mark.parametrize("d", [-0.5, 0.3, 0.49])
@pytest.mark.parametrize("ar", [[0.5], [0.99999], [1.998, -0.998001], [1.2, -0.995]])
def test_the_ar_filter_recovers_fractional_noise(d, ar):
    noise = signal.lfilter(np.r_[1, np.negative(ar)], 1, loadings(Process(n=50, d=d, ar=ar)))
    found = covariance(noise[:, len(ar) :])
    np.testing.assert_allclose(found, noise_covariance(50 - len(ar), d), atol=1e-8)


def test_long_memory_with_a_near_unit_root_matches_the_integrated_spectrum():
    found = covariance(loadings(Process(n=12, d=0.2, ar=0.99)))
    expected = toeplitz([integrated_spectrum(lag, 0.2, {}, 0.99) for lag in range(12)])
    np.testing.assert_allclose(found, expected, rtol=1e-7)


def test_a_long_series_with_a_near_unit_root():
    y = sample(Process(n=300_000, d=0.45, ar=0.9995), 1, range(1))[0]
    white = whiten_fractional(y[1:] - 0.9995 * y[:-1], 0.45).values
    assert white.var() == pytest.approx(1, abs=4 * math.sqrt(2 / len(white)))


@given(d=st.floats(-2.5, 0.45), ar=st.floats(-0.999, 0.999), ma=st.floats(-1.5, 1.5))
def test_any_stationary_model_has_a_toeplitz_covariance_and_obeys_its_equation(d, ar, ma):
    series = loadings(Process(n=12, d=d, ar=ar, ma=ma))
    found = covariance(series)
    np.testing.assert_allclose(found, toeplitz(found[0]), atol=1e-8 * found[0, 0])
    moving = np.eye(11, 12, 1) + ma * np.eye(11, 12)
    expected = moving @ noise_covariance(12, d) @ moving.T
    np.testing.assert_allclose(covariance(series[:, 1:] - ar * series[:, :-1]), expected, atol=1e-7)


@pytest.mark.parametrize(
    "values", [{"d": 0.4}, {"d": -0.3, "ar": 0.95}, {"d": 0.3, "innovations": "t", "df": 12}]
)
def test_sample_covariances_agree_with_theory(values):
    process = Process(n=16, sigma=2, **values)
    series = sample(process, 1, range(4000))
    for lag in (0, 1, 15):
        products = series[:, 0] * series[:, lag]
        theory = integrated_spectrum(lag, process.d, {}, *process.ar) * process.truth()["sigma2"]
        assert abs(products.mean() - theory) < 4 * stats.sem(products)


@pytest.mark.parametrize(
    ("d", "factors", "ar"),
    [
        (0.2, {12: 0.15}, 0),
        (0, {7.3: 0.25, 3: -0.3}, 0.8),
        (0, {12: 0.2}, 0.99),
        (-0.3, {2: 0.1, 40: 0.2}, 0),
    ],
)
def test_gegenbauer_covariances_match_the_integrated_spectrum(d, factors, ar):
    process = Process(
        n=20, d=d, ar=ar, gegenbauer_d=list(factors.values()), gegenbauer_period=list(factors)
    )
    found = covariance(loadings(process))
    np.testing.assert_allclose(found, toeplitz(found[0]), atol=1e-10)
    for lag in (0, 1, 19):
        assert found[0, lag] == pytest.approx(integrated_spectrum(lag, d, factors, ar), abs=1e-6)


def test_a_gegenbauer_process_with_no_valid_embedding_is_still_exact():
    process = Process(n=40, **KINDS["gegenbauer"])
    assert colouring_of(process).draws == 40
    expected = toeplitz(seasonal_autocovariance(40, 0.0, process.poles()))
    np.testing.assert_allclose(covariance(loadings(process)), expected, atol=1e-10)


@pytest.mark.parametrize(("period", "memory"), [(2, -0.4), (5, 0.3), (12, 0.499)])
def test_seasonal_noise_is_fractional_noise_in_each_season(period, memory):
    found = seasonal_autocovariance(120 * period, memory, seasonal_poles(memory, period, (), ()))
    expected = np.kron(noise_covariance(120, memory)[0], np.eye(period)[0])
    np.testing.assert_allclose(found, expected, atol=1e-9 * expected[0])


def test_seasonal_and_ordinary_memory_add_at_frequency_zero():
    summed = Process(n=21, d=0.4, seasonal_d=0.3, period=4)
    differences = Process(n=20, d=-0.6, seasonal_d=0.3, period=4)
    found = covariance(np.diff(loadings(summed)))
    np.testing.assert_allclose(found, covariance(loadings(differences)), atol=1e-10)


@pytest.mark.parametrize("d", [-1.3, 0.45, 2.5])
def test_type2_is_the_moving_average_since_the_start(d):
    weights = special.binom(np.arange(25) + d - 1, np.arange(25))
    expected = toeplitz(signal.lfilter([1, 0.4], [1, -0.7], weights), np.zeros(25)).T
    found = loadings(Process(n=25, d=d, ar=0.7, ma=0.4, definition="type2"))
    np.testing.assert_allclose(found, expected, atol=1e-10)


def test_type2_seasonal_weights_are_gegenbauer_polynomials_and_spaced_binomials():
    k, start = np.arange(24), {"n": 24, "definition": "type2"}
    found = loadings(Process(gegenbauer_d=0.3, gegenbauer_period=12, **start))[0]
    np.testing.assert_allclose(found, special.eval_gegenbauer(k, 0.3, math.cos(math.pi / 6)))
    found = loadings(Process(seasonal_d=0.3, period=4, **start))[0]
    expected = np.kron(special.binom(k[:6] - 0.7, k[:6]), [1, 0, 0, 0])
    np.testing.assert_allclose(found, expected, atol=1e-12)


@pytest.mark.parametrize("values", [{"d": 0.49}, {"d": -0.5}, {"d": 0.3, "ar": 0.9, "ma": 0.5}])
def test_other_innovations_keep_the_gaussian_covariance(values):
    found = covariance(loadings(Process(n=20, innovations="garch", **values)))
    np.testing.assert_allclose(found, covariance(loadings(Process(n=20, **values))), rtol=1e-7)


@pytest.mark.parametrize(
    ("values", "law"),
    [
        ({}, stats.norm),
        ({"innovations": "t", "df": 3}, stats.t(3)),
        ({"innovations": "stable", "alpha": 1}, stats.cauchy),
        ({"innovations": "stable", "alpha": 1.5}, stats.levy_stable(1.5, 0)),
        ({"innovations": "stable", "alpha": 2}, stats.norm(scale=math.sqrt(2))),
    ],
)
def test_innovations_have_their_distribution(values, law):
    draws = sample(Process(n=100_000, sigma=2, **values), 1, range(1))[0] / 2
    for x in (-3, -1, 0.3, 2):
        share = law.cdf(x)
        assert abs((draws < x).mean() - share) < 4 * math.sqrt(share * (1 - share) / len(draws))


def test_garch_has_unit_variance_and_its_known_fourth_moments():
    a, b = 0.1, 0.7
    process = Process(n=2000, innovations="garch", garch_alpha=a, garch_beta=b)
    squares = sample(process, 1, range(200)) ** 2
    kurtosis = 3 * (1 - (a + b) ** 2) / (1 - (a + b) ** 2 - 2 * a**2)
    correlation = a * (1 - a * b - b**2) / (1 - 2 * a * b - b**2)
    for values, theory in [
        (squares, 1),
        (squares**2, kurtosis),
        (squares[:, 1:] * squares[:, :-1], 1 + correlation * (kurtosis - 1)),
    ]:
        assert abs(values.mean() - theory) < 4 * stats.sem(values.mean(axis=1))


def test_mean_trend_and_shift_are_added_after_summing():
    process = Process(n=100, d=1.2, sigma=1e-12, mean=5, trend=0.5, shift=-3, shift_at=0.29)
    t = np.arange(1, 101)
    np.testing.assert_allclose(sample(process, 1, range(1))[0], 5 + t / 2 - 3 * (t > 29))


def test_outliers_have_their_rate_size_and_either_sign():
    process = Process(n=1000, sigma=1e-9, outlier_rate=0.1, outlier_size=7)
    values, counts = np.unique(sample(process, 1, range(50)).round(), return_counts=True)
    assert values.tolist() == [-7, 0, 7]
    assert abs(counts[[0, 2]] - 2500).max() < 4 * math.sqrt(2500)
