import math

import mpmath
import numpy as np
import pytest

from estimators.hypotheses import laws
from estimators.hypotheses.qu_simulation import suprema


def cramer_von_mises_tail(x):
    """Anderson and Darling's whole series, in enough digits to survive the subtraction."""
    with mpmath.workdps(40):
        total = 0
        for j in range(25):
            z = mpmath.mpf(4 * j + 1) ** 2 / (16 * x)
            if z < 45:
                weight = abs(mpmath.binomial(-0.5, j)) * mpmath.sqrt(4 * j + 1)
                total += weight * mpmath.exp(-z) * mpmath.besselk(0.25, z)
        return float(1 - total / (mpmath.pi * mpmath.sqrt(x)))


@pytest.mark.parametrize("x", [0.01, 0.119, 0.121, 0.461, 2.0, 8.0])
def test_the_law_of_kpss(x):
    found = laws.cramer_von_mises_p_value(np.array([x]))[0]
    assert found == pytest.approx(cramer_von_mises_tail(x), rel=1e-9, abs=0)


@pytest.mark.parametrize("v", [0.4, 0.809, 1.19, 1.21, 1.23, 1.862, 4.0])
def test_the_law_of_the_range(v):
    with mpmath.workdps(40):
        squares = [(k * mpmath.mpf(v)) ** 2 for k in range(1, 60)]
        upper = 2 * sum((4 * s - 1) * mpmath.exp(-2 * s) for s in squares)
        expected = float(2 * min(upper, 1 - upper))
    assert laws.bridge_range_p_value(np.array([v]))[0] == pytest.approx(expected, rel=1e-9, abs=0)


def test_the_published_five_percent_points():
    """They are printed to three decimals, which moves a p-value by up to 0.0005."""
    found = [
        *laws.bridge_range_p_value(np.array([0.809, 1.862])),
        *laws.cramer_von_mises_p_value(np.array([0.461])),
        *laws.watson_p_value(np.array([0.187])),
    ]
    assert found == pytest.approx([0.05] * 4, abs=5e-4)


@pytest.mark.parametrize(
    ("trim", "points"),
    [(0.02, [1.118, 1.252, 1.374, 1.517]), (0.05, [1.022, 1.155, 1.277, 1.426])],
)
def test_qus_critical_values(trim, points):
    """His values are simulated too, and are allowed the error of 10,000 paths."""
    tails = np.array([0.1, 0.05, 0.025, 0.01])
    errors = abs(laws.qu_p_value(np.array(points), trim) - tails)
    assert (errors < 2 * np.sqrt(tails * (1 - tails) / 10_000)).all()


def test_qus_table_is_what_its_script_simulates():
    draws = suprema(1000, 5000, np.random.default_rng(1))
    for trim, column in zip((0.02, 0.05), draws.T, strict=True):
        assert laws.qu_p_value(column, trim).mean() == pytest.approx(0.5, abs=4 / math.sqrt(12_000))


@pytest.mark.parametrize(
    "law",
    [laws.cramer_von_mises_p_value, laws.watson_p_value, lambda x: laws.qu_p_value(x, 0.02)],
)
def test_a_tail_falls_from_one_to_zero(law):
    tail = law(np.geomspace(1e-4, 1e4, 2000))
    assert tail[0] == pytest.approx(1) and 0 <= tail[-1] < 1e-200
    assert (np.diff(tail) < 1e-15).all()
