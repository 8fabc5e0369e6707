"""Each test against its definition, against published values, and in rejection rates."""

import math

import numpy as np
import pyelw
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats
from statsmodels.tsa import stattools

import estimators
from estimators import run_test
from estimators.batch import Batch
from estimators.evaluation import evaluate
from estimators.registry import TESTS, get_method
from sim import simulate

Y = simulate(300, 0.3, seed=1)
CASES = [
    *((name, {}) for name in TESTS),
    ("lo", {"lags": "andrews"}),
    ("vs", {"lags": 30}),
    ("lm", {"d0": 1.3}),
    ("qu", {"prewhiten": True}),
    ("qu", {"m": 20}),
]
every_case = pytest.mark.parametrize(("name", "options"), CASES, ids=str)


def run_many(panel, name, **options):
    test = get_method(name, TESTS)
    return evaluate(Batch(np.array(panel)), test, test.parse(options))


def rejection(panel, name, **options):
    return (run_many(panel, name, **options).diagnostics["p_value"] < 0.05).mean()


@pytest.mark.filterwarnings("ignore::statsmodels.tools.sm_exceptions.InterpolationWarning")
@pytest.mark.filterwarnings("ignore:kpss currently returns:FutureWarning")
@given(d=st.floats(-0.5, 1.5), n=st.integers(12, 200), share=st.floats(0, 1))
def test_kpss_agrees_with_statsmodels(d, n, share):
    y, lags = simulate(n, d, seed=1), int(share * (n - 2))
    statistic, p_value, *_ = stattools.kpss(y, nlags=lags)
    found = run_test(y, "kpss", lags=lags)
    assert found.statistic == pytest.approx(statistic, rel=1e-9)
    # statsmodels interpolates linearly between four points, from 0.01 to 0.1.
    assert np.clip(found.p_value, 0.01, 0.1) == pytest.approx(p_value, abs=0.006)


@pytest.mark.parametrize("lags", [0, 1, 10, 298])
def test_lo_and_vs_follow_their_definitions(lags):
    sums, covariances = np.cumsum(Y - Y.mean()), stattools.acovf(Y, nlag=lags)
    variance = 2 * covariances @ (1 - np.arange(lags + 1) / (lags + 1)) - covariances[0]
    expected = np.ptp(sums) / math.sqrt(300 * variance), sums.var() / (300 * variance)
    assert [run_test(Y, name, lags=lags).statistic for name in ("lo", "vs")] == pytest.approx(
        expected
    )


def test_the_rules_for_the_lags():
    rho = stattools.acf(Y, nlags=1)[1]
    andrews = int((1.5 * 300) ** (1 / 3) * (2 * rho / (1 - rho**2)) ** (2 / 3))
    found = run_test(Y, "lo", lags="andrews")
    assert found.diagnostics == {"lags": andrews}
    assert found.statistic == run_test(Y, "lo", lags=andrews).statistic
    assert run_test(Y[:100], "kpss").diagnostics == {"lags": 12}


@given(d0=st.floats(-0.5, 2.4), n=st.integers(20, 200))
def test_lm_follows_its_definition(d0, n):
    y, whole = simulate(n, d0, seed=1), math.floor(d0 + 0.5)
    x = np.diff(y, whole) - np.diff(y, whole).mean()
    k = np.arange(len(x))
    residuals = np.convolve(x, special.binom(d0 - whole, k) * (-1) ** k)[: len(x)]
    z = math.sqrt(6 * len(x)) / math.pi * (stattools.acf(residuals, nlags=k[-1])[1:] @ (1 / k[1:]))
    tails = {"two-sided": 2 * stats.norm.sf(abs(z)), "greater": stats.norm.sf(z)}
    for alternative, p_value in (*tails.items(), ("less", stats.norm.cdf(z))):
        found = run_test(y, "lm", d0=d0, alternative=alternative)
        assert (found.statistic, found.p_value) == pytest.approx((z, p_value), abs=1e-9)


@pytest.mark.parametrize(("m", "trim"), [(54, 0.02), (120, 0.05), (10, 0.02)])
def test_qu_follows_its_definition(m, trim):
    j = np.arange(1, m + 1)
    terms = abs(np.fft.fft(Y)[j]) ** 2 * j ** (2 * pyelw.LW().fit(Y, m=m).d_hat_)
    v = np.log(j) - np.log(j).mean()
    sums = [v[:k] @ (terms[:k] / terms.mean() - 1) for k in range(round(trim * m), m + 1)]
    expected = max(map(abs, sums)) / math.sqrt(v @ v)
    assert run_test(Y, "qu", m=m, trim=trim).statistic == pytest.approx(expected, abs=1e-5)


