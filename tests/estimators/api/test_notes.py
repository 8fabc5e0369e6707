"""What is printed under a coefficient table."""

import re

import pytest

import estimators
from sim import simulate


def text_of(fit):
    return " ".join(fit.summary().split())


def test_a_missing_ar_term_brings_advice_that_cures_it():
    y = simulate(n=1000, d=0, ar=[0.6], seed=1)
    text = text_of(estimators.fit(y))
    assert "d may be biased" in text
    assert "select='bic', max_p=2, max_q=2" in text
    selected = estimators.fit(y, select="bic", max_p=1, max_q=1)
    assert selected.lower < 0 < selected.upper
    assert "Orders by BIC: (1, d, 0)" in text_of(selected)
    assert "biased" not in text_of(selected)


def test_a_plain_fit_that_is_right_has_no_notes():
    text = estimators.fit(simulate(n=300, d=0.2, seed=1), "exact").summary()
    assert "Ljung-Box Q(11)" in text
    assert text.endswith("=")


def test_a_light_rival_is_listed_without_a_warning(real_series):
    text = text_of(estimators.fit(real_series("nile_minima"), "reml", p=1))
    ends = re.search(r"set of d: (\S+) to (\S+), and (\S+) to (\S+)\. ", text).groups()
    assert list(map(float, ends)) == pytest.approx([-0.651, -0.535, 0.279, 0.469], abs=0.0015)
    assert "Other mode" in text
    assert "Warning" not in text


def test_a_heavy_rival_brings_a_warning_and_the_start_that_finds_it():
    y = simulate(n=200, d=0.2, seed=1)
    # The highest mode is the false one here, so the true one is a heavy rival.
    fit = estimators.fit(y, "exact", p=1, mode="highest")
    rival = fit.modes[1]
    text = text_of(fit)
    assert f"a mode with d = {rival['d']:.3f} has {rival['weight']:.0%} of the weight" in text
    start = re.search("start='(.*?)'", text)[1]
    assert estimators.fit(y, "exact", p=1, start=start).d == pytest.approx(rival["d"], abs=1e-4)
