import math

import numpy as np
import pytest
import pywt

import estimators
from estimators.methods.scaling.wavelet import details
from estimators.simulation.process import Process
from estimators.simulation.sampling import sample

Y = sample(Process(n=203, d=0.3, mean=5), 1, range(1))[0]
SIZES = [8, 11, 16, 23, 32]


def slope_over_blocks(values, statistic):
    means = [
        np.mean([statistic(values[i : i + size]) for i in range(0, len(values) - size + 1, size)])
        for size in SIZES
    ]
    return np.polyfit(np.log(SIZES), np.log(means), 1)[0]


def range_over_sd(block):
    sums = np.cumsum(block - block.mean())
    return (sums.max() - sums.min()) / block.std()


def test_rescaled_range_matches_a_plain_loop():
    fit = estimators.fit(Y, "rescaled_range", max_block=32)
    assert fit.d == pytest.approx(slope_over_blocks(Y, range_over_sd) - 0.5)
    fit = estimators.fit(Y, "rescaled_range", statistic="hurst_k")
    assert fit.d == pytest.approx(math.log(range_over_sd(Y), 203 / 2) - 0.5)


def test_rescaled_range_skips_constant_blocks():
    y = Y.copy()
    y[:40] = 0.1
    assert estimators.fit(y, "rescaled_range").status == "ok"


@pytest.mark.parametrize("order", [1, 3])
def test_dfa_matches_a_plain_loop(order):
    def mean_square(block):
        t = np.arange(len(block))
        return np.mean((block - np.polyval(np.polyfit(t, block, order), t)) ** 2)

    fit = estimators.fit(Y, "dfa", order=order, max_block=32)
    assert fit.d == pytest.approx(slope_over_blocks(Y.cumsum(), mean_square) / 2 - 0.5)


@pytest.mark.parametrize("moments", [1, 2, 5])
def test_wavelet_coefficients_are_those_that_need_no_padding(moments):
    wavelet, smooth = pywt.Wavelet(f"db{moments}"), Y
    for octave in details(Y[None], moments):
        np.testing.assert_allclose(octave[0], np.convolve(smooth, wavelet.dec_hi, "valid")[::2])
        smooth = np.convolve(smooth, wavelet.dec_lo, "valid")[::2]
    assert len(smooth) < 2 * moments + 2


@pytest.mark.parametrize(("name", "options"), [("wavelet", {"moments": 3}), ("dfa", {"order": 3})])
def test_a_quadratic_trend_changes_nothing(name, options):
    trending = Y + (np.arange(203) / 20) ** 2
    expected = estimators.fit(Y, name, **options).d
    assert estimators.fit(trending, name, **options).d == pytest.approx(expected)


def test_wavelet_theory_is_exact_for_white_noise():
    fits = estimators.fit_many(sample(Process(n=256), 1, range(10_000)), "wavelet")
    se = fits["se"][0]
    assert abs(fits["d_hat"].mean()) < 4 * se / math.sqrt(10_000)
    assert fits["d_hat"].std() == pytest.approx(se, rel=4 / math.sqrt(2 * 10_000))


@pytest.mark.parametrize("d", [-0.3, 0.4, 1.3])
def test_wavelet_is_unbiased_on_coarse_octaves(d):
    panel = sample(Process(n=8192, d=d), 1, range(60))
    estimates = estimators.fit_many(panel, "wavelet", moments=3, min_octave=5)["d_hat"]
    assert abs(estimates.mean() - d) < 4 * estimates.sem()


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("dfa", {"max_block": 10}, "at least twice min_block"),
        ("dfa", {"order": 4, "min_block": 5}, "min_block of 7 or more"),
        ("wavelet", {"max_octave": 2}, "above min_octave"),
        ("wavelet", {"max_octave": 7}, "too short"),
    ],
)
def test_impossible_scales_are_refused(name, options, message):
    with pytest.raises(ValueError, match=message):
        estimators.fit(Y, name, **options)


@pytest.mark.parametrize("statistic", ["regression", "hurst_k"])
def test_the_rescaled_range_notes_its_ceiling(statistic):
    low, high = (sample(Process(n=1000, d=d), 1, range(20)) for d in (0.1, 1.5))
    fits = estimators.fit_many(np.vstack([low, high]), "rescaled_range", statistic=statistic)
    assert fits["message"].str.contains("ceiling").tolist() == [False] * 20 + [True] * 20
    assert "ceiling" in estimators.fit(high[0], "rescaled_range", statistic=statistic).summary()
