import numpy as np
import pytest

from estimators.simulation.process import Process
from estimators.simulation.sampling import sample
from sim.simulation import simulate
from sim.support.errors import InputError


def test_rows_are_the_replications_of_a_study():
    expected = sample(Process(n=50, d=0.7, ar=[0.2]), 1, range(3))
    np.testing.assert_array_equal(simulate(n=50, d=0.7, ar=[0.2], seed=1, size=3), expected)
    np.testing.assert_array_equal(simulate(n=50, d=0.7, ar=0.2, seed=np.int64(1)), expected[0])


def test_without_a_seed_each_call_differs():
    assert not np.array_equal(simulate(10), simulate(10))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"H": 0.8}, "d = H - 0.5"),
        ({"sigmaa": 2}, "Did you mean 'sigma'"),
        ({"ar": [1.1]}, r"ar = \[1.1\]: .*not stationary"),
        ({"df": 4}, "no effect without innovations: t"),
        ({"seed": -1}, "seed = -1 must be a whole number"),
        ({"size": 2.5}, "size = 2.5 must be a whole number"),
        ({"size": 10**9}, "Ask for fewer"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(InputError, match=message):
        simulate(100, **arguments)
