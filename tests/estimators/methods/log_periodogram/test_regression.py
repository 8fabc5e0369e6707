import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import estimators
from estimators.bandwidth import frequency_count, length_for
from estimators.batch import Batch
from estimators.evaluation import evaluate
from estimators.registry import get_method
from estimators.simulation.process import Process
from estimators.simulation.sampling import sample


def in_study(series, d, name, **options):
    method = get_method(name)
    return evaluate(Batch(series, true_d=d), method, method.parse(options))


def plain_regression(y, first, last, lags=None):
    """By direct sums over the autocovariances."""
    n, y = len(y), y - y.mean()
    k = np.arange(1, n)
    products = np.correlate(y, y, "full")[n:]
    if lags:
        u = k / lags
        products *= np.select([u <= 0.5, u <= 1], [1 - 6 * u**2 + 6 * u**3, 2 * (1 - u) ** 3])
    w = 2 * np.pi * np.arange(first, last + 1) / n
    spectrum = y @ y + 2 * np.cos(np.outer(w, k)) @ products
    return -np.polyfit(np.log(4 * np.sin(w / 2) ** 2), np.log(spectrum), 1)[0]


@pytest.mark.parametrize(
    ("name", "options", "expected"),
    [
        ("gph", {}, (0.796101326827, 0.194280995987)),
        ("gph", {"alpha": 0.8}, (1.0052244868921, 0.0708565716865)),
        ("smoothed_periodogram", {}, (0.8408145226916, 0.0831380051126)),
        ("smoothed_periodogram", {"alpha": 0.7, "beta": 0.6}, (0.9674787325307, 0.0170043560776)),
    ],
)
def test_agrees_with_r(name, options, expected):
    fit = estimators.fit(np.sin(np.arange(1, 334) ** 2).cumsum(), name, **options)
    assert (fit.d, fit.se) == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize(
    ("name", "expected"),
    [("gph", (0.5038293687, 0.1570167387)), ("smoothed_periodogram", (0.4427006665, 0.0649474584))],
)
def test_agrees_with_r_on_the_nile(real_series, name, expected):
    fit = estimators.fit(real_series("nile_minima"), name)
    assert (fit.d, fit.se) == pytest.approx(expected, abs=1e-9)


@given(n=st.integers(40, 300), trim=st.integers(1, 5), last=st.integers(8, 19))
def test_trimmed_regressions_match_direct_sums(n, trim, last):
    y = sample(Process(n=n, d=0.3), 1, range(1))[0]
    plain = estimators.fit(y, "robinson", trim=trim, bandwidth=last)
    smooth = estimators.fit(y, "smoothed_robinson", trim=trim, bandwidth=last)
    assert plain.d == pytest.approx(plain_regression(y, trim, last), abs=1e-8)
    assert smooth.d == pytest.approx(plain_regression(y, trim, last, int(n**0.9)), abs=1e-8)


@pytest.mark.parametrize(
    ("n", "d", "expected"),
    [
        *[(150, 0.2, 12), (150, 0.45, 65), (300, 0.2, 17), (300, 0.3, 23), (300, 0.45, 115)],
        *[(10_000, 0.2, 100), (10_000, 0.45, 2154), (300, -1, 17), (300, 2, 149)],
    ],
)
def test_oracle_bandwidths_are_reisens_and_stay_below_the_highest_frequency(n, d, expected):
    fits = in_study(sample(Process(n=n), 1, range(1)), d, "robinson", bandwidth="oracle")
    assert fits.diagnostics["bandwidth"] == [expected]


def test_the_plugin_bandwidth_is_the_oracle_at_each_gph_estimate():
    panel = sample(Process(n=300, d=0.3), 1, range(12))
    plugin = estimators.fit_many(panel, "smoothed_robinson")
    assert plugin["bandwidth"].nunique() > 3
    for row, d in enumerate(estimators.fit_many(panel, "gph")["d_hat"]):
        oracle = in_study(panel[[row]], d, "smoothed_robinson", bandwidth="oracle").params["d"]
        assert plugin["d_hat"][row] == pytest.approx(oracle.estimate[0])
        assert plugin["se"][row] == pytest.approx(oracle.se[0])


