import numpy as np
import pytest
from scipy.linalg import toeplitz
from scipy.optimize import minimize

import estimators
from sim import simulate
from tests.estimators import dense


def fourier(n):
    frequencies = 2 * np.pi * np.arange(1, (n - 1) // 2 + 1) / n
    return frequencies, np.exp(-1j * np.outer(frequencies, np.arange(n))) / np.sqrt(n)


def profiled(x, shape):
    ratio = abs(fourier(len(x))[1] @ x) ** 2 / shape
    return -len(shape) * (1 + np.log(2 * np.pi * ratio.mean())) - np.log(shape).sum()


def spectral_shape(n, d, ar=0.0, ma=0.0):
    z = np.exp(-1j * fourier(n)[0])
    return abs(1 - z) ** (-2 * d) * abs((1 + ma * z) / (1 - ar * z)) ** 2


def expected_shape(n, d, ar=0.0):
    transform = fourier(n)[1]
    covariance = toeplitz(dense.autocovariance(n, d, [ar], terms=300))
    return ((transform @ covariance) * transform.conj()).sum(axis=1).real


def climb(function, start):
    options = {"xatol": 1e-8, "fatol": 1e-12}
    return minimize(lambda v: -function(v), start, method="Nelder-Mead", options=options)


@pytest.mark.parametrize("orders", [{}, {"p": 1}, {"p": 1, "q": 1}])
def test_whittle_matches_a_plain_version(orders):
    y = simulate(n=201, d=1.1, ar=[-0.5], ma=[-0.3], seed=1)
    fit = estimators.fit(y, "whittle", d_max=1.5, **orders)
    point, se = np.array([[row["estimate"], row["se"]] for row in fit.params.values()])[:-1].T

    def function(v):
        return profiled(np.diff(y), spectral_shape(200, v[0] - 1, *v[1:]))

    best = climb(function, point + 0.02)
    np.testing.assert_allclose([*point, fit.loglik], [*best.x, -best.fun], atol=2e-6)
    covariance = np.linalg.inv(-dense.hessian(function, point, se / 500))
    np.testing.assert_allclose(se, np.sqrt(np.diag(covariance)), rtol=1e-4)


def test_differences_can_be_set_apart_from_the_bound():
    y = simulate(n=200, d=0.7, seed=2)
    best = climb(lambda v: profiled(y, spectral_shape(200, v[0])), [0.5])
    assert best.x[0] > 0.5
    fit = estimators.fit(y, "whittle", d_max=1.5, differences=0)
    assert fit.d == pytest.approx(best.x[0], abs=1e-6)
    bounded = estimators.fit(y, "whittle")
    assert (bounded.d, bounded.status) == (0.5, "boundary")


@pytest.mark.parametrize(
    ("name", "d_max", "scale", "expected"),
    [
        ("series_a", 0.5, "standardized", 0.500),
        ("series_a", 1.5, "standardized", 0.573),
        ("series_a", 2.5, "standardized", 1.256),
        ("series_c", 2.5, "standardized", 1.942),
        ("series_a", 0.5, "profiled", 0.437),
        ("series_a", 1.5, "profiled", 0.435),
        ("series_a", 2.5, "profiled", 1.057),
    ],
)
def test_box_jenkins_series(real_series, name, d_max, scale, expected):
    fit = estimators.fit(real_series(name), "whittle", d_max=d_max, scale=scale)
    assert fit.d == pytest.approx(expected, abs=1e-3)


def test_a_mode_at_an_ar_unit_root(real_series):
    """Griffin et al., Table 2."""
    options = {"d_max": 1.5, "p": 1, "scale": "standardized", "mode": "highest"}
    fit = estimators.fit(real_series("series_c"), "whittle", **options)
    assert (fit.d, fit.params["ar1"]["estimate"]) == pytest.approx((1.229, 1.0), abs=1e-3)
    assert fit.status == "boundary"


def test_a_series_with_all_its_power_at_frequency_pi_fails():
    with pytest.raises(ValueError, match="periodogram is zero"):
        estimators.fit((-1.0) ** np.arange(64), "whittle")


@pytest.mark.parametrize(("n", "p"), [(80, 0), (81, 1)])
def test_debiased_whittle_and_its_sandwich_match_dense_algebra(n, p):
    y = simulate(n=n + 1, d=0.6, ar=[-0.4], seed=3)
    fit = estimators.fit(y, "debiased_whittle", d_max=1.5, p=p)
    point, se = np.array([[row["estimate"], row["se"]] for row in fit.params.values()])[:-1].T

    def shape(v):
        return expected_shape(n, v[0] - 1, *v[1:])

    best = climb(lambda v: profiled(np.diff(y), shape(v)), point + 0.02)
    np.testing.assert_allclose([*point, fit.loglik], [*best.x, -best.fun], atol=2e-6)
    steps = 1e-5 * np.eye(1 + p)
    slopes = np.array([np.log(shape(point + h) / shape(point - h)) / 2e-5 for h in steps])
    slopes -= slopes.mean(axis=1, keepdims=True)
    transform = fourier(n)[1]
    covariance = toeplitz(dense.autocovariance(n, point[0] - 1, point[1:]))
    forms = [(transform.conj().T * (row / shape(point)) @ transform).real for row in slopes]
    score = [[2 * np.trace(a @ covariance @ b @ covariance) for a in forms] for b in forms]
    inverse = np.linalg.inv(slopes @ slopes.T)
    np.testing.assert_allclose(se, np.sqrt(np.diag(inverse @ score @ inverse)), rtol=1e-6)
