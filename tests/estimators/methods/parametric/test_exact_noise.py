"""The exact fit of ARFIMA(0,d,0)."""

import numpy as np
import pytest
from scipy.optimize import minimize_scalar

import estimators
from sim import simulate
from tests.estimators import dense


def brute_force(y, d_max, d_min=-2.5):
    grid = np.linspace(d_min, d_max - 1e-9, 61)
    best = int(np.argmax([estimators.loglik(y, d, d_max) for d in grid]))
    around = grid[max(best - 1, 0)], grid[min(best + 1, 60)]
    return minimize_scalar(
        lambda d: -estimators.loglik(y, d, d_max), bounds=around, options={"xatol": 1e-9}
    ).x


def awkward_series():
    noise = np.random.default_rng(0).normal(size=(6, 60))
    t = np.arange(60.0)
    return [
        noise[0] + 8 * (t > 30),
        noise[1] * 1e-5 + t,
        noise[2] * 0.01 + np.sin(t / 4),
        noise[3] + 30 * (-1) ** t,
        noise[4] * 0.05 + np.r_[np.zeros(55), 1, 6, 12, -3, -40],
        noise[5] + 1.2**t,
    ]


@pytest.mark.parametrize("d_max", [0.5, 1.2, 3.5])
def test_the_estimate_is_the_global_maximum(d_max):
    plain = [simulate(n=60, d=d, seed=1) for d in (-2.5, -1.5, -0.5, 0.45, 1.1, 3.4)]
    panel = np.array(plain + awkward_series())
    table = estimators.fit_many(panel, "exact", d_max=d_max)
    np.testing.assert_allclose(table.d_hat, [brute_force(y, d_max) for y in panel], atol=1e-6)
    at_estimate = [estimators.loglik(y, d, d_max) for y, d in zip(panel, table.d_hat, strict=True)]
    np.testing.assert_allclose(table.loglik, at_estimate, atol=1e-6)


@pytest.mark.parametrize(("d", "d_max"), [(0.3, 0.5), (-0.7, 3.5), (1.5, 2.5), (-2.2, 0.5)])
def test_standard_error_is_the_curvature(d, d_max):
    y = simulate(n=500, d=d, seed=2)
    fit = estimators.fit(y, "exact", d_max=d_max)
    values = [estimators.loglik(y, fit.d + k * 2e-3, d_max) for k in range(-2, 3)]
    curvature = np.dot([-1, 16, -30, 16, -1], values) / (12 * 4e-6)
    assert fit.se == pytest.approx((-curvature) ** -0.5, rel=1e-6)


@pytest.mark.parametrize("d", [-1.2, 0.3])
def test_covariance_is_the_inverse_of_the_whole_information(d):
    y = 5 + 3 * simulate(n=80, d=d, seed=3)

    def full(point):
        whitened, deviations = dense.whiten(y - point[1], point[0])
        return (
            -40 * np.log(point[2]) - np.log(deviations).sum() - whitened @ whitened / point[2] / 2
        )

    fit = estimators.fit(y, "exact")
    point, se = np.array([[row["estimate"], row["se"]] for row in fit.params.values()]).T
    expected = np.linalg.inv(-dense.hessian(full, point, se / 200))
    scale = np.outer(se, se)
    np.testing.assert_allclose(fit.model.covariance / scale, expected / scale, atol=2e-4)


@pytest.mark.parametrize("d_max", [0.5, 2.5])
def test_the_tables_agree_with_the_general_search(d_max):
    panel = np.vstack([simulate(n=100, d=d, seed=4, size=4) for d in (-1.4, 0.3, 0.6, 2.1)])
    fast = estimators.fit_many(panel, "exact", d_max=d_max)
    searched = estimators.fit_many(panel, "exact", d_max=d_max, start="d = 0")
    assert list(fast.status) == list(searched.status)
    np.testing.assert_allclose(fast.d_hat, searched.d_hat, atol=1e-6)
    np.testing.assert_allclose(fast.se, searched.se, rtol=1e-4)
    np.testing.assert_allclose(fast.sigma2_se, searched.sigma2_se, rtol=1e-4)


