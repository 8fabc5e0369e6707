"""Fractional Gaussian noise, what is added to a series or lost from it, and values past n."""

import math

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special
from scipy.linalg import toeplitz

from estimators.model.autocovariance import fgn_autocovariance
from estimators.simulation.process import Process
from estimators.simulation.sampling import colouring_of, sample


def loadings(process, ahead=0):
    """Row i is the series that innovation i alone would make."""
    colouring = colouring_of(process, ahead)
    return colouring.apply(np.eye(colouring.draws))


def covariance(process, ahead=0):
    return loadings(process, ahead).T @ loadings(process, ahead)


@given(hurst=st.floats(0.001, 0.9999), n=st.integers(1, 40))
def test_fractional_gaussian_noise_has_exactly_its_covariance(hurst, n):
    k = np.arange(n)
    expected = ((k + 1.0) ** (2 * hurst) - 2 * k ** (2 * hurst) + abs(k - 1) ** (2 * hurst)) / 2
    found = covariance(Process(n=n, d=hurst - 0.5, model="fgn"))
    np.testing.assert_allclose(found, toeplitz(expected), atol=1e-10)


@pytest.mark.parametrize("hurst", [0.2, 0.8])
def test_its_sum_is_fractional_brownian_motion(hurst):
    s, t = np.ogrid[1:31, 1:31]
    expected = (s ** (2 * hurst) + t ** (2 * hurst) - abs(s - t) ** (2 * hurst)) / 2
    found = covariance(Process(n=30, d=hurst + 0.5, model="fgn"))
    np.testing.assert_allclose(found, expected, rtol=1e-10)


@pytest.mark.parametrize("hurst", [0.05, 0.51, 0.95])
def test_its_far_autocovariances_keep_their_digits(hurst):
    with mpmath.workdps(40):
        k, power = mpmath.mpf(10**5), 2 * mpmath.mpf(hurst)
        expected = float(((k + 1) ** power - 2 * k**power + (k - 1) ** power) / 2)
    assert fgn_autocovariance(10**5 + 1, hurst)[-1] == pytest.approx(expected, rel=1e-12, abs=0)


def test_its_sigma_is_the_series_own_and_is_no_estimators_truth():
    process = Process(n=5, d=0.4, model="fgn", sigma=3)
    squares = sample(process, 1, range(4000))[:, 2] ** 2
    assert squares.mean() == pytest.approx(9, abs=4 * squares.std() / math.sqrt(4000))
    assert process.truth() == {"d": 0.4, "const": 0, "trend": 0}


def test_type_two_reaches_minus_three_and_a_half():
    weights = special.binom(3.5, np.arange(20)) * (-1) ** np.arange(20)
    found = loadings(Process(n=20, d=-3.5, definition="type2"))
    np.testing.assert_allclose(found[0], weights, atol=1e-12)


def test_added_noise_is_white():
    series = sample(Process(n=2000, d=0.4, sigma=1e-9, noise_sigma=2), 1, range(10))
    error = 4 / math.sqrt(series.size)
    assert series.std() == pytest.approx(2, rel=error / math.sqrt(2))
    assert abs((series[:, 1:] * series[:, :-1]).mean() / 4) < error


def test_shifts_are_lasting_normal_steps_at_the_rate_of_the_first_n_values():
    process = Process(n=100, sigma=1e-12, shift_count=5, shift_sigma=3)
    steps = np.diff(sample(process, 1, range(2000), ahead=100), prepend=0)
    jumps = abs(steps) > 1e-9
    for counts in (jumps[:, :100].sum(axis=1), jumps[:, 100:].sum(axis=1)):
        assert counts.mean() == pytest.approx(5, abs=4 * math.sqrt(4.75 / 2000))
    assert steps[jumps].std() == pytest.approx(3, rel=4 / math.sqrt(2 * jumps.sum()))


def test_values_are_lost_at_their_rate_and_never_in_the_future():
    lost = np.isnan(sample(Process(n=100, missing_rate=0.2), 1, range(200), ahead=5))
    assert lost[:, :100].mean() == pytest.approx(0.2, abs=4 * math.sqrt(0.16 / 20_000))
    assert not lost[:, 100:].any()


def test_additions_do_not_depend_on_the_batch():
    process = Process(n=50, d=0.3, model="fgn", noise_sigma=1, shift_count=3, missing_rate=0.1)
    np.testing.assert_array_equal(sample(process, 1, range(9))[7:], sample(process, 1, range(7, 9)))


@pytest.mark.parametrize(
    "values", [{"d": 0.3, "ar": 0.5}, {"d": -0.8}, {"d": 1.2, "model": "fgn"}, {"definition": 2}]
)
def test_values_past_n_continue_the_process(values):
    found = covariance(Process(n=20, **values), ahead=7)
    np.testing.assert_allclose(found, covariance(Process(n=27, **values)), atol=1e-10)


def test_the_trend_goes_on_past_n_and_the_shift_keeps_its_place():
    process = Process(n=4, sigma=1e-12, trend=1, shift=10)
    assert sample(process, 1, range(1), ahead=4)[0] == pytest.approx([1, 2, 13, 14, 15, 16, 17, 18])
