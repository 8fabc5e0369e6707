import math

import numpy as np
import pyelw
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize

import estimators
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
