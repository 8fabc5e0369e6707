import math

import numpy as np
import pyelw
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize

import estimators
from estimators.registry import get_method
from estimators.simulation.process import Process
from estimators.simulation.sampling import sample


def series(d, n=400, size=3, **values):
    return sample(Process(n=n, d=d, **values), 1, range(size))


@pytest.mark.parametrize("taper", ["none", "hc", "bartlett", "cosine", "kolmogorov"])
@pytest.mark.parametrize("d", [-0.4, 0.3, 1.2])
def test_local_whittle_agrees_with_pyelw(taper, d):
    # The bandwidth is 48. pyelw divides by m / spacing, which is the count only for such an m.
    panel = series(d, n=391)
    panel -= panel.mean(axis=1, keepdims=True)
    expected = [pyelw.LW(taper=taper).fit(y, m=48).d_hat_ for y in panel]
    fits = estimators.fit_many(panel, "local_whittle", taper=taper)
    np.testing.assert_allclose(fits["d_hat"], expected, atol=1e-6)


@given(d=st.floats(-2.5, 3.5), n=st.integers(12, 300), alpha=st.floats(0.5, 0.8))
def test_local_whittle_solves_its_estimating_equation(d, n, alpha):
    y = series(d, n)[0]
    fit = estimators.fit(y, "local_whittle", alpha=alpha)
    j = np.arange(1, int(fit.diagnostics["bandwidth"]) + 1)
    weights = abs(np.fft.fft(y - y.mean())[j]) ** 2 * j ** (2 * fit.d)
    score = np.average(np.log(j), weights=weights) - np.log(j).mean()
    assert (
        abs(score) < 1e-10 if fit.status == "ok" else fit.d == pytest.approx(-3 if score > 0 else 4)
    )


@pytest.mark.parametrize("d", [-0.6, 0.1, 0.5, 0.65, 1.0, 1.8])
def test_exact_local_whittle_agrees_with_pyelw(d):
    panel = series(d, definition="type2")
    known = estimators.fit_many(panel, "exact_local_whittle", mean="zero")
    np.testing.assert_allclose(
        known["d_hat"], [pyelw.ELW().fit(y).d_hat_ for y in panel], atol=1e-6
    )
    panel += 50
    for trend in (0, 2):
        expected = [pyelw.TwoStepELW(trend_order=trend).fit(y).d_hat_ for y in panel]
        unknown = estimators.fit_many(panel, "exact_local_whittle", trend=trend, weight="moving")
        np.testing.assert_allclose(unknown["d_hat"], expected, atol=1e-6)


@pytest.mark.parametrize(("d", "n"), [(3.3, 200), (-2.2, 200), (0.3, 5000)])
def test_exact_local_whittle_far_from_its_pilot_and_on_a_long_series(d, n):
    y = series(d, n, definition="type2")[0]
    fit = estimators.fit(y, "exact_local_whittle", mean="zero")
    criterion = pyelw.ELW().objective
    expected = optimize.minimize_scalar(
        criterion, args=(y, int(n**0.65)), bounds=(d - 0.5, d + 0.5), options={"xatol": 1e-8}
    )
    assert (fit.d, fit.status) == (pytest.approx(expected.x, abs=1e-5), "ok")


@pytest.mark.parametrize(
    ("name", "options", "d"),
    [
        ("local_whittle", {}, 0.3),
        ("local_whittle", {"taper": True}, 1.3),
        ("local_whittle", {"taper": "kolmogorov"}, 0.3),
        ("exact_local_whittle", {}, 1.3),
    ],
)
def test_the_standard_error_is_the_spread_of_the_estimates(name, options, d):
    fits = estimators.fit_many(series(d, n=2000, size=400), name, **options)
    assert fits["d_hat"].std() == pytest.approx(fits["se"][0], rel=4 / math.sqrt(2 * 400))


def coverage(fits, d):
    return ((fits["lower"] < d) & (d < fits["upper"])).mean()


@pytest.mark.parametrize("d", [0.2, 0.6, 0.7, 1.3])
def test_the_weight_of_the_mean_is_held_at_the_tapered_estimate(d):
    for y in series(d, mean=20):
        pilot = pyelw.LW(taper="hc").fit(y, m=49).d_hat_
        weight = pyelw.TwoStepELW().weight_function(pilot)
        expected = pyelw.ELW().fit(y - weight * y.mean() - (1 - weight) * y[0]).d_hat_
        assert estimators.fit(y, "exact_local_whittle").d == pytest.approx(expected, abs=1e-6)


def test_a_moving_weight_is_what_spoils_coverage_below_a_half():
    panel = series(0.45, n=512, size=1000)
    held, moving = (
        coverage(estimators.fit_many(panel, "exact_local_whittle", weight=weight), 0.45)
        for weight in ("fixed", "moving")
    )
    assert moving < 0.95 - 3 * math.sqrt(0.95 * 0.05 / 1000) < held


@pytest.mark.slow
@pytest.mark.parametrize("definition", ["type1", "type2"])
@pytest.mark.parametrize("d", [-0.4, 0, 0.3, 0.45, 0.55, 0.6, 0.7, 0.8, 1, 1.4, 2])
def test_exact_local_whittle_covers_for_any_d(d, definition):
    """At m = 57 the standard error is a little small, so the coverage is near 0.94."""
    fits = estimators.fit_many(series(d, 512, 4000, definition=definition), "exact_local_whittle")
    assert coverage(fits, d) == pytest.approx(0.94, abs=4 * math.sqrt(0.94 * 0.06 / 4000))


def test_the_sample_mean_is_removed_and_its_limit_is_noted():
    y, far = series(0.7, mean=20)[0], series(1.8)[0]
    fit = estimators.fit(y, "exact_local_whittle", mean="sample")
    assert fit.d == pytest.approx(pyelw.ELW().fit(y - y.mean()).d_hat_, abs=1e-6)
    assert not fit.message
    assert "biased towards 1" in estimators.fit(far, "exact_local_whittle", mean="sample").message


def test_only_the_rows_whose_numbers_changed_are_out_of_date():
    method = get_method("exact_local_whittle")
    given = [{}, {"trend": 1}, {"mean": "zero"}, {"mean": "zero", "trend": 1}]
    assert [method.version_for(method.parse(each)) for each in given] == [2, 2, 1, 1]