def test_the_nile(real_series):
    y = real_series("nile_minima")
    found = [run_test(y, name, lags=10).statistic for name in ("lo", "kpss", "vs")]
    found += [run_test(y, "lm").statistic, run_test(y, "qu").statistic]
    assert found == pytest.approx([2.082080, 1.256693, 0.521203, 31.65212, 0.982610], rel=1e-6)


@pytest.mark.parametrize(
    ("process", "rates"),
    [
        ({}, [0.032, 0.049, 0.044, 0.037, 0.022]),
        ({"ar": 0.5}, [0.039, 0.069, 0.070, 1.000, 0.106]),
        ({"d": 0.4}, [0.504, 0.572, 0.688, 1.000, 0.033]),
    ],
)
def test_rejection_rates_agree_with_a_separate_implementation(process, rates):
    """Both sets of rates come from 5,000 series of length 500."""
    panel = simulate(500, seed=1, size=5000, **process)
    found = [rejection(panel, name, lags=10) for name in ("lo", "kpss", "vs")]
    found += [rejection(panel, "lm"), rejection(panel, "qu", trim=0.05)]
    for ours, theirs in zip(found, rates, strict=True):
        assert ours == pytest.approx(theirs, abs=3.5 * math.sqrt(2 * theirs * (1 - theirs) / 5000))


@pytest.mark.parametrize("d", [-0.4, 0.3, 0.5, 1.0, 1.4])
def test_lm_keeps_its_size_at_other_d(d):
    rate = rejection(simulate(500, d, mean=5, seed=1, size=1000), "lm", d0=d)
    assert rate == pytest.approx(0.05, abs=3 * math.sqrt(0.05 * 0.95 / 1000))


def test_prewhitening_restores_qus_size_and_leaves_it_power():
    short_memory = simulate(500, 0.3, ar=0.8, seed=1, size=60)
    highest_size = 0.05 + 3 * math.sqrt(0.05 * 0.95 / 60)
    assert rejection(short_memory, "qu", prewhiten=True) < highest_size
    assert rejection(short_memory, "qu") > highest_size
    shifts = simulate(500, shift_count=6, seed=1, size=60)
    assert rejection(shifts, "qu", prewhiten=True) > 2 * highest_size


@every_case
def test_a_result_depends_on_neither_units_nor_neighbours(name, options):
    t = np.arange(300.0)
    results = run_many([np.ones(300), t, (-1) ** t, t == 7, 3e12 - 1e12 * Y], name, **options)
    alone = run_test(Y, name, **options)
    statistics, p_values = results.diagnostics["statistic"], results.diagnostics["p_value"]
    assert (statistics[-1], p_values[-1]) == pytest.approx((alone.statistic, alone.p_value))
    assert results.message[0] == "the series is constant"
    assert (((p_values >= 0) & (p_values <= 1)) == (results.message == "")).all()
    assert alone.null in alone.summary()


@every_case
def test_the_stated_minimum_length_is_the_real_one(name, options):
    test = get_method(name, TESTS)
    shortest = test.min_length(test.parse(options))
    assert 0 <= run_test(Y[:shortest], name, **options).p_value <= 1
    with pytest.raises(ValueError, match="too short"):
        run_test(Y[: shortest - 1], name, **options)


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("kps", {}, "Unknown test 'kps'. Did you mean 'kpss'"),
        ("gph", {}, "gph is an estimator of d. The tests are: lo, kpss"),
        ("kpss", {"lags": -1}, "write schwert, andrews, or a whole number"),
        ("lm", {"d": 0.3}, "Did you mean 'd0'"),
        ("qu", {"trim": 0.1}, "tabulated for 0.02 and 0.05"),
        ("qu", {"m": 20, "alpha": 0.6}, "not both"),
    ],
)
def test_bad_arguments_are_explained(name, options, message):
    with pytest.raises(ValueError, match=message):
        run_test(Y, name, **options)


def test_fit_sends_a_test_to_run_test():
    with pytest.raises(ValueError, match=r"kpss is a test.*run_test"):
        estimators.fit(Y, "kpss")