# Mean and sd from 10,000 replications of Table 4.1 of Reisen et al., by a separate program.
TABLE_4_1 = {
    (150, 0.2): [(0.136, 0.193), (0.205, 0.258), (0.196, 0.240), (0.202, 0.360)],
    (150, 0.45): [(0.384, 0.200), (0.464, 0.257), (0.462, 0.084), (0.456, 0.110)],
    (300, 0.2): [(0.152, 0.154), (0.202, 0.201), (0.197, 0.182), (0.201, 0.261)],
    (300, 0.45): [(0.407, 0.163), (0.464, 0.204), (0.461, 0.058), (0.457, 0.075)],
}


@pytest.mark.parametrize(("n", "d"), TABLE_4_1)
def test_reisens_table_4_1(n, d):
    panel = sample(Process(n=n, d=d), 1, range(10_000))
    names = ["smoothed_periodogram", "gph", "smoothed_robinson", "robinson"]
    for name, (mean, sd) in zip(names, TABLE_4_1[n, d], strict=True):
        options = {"bandwidth": "oracle"} if "robinson" in name else {}
        estimates = in_study(panel, d, name, **options).params["d"].estimate
        error = sd * math.sqrt(2 / 10_000)
        assert abs(estimates.mean() - mean) < 4 * error + 0.0005
        assert abs(estimates.std() - sd) < 4 * error / math.sqrt(2) + 0.0005


@pytest.mark.parametrize(
    ("n", "d", "mean", "sd"),
    [
        *[(150, 0.2, 0.195, 0.075), (150, 0.45, 0.450, 0.075)],
        *[(300, 0.2, 0.197, 0.050), (300, 0.45, 0.453, 0.050)],
    ],
)
def test_whittle_in_reisens_table_4_1(n, d, mean, sd):
    panel = sample(Process(n=n, d=d), 1, range(10_000))
    estimates = estimators.fit_many(panel, "whittle", d_min=-0.5, d_max=1, differences=0)["d_hat"]
    error = sd * math.sqrt(2 / 10_000)
    assert abs(estimates.mean() - mean) < 4 * error + 0.0005
    assert abs(estimates.std() - sd) < 4 * error / math.sqrt(2) + 0.0005


def test_the_correlated_standard_error_is_the_spread_when_smoothing_is_heavy():
    """It is a first-order formula, so it is exact as the window becomes short beside n."""
    panel = sample(Process(n=1000), 1, range(2000))
    fits = estimators.fit_many(panel, "smoothed_periodogram", beta=0.5, variance="correlated")
    assert fits["d_hat"].std() == pytest.approx(fits["se"][0], rel=4 / math.sqrt(2 * 2000))


@given(count=st.integers(3, 12), alpha=st.floats(0.2, 0.99))
def test_length_for_is_the_shortest_length(count, alpha):
    n = length_for(count, alpha)
    assert frequency_count(n - 1, alpha) < count <= frequency_count(n, alpha)


def test_a_whole_power_is_not_lost_to_rounding():
    assert frequency_count(1000, 1 / 3) == 10


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"bandwidth": "oracle"}, "only a study knows"),
        ({"bandwidth": "auto"}, "write plugin, oracle, or a whole number"),
        ({"bandwidth": 3}, "bandwidth of 4 or more"),
        ({"bandwidth": 50}, "needs at least 101"),
    ],
)
def test_a_bad_bandwidth_is_explained(options, message):
    with pytest.raises(ValueError, match=message):
        estimators.fit(sample(Process(n=100), 1, range(1))[0], "robinson", **options)


def test_a_periodic_series_fails_and_does_not_regress_on_rounding_error():
    with pytest.raises(ValueError, match="periodic"):
        estimators.fit(np.tile([1.0, 4, 2, 0], 50), "gph")
