"""The options that every log-periodogram and local Whittle method takes."""

import math

import numpy as np
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st

import estimators
from sim import simulate

NAMES = (
    *("gph", "smoothed_periodogram", "robinson", "smoothed_robinson", "hosking"),
    *("local_whittle", "exact_local_whittle"),
)
every_method = pytest.mark.parametrize("name", NAMES)
Y = simulate(300, 0.3, seed=1)


@every_method
def test_m_is_the_number_of_frequencies(name):
    rule = {"bandwidth": 40} if "robinson" in name else {"alpha": math.log(40.5, 300)}
    by_count, by_rule = estimators.fit(Y, name, m=40), estimators.fit(Y, name, **rule)
    assert (by_count.d, by_count.se) == (by_rule.d, by_rule.se)
    assert estimators.fit(Y, name, m=149).diagnostics["bandwidth"] == 149
    with pytest.raises(ValueError, match="too short"):
        estimators.fit(Y, name, m=150)
    with pytest.raises(ValueError, match="not both"):
        estimators.fit(Y, name, m=40, **rule)


@every_method
def test_differences_are_fitted_and_added_back(name):
    y = Y.cumsum().cumsum()
    fit, plain = estimators.fit(y, name, differences=2), estimators.fit(np.diff(y, 2), name)
    assert [fit.d, fit.lower, fit.upper] == pytest.approx(
        np.add([plain.d, plain.lower, plain.upper], 2), abs=1e-7
    )


@every_method
@pytest.mark.parametrize("differences", [0, 1])
def test_a_trend_is_removed_by_least_squares(name, differences):
    y = Y + 1e-3 * np.arange(300) ** 2
    x = np.diff(y, differences)
    t = np.arange(len(x))
    expected = estimators.fit(x - np.polyval(np.polyfit(t, x, 2), t), name).d + differences
    fit = estimators.fit(y, name, trend=2, differences=differences)
    assert fit.d == pytest.approx(expected, abs=1e-7)


@every_method
@pytest.mark.parametrize("options", [{"trend": 1}, {"differences": 1}, {"differences": 2}])
def test_a_series_that_is_all_trend_fails_alone(name, options):
    t = np.arange(300.0)
    fits = estimators.fit_many([t, 1e4 + 0.1 * t, Y], name, **options)
    assert fits["message"].str.contains("polynomial").tolist() == [True, True, False]
    assert fits["d_hat"].isna().tolist() == [True, True, False]


@given(name=st.sampled_from(NAMES), low=st.floats(0.5, 1.6), width=st.floats(0.01, 0.5))
def test_bounds_hold_the_d_that_is_reported(name, low, width):
    free = estimators.fit(Y.cumsum(), name, differences=1).d
    fit = estimators.fit(Y.cumsum(), name, differences=1, d_min=low, d_max=low + width)
    assert fit.d == pytest.approx(np.clip(free, low, low + width), abs=1e-12)
    assert fit.status == ("ok" if low < free < low + width else "boundary")
    assert fit.d_max == low + width


def test_hoskings_arma_terms_go_with_the_d_that_is_held():
    y = simulate(2000, 0.0, ar=0.6, seed=1)
    fit = estimators.fit(y, "hosking", p=1, alpha=0.8, d_max=0)
    expected = sm.tsa.AutoReg(y, 1).fit().params[1]
    assert (fit.d, fit.params["ar1"]["estimate"]) == (0, pytest.approx(expected, abs=1e-3))


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("gph", {"d_min": 1, "d_max": 0}, "must be below d_max"),
        ("gph", {"m": 4, "polynomial": 2}, "needs m of 5"),
        ("robinson", {"m": 5, "trim": 4}, "m = 5 with trim = 4"),
        ("local_whittle", {"m": 5, "taper": "cosine"}, "m must be 9 or more"),
        ("local_whittle", {"contamination": "noise", "taper": True}, "not both"),
        ("local_whittle", {"contamination": "noise", "d_max": 0}, "0.01 must be below d_max"),
        ("exact_local_whittle", {"mean": "zero", "weight": "moving"}, "no effect"),
        ("hosking", {"base": "robinson", "polynomial": 1}, "only with base gph"),
    ],
)
def test_options_that_clash_are_refused(name, options, message):
    with pytest.raises(ValueError, match=message):
        estimators.fit(Y, name, **options)


@pytest.mark.parametrize("polynomial", [1, 2, 3])
def test_the_bias_reduced_gph_is_the_longer_regression(polynomial):
    w = 2 * np.pi * np.arange(1, 96) / 300
    design = np.column_stack([-2 * np.log(w), np.vander(w**2, polynomial + 1)])
    expected = sm.OLS(np.log(abs(np.fft.fft(Y)[1:96]) ** 2), design).fit()
    fit = estimators.fit(Y, "gph", m=95, polynomial=polynomial)
    assert fit.d == pytest.approx(expected.params[0], abs=1e-9)
    assert fit.se**2 == pytest.approx(np.pi**2 / 6 * expected.normalized_cov_params[0, 0])


@pytest.mark.parametrize(("polynomial", "factor"), [(1, 2.25), (2, 3.52), (3, 4.79)])
def test_its_variance_tends_to_andrews_and_guggenbergers(polynomial, factor):
    fit = estimators.fit(simulate(100_000, seed=1), "gph", m=40_000, polynomial=polynomial)
    assert fit.se**2 == pytest.approx(factor * np.pi**2 / (24 * 40_000), rel=0.01)


def test_its_interval_covers():
    fits = estimators.fit_many(
        simulate(512, 0.3, seed=1, size=2000), "gph", alpha=0.8, polynomial=1
    )
    covered = (fits["lower"] < 0.3) & (fits["upper"] > 0.3)
    assert covered.mean() == pytest.approx(0.95, abs=3 * math.sqrt(0.95 * 0.05 / 2000))


def test_the_nile(real_series):
    y = real_series("nile_minima")
    assert estimators.fit(y, "gph", alpha=0.8, polynomial=1).d == pytest.approx(0.39746, abs=5e-6)
    assert estimators.fit(y, "local_whittle", m=48).d == pytest.approx(0.447519, abs=5e-7)
