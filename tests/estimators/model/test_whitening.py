import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.special import comb

from estimators.model.autocovariance import autocovariance
from estimators.model.filters import difference, fractional_difference
from estimators.model.polynomials import from_partial, largest_root, to_partial
from estimators.model.recursions import whiten_binomials
from estimators.model.spectrum import spectral_density
from estimators.model.whitening import whiten, whitening_corner
from tests.estimators import dense

MODELS = [
    (0.3, [], []),
    (-0.5, [], []),
    (0.49, [0.5], [0.4]),
    (0.2, [1.6, -0.64], []),
    (-0.3, [1.0, -0.8], [0, 0.5]),
    (0.1, [0.5, 0.0], [-0.9]),
]


@pytest.mark.parametrize(("d", "ar", "ma"), MODELS)
def test_whitening_matches_dense_cholesky(d, ar, ma):
    series = np.random.default_rng(0).normal(size=(2, 70))
    values, partial, log_variance = whiten(series, d, ar, ma)
    matrix, deviations = dense.whiten(np.eye(70), d, ar, ma)
    np.testing.assert_allclose(values, series @ matrix.T, atol=1e-9)
    np.testing.assert_allclose(log_variance, 2 * np.log(deviations), atol=1e-10)
    binomials = comb(np.arange(70), np.arange(3)[:, None])
    np.testing.assert_allclose(
        whiten_binomials(partial, np.exp(log_variance), 3), binomials @ matrix.T, atol=1e-7
    )
    corner = whitening_corner(partial[None], log_variance[None], 6)[0]
    np.testing.assert_allclose(corner, matrix[-6:, -6:], atol=1e-10)


@pytest.mark.parametrize(("d", "ar", "ma"), [MODELS[0], *MODELS[3:]])
def test_autocovariance_is_the_integral_of_the_spectrum(d, ar, ma):
    expected = [
        2 * quad(lambda w, h=h: spectral_density(w, d, ar, ma)[0] * np.cos(h * w), 0, np.pi)[0]
        for h in range(4)
    ]
    np.testing.assert_allclose(autocovariance(4, d, ar, ma), expected, rtol=1e-7)


def test_autocovariance_at_a_root_repeated_four_times():
    ar = -np.poly([0.99] * 4)[1:]
    expected = dense.autocovariance(5, 0.2, ar, terms=8000)
    # The coefficients fix a fourfold root only to about 1e-16 / 0.01^4 in the variance.
    np.testing.assert_allclose(autocovariance(5, 0.2, ar), expected, rtol=1e-6)


def test_autocovariance_refuses_models_without_one():
    with pytest.raises(ValueError, match="not stationary"):
        autocovariance(5, 0.2, [1.1])
    with pytest.raises(ValueError, match=r"d < 0\.5"):
        autocovariance(5, 0.5)


@given(st.lists(st.floats(-0.95, 0.95), min_size=1, max_size=5))
def test_partial_autocorrelations_map_to_stationary_polynomials_and_back(partial):
    ar = from_partial(np.array(partial))
    assert largest_root(ar) < 1
    np.testing.assert_allclose(to_partial(ar), partial, atol=1e-9)


@given(st.floats(-1.5, 1.5), st.integers(1, 3))
def test_filters_undo_each_other(d, times):
    series = np.random.default_rng(1).normal(size=40)
    restored = fractional_difference(fractional_difference(series, d), -d)
    np.testing.assert_allclose(restored, series, atol=1e-10)
    np.testing.assert_allclose(difference(difference(series, -times), times), series, atol=1e-10)