def test_the_tables_agree_with_the_general_search_for_a_longer_series():
    y = simulate(n=2000, d=0.3, seed=5)
    tabulated, searched = estimators.fit_many(y, "exact").iloc[0], estimators.fit(y, "exact")
    assert searched.model.log
    assert (tabulated.d_hat, tabulated.se) == pytest.approx((searched.d, searched.se), abs=1e-7)


def test_a_long_series():
    y = simulate(n=30_000, d=0.3, seed=5)
    fit = estimators.fit(y, "exact")
    below, at, above = (estimators.loglik(y, fit.d + h) for h in (-1e-3, 0, 1e-3))
    assert abs(1e-3 * (above - below) / (2 * (2 * at - above - below))) < 1e-6
    assert fit.se == pytest.approx(np.sqrt(6 / np.pi**2 / 30_000), rel=0.05)


def test_boundary_is_the_derivative_check_and_has_no_interval():
    panel = simulate(n=100, d=0.75, seed=6, size=40)
    table = estimators.fit_many(panel, "exact")
    rising = np.array([estimators.loglik(y, 0.49) > estimators.loglik(y, 0.48) for y in panel])
    assert 0 < rising.sum() < 40
    assert list(table.status) == ["boundary" if flag else "ok" for flag in rising]
    assert list(table.lower.isna()) == list(rising)


@pytest.mark.parametrize(
    ("name", "d_max", "expected"),
    [
        ("series_a", 0.5, (0.4001, 0.304, 0.496)),
        ("series_a", 1.5, (0.4266, 0.319, 0.534)),
        ("series_a", 2.5, (0.4356, 0.326, 0.545)),
        ("series_a", 3.5, (0.4205, 0.301, 0.540)),
        ("series_c", 2.5, (1.7883, 1.659, 1.918)),
    ],
)
def test_box_jenkins_series(real_series, name, d_max, expected):
    fit = estimators.fit(real_series(name), "exact", d_max=d_max)
    assert (round(fit.d, 4), round(fit.lower, 3), round(fit.upper, 3)) == expected


@pytest.mark.parametrize("d_max", [0.5, 1.5])
def test_series_c_is_at_the_boundary(real_series, d_max):
    assert estimators.fit(real_series("series_c"), "exact", d_max=d_max).status == "boundary"


@pytest.mark.parametrize(
    ("name", "d", "se", "loglik"),
    [
        ("nile_minima", 0.3926289, 0.029928, -3757.9600),
        ("campito", 0.4468887, 0.0103495, -18907.2794),
    ],
)
def test_long_real_series(real_series, name, d, se, loglik):
    fit = estimators.fit(real_series(name), "exact")
    assert fit.d == pytest.approx(d, abs=1e-6)
    assert fit.se == pytest.approx(se, rel=1e-4)
    assert fit.loglik == pytest.approx(loglik, abs=1e-4)


def test_an_exact_polynomial_fails_alone():
    panel = np.array([0.1 * np.arange(60.0), simulate(n=60, d=0.2, seed=7)])
    for method, options in (("exact", {"d_max": 2.5}), ("bfr", {}), ("whittle", {"d_max": 1.5})):
        table = estimators.fit_many(panel, method, **options)
        assert list(table.status) == ["failed", "ok"]
        assert "polynomial" in table.message[0]


def test_coverage_survives_overdifferencing():
    panel = simulate(n=500, d=-0.7, seed=8, size=2000)
    table = estimators.fit_many(panel, "exact", d_max=3.5)
    covered = ((table.lower <= -0.7) & (table.upper >= -0.7)).mean()
    assert covered == pytest.approx(0.95, abs=4 * np.sqrt(0.95 * 0.05 / 2000))
