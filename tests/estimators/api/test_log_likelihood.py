import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import estimators
from sim import simulate
from tests.estimators import dense


@pytest.mark.parametrize(
    ("d", "d_max", "expected"),
    [
        (0.4, 0.5, -51.371771884),
        (-1.2, 0.5, -717.958003066),
        (0.4, 1.5, -51.820881636),
        (0.5, 1.5, -52.521956899),
        (0.4, 2.5, -56.974901556),
        (0.4, 3.5, -64.785121853),
        (-2.4, 3.5, -1037.212805667),
        (3.2, 3.5, -323.401233217),
    ],
)
def test_series_a_values_from_80_digit_arithmetic(real_series, d, d_max, expected):
    assert estimators.loglik(real_series("series_a"), d, d_max) == pytest.approx(expected, abs=2e-9)


@pytest.mark.parametrize(
    ("truth", "d", "d_max"),
    [(0.4, -2.5, 3.5), (3.4, 3.3, 3.5), (3.4, -2.4, 3.5), (-2.4, -2.45, 0.5)],
)
def test_within_1e7_of_80_digits_at_n_500(truth, d, d_max):
    y = simulate(n=500, d=truth, seed=1)
    expected = dense.precise_loglik(y, d, d_max)
    assert estimators.loglik(y, d, d_max) == pytest.approx(expected, abs=1e-7)


@pytest.mark.slow
@pytest.mark.parametrize("truth", [-2.2, 0.4, 1.5, 3.4])
@pytest.mark.parametrize("d_max", [0.5, 1.5, 2.5, 3.5])
def test_within_1e7_of_80_digits_over_the_whole_range(truth, d_max):
    y = simulate(n=500, d=truth, seed=2)
    for d in [*np.arange(-2.5, d_max, 1), *np.arange(-1.7, d_max, 1), d_max - 1e-6]:
        expected = dense.precise_loglik(y, d, d_max)
        assert estimators.loglik(y, d, d_max) == pytest.approx(expected, abs=1e-7), d


@pytest.mark.parametrize(
    ("d", "d_max", "roots", "ma"),
    [
        (0.3, 0.5, [0.9, 0.9], []),
        (0.3, 0.5, [0.98, 0.98], [0.4]),
        (0.2, 0.5, [0.5 + 0.75j, 0.5 - 0.75j], [0.3, -0.2]),
        (0.45, 0.5, [0.6, 0.0], []),
        (0.45, 0.5, [0.995], []),
        (-0.52, 0.5, [0.99], [-0.5]),
        (-2.3, 3.5, [-0.95], [-0.999]),
        (1.5, 2.5, [], [0, 0, 1.4]),
        (0.0, 1.5, [0.5, -0.5, 0.25], [0.5]),
    ],
)
def test_arma_terms_against_80_digits(d, d_max, roots, ma):
    ar = -np.atleast_1d(np.poly(roots)).real[1:]
    y = simulate(n=90, d=d, ar=list(ar), seed=3)
    expected = dense.precise_loglik(y, d, d_max, roots, ma)
    assert estimators.loglik(y, d, d_max, ar, ma) == pytest.approx(expected, abs=1e-7)


@given(st.floats(-0.9, 0.49), st.floats(-0.9, 0.9), st.floats(-0.9, 0.9), st.integers(0, 1))
def test_matches_dense_algebra(d, ar, ma, differences):
    y = simulate(n=40, d=0.2, seed=4)
    expected, _ = dense.profile(y, d + differences, differences, [ar], [ma])
    found = estimators.loglik(y, d + differences, differences + 0.5, [ar], [ma])
    assert found == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize("ar", [[], [0.5]])
@pytest.mark.parametrize("joint", [-1.5, -0.5, 0.5, 1.5, 2.5])
def test_continuous_where_the_differencing_changes(joint, ar):
    y = simulate(n=200, d=0.8, seed=5)
    below, at = (estimators.loglik(y, d, 3.5, ar) for d in (joint - 1e-11, joint))
    assert below == pytest.approx(at, abs=1e-7)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"d": 0.5}, "below d_max"),
        ({"d": 0.2, "ar": [1.0]}, "not stationary"),
        ({"d": 0.2, "d_max": 9}, "d_max"),
        ({"d": 0.2, "y": np.ones(50)}, "constant"),
        ({"d": 0.2, "y": [1.0, 2.0]}, "too short"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(ValueError, match=message):
        estimators.loglik(**{"y": simulate(n=50, d=0, seed=1), **arguments})
