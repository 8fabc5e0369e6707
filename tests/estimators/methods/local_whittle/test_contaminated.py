import math

import numpy as np
import pyelw
import pytest
from scipy import optimize

import estimators
from sim import simulate


def fit_many(panel, contamination, **options):
    return estimators.fit_many(
        panel, "local_whittle", alpha=0.8, contamination=contamination, **options
    )


def criterion(y, m, d, theta, memory):
    """The papers' criterion, written out."""
    w = 2 * np.pi * np.arange(1, m + 1) / len(y)
    spectrum = w ** (-2 * d) + theta * w ** (-2 * memory)
    return np.log(np.mean(abs(np.fft.fft(y)[1 : m + 1]) ** 2 / spectrum)) + np.log(spectrum).mean()


@pytest.mark.parametrize("process", [{"shift_count": 5}, {"d": 0.3}, {"d": 0.2, "shift_count": 10}])
def test_shifts_agree_with_pyelw(process):
    """pyelw stops early on a flat criterion, so ours is never higher, and usually very near."""
    panel = simulate(512, seed=1, size=12, **process)
    ours = fit_many(panel, "shifts")
    theirs = [pyelw.LWLFC().fit(y) for y in panel]
    for y, d, theta, peer in zip(panel, ours["d_hat"], ours["theta"], theirs, strict=True):
        lowest = criterion(y, 147, peer.d_hat_, peer.theta_ / 512, 1)
        assert criterion(y, 147, d, theta, 1) < lowest + 1e-9
    assert np.median(abs(ours["d_hat"] - [peer.d_hat_ for peer in theirs])) < 1e-4


@pytest.mark.parametrize(("d", "differences"), [(0.4, 0), (0.8, 0), (1.3, 1)])
def test_noise_reaches_the_minimum_that_a_global_search_finds(d, differences):
    y = simulate(512, d, noise_sigma=1.5, seed=1)
    fit = fit_many(y, "noise", differences=differences).iloc[0]
    x = np.diff(y, differences)
    found = optimize.differential_evolution(
        lambda v: criterion(x, int(fit["bandwidth"]), v[0], math.expm1(v[1]), -differences),
        [(0.01 - differences, 0.99), (0, 10)],
        seed=1,
        tol=1e-9,
    )
    assert fit["d_hat"] == pytest.approx(found.x[0] + differences, abs=1e-3)
    assert fit["theta"] == pytest.approx(math.expm1(found.x[1]), rel=0.02, abs=1e-3)


def test_the_nile(real_series):
    fit = fit_many(real_series("nile_minima"), "noise")
    assert fit["d_hat"][0] == pytest.approx(0.46877, abs=5e-6)


def test_hou_and_perrons_cell():
    """Their Table 1. Its Monte Carlo error is taken to be that of 500 series, as ours is here."""
    panel = simulate(512, shift_count=5, seed=1, size=500)
    d, plain = fit_many(panel, "shifts")["d_hat"], fit_many(panel, "none")["d_hat"]
    margin = 3 * math.sqrt(2 / 500)
    assert d.mean() == pytest.approx(0.005, abs=margin * d.std())
    assert (d**2).mean() == pytest.approx(0.082**2, abs=margin * (d**2).std())
    assert plain.mean() == pytest.approx(0.29, abs=margin * plain.std())


@pytest.mark.parametrize(
    ("contamination", "process"),
    [("shifts", {"d": 0, "shift_count": 5}), ("noise", {"d": 0.7, "noise_sigma": 2})],
)
def test_the_intervals_cover(contamination, process):
    fits = fit_many(simulate(512, seed=1, size=1000, **process), contamination)
    covered = (fits["lower"] < process["d"]) & (process["d"] < fits["upper"])
    assert covered.mean() == pytest.approx(0.95, abs=3 * math.sqrt(0.95 * 0.05 / 1000))


def test_the_search_keeps_to_the_bounds_and_says_so():
    fit = fit_many(simulate(512, 0.6, seed=1), "noise", d_max=0.3).iloc[0]
    assert (fit["d_hat"], fit["status"], fit["d_max"]) == (0.3, "boundary", 0.3)
