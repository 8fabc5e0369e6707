from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import estimators
from estimators.batch import Batch
from estimators.evaluation import evaluate
from estimators.registry import get_method
from estimators.result import Estimates, Parameter, Status
from sim import simulate

Y = simulate(n=64, d=0.2, seed=1)


def test_a_series_may_come_in_any_common_form():
    forms = [list(Y), pd.Series(Y), pd.DataFrame({"y": Y}), Y[:, None], np.repeat(Y, 2)[::2]]
    assert {estimators.fit(y, "Exact").d for y in forms} == {estimators.fit(Y, "exact").d}


def test_a_code_for_a_missing_value_is_not_fitted_without_a_warning(recwarn):
    estimators.fit(100 * Y.round(1))
    assert not recwarn
    with pytest.warns(UserWarning, match="-99.9 is a usual code"):
        estimators.fit(np.r_[10 + Y, -99.9])


@pytest.mark.parametrize("scale", [1e-200, 1e200])
def test_scales_whose_squares_overflow(scale):
    assert estimators.fit(Y * scale).d == pytest.approx(estimators.fit(Y).d, abs=1e-9)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"y": np.r_[Y, np.nan]}, "nan at position 64"),
        ({"y": np.ma.masked_greater(Y, 1)}, "not finite"),
        ({"y": np.full(64, 0.1)}, "constant"),
        ({"y": []}, "too short"),
        ({"y": np.ones((3, 64))}, "use fit_many"),
        ({"y": ["a", "b"]}, "real numbers"),
        ({"y": Y + 1j}, "complex"),
        ({"method": "witle"}, "Did you mean 'whittle'"),
        ({"level": 95}, "write 0.95"),
        ({"method": "gph", "regressors": Y}, "takes no regressors"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(ValueError, match=message):
        estimators.fit(**{"y": Y, **arguments})


def test_fit_many_keeps_the_index_and_takes_an_empty_panel():
    table = estimators.fit_many(pd.DataFrame([Y, Y[::-1]], index=["a", "b"]), "exact")
    assert list(table.index) == ["a", "b"]
    # A stationary Gaussian likelihood is the same backwards.
    assert table.d_hat["a"] == pytest.approx(table.d_hat["b"], abs=1e-9)
    assert "d_hat" in estimators.fit_many(np.empty((0, 64)))


def test_a_singular_matrix_fails_only_its_own_series():
    def estimate(batch, options):
        inverse = np.linalg.inv(batch.raw[:, :1, None])
        return Estimates.of({"d": Parameter.point(inverse[:, 0, 0])})

    method = replace(get_method("gph"), estimate=estimate)
    panel = np.column_stack([[1, 2, 0, 4, 5], np.tile(Y, (5, 1))])
    estimates = evaluate(Batch(panel), method, method.parse({}))
    np.testing.assert_allclose(estimates.params["d"].estimate, [1, 0.5, np.nan, 0.25, 0.2])
    assert list(estimates.status == Status.FAILED) == [False, False, True, False, False]


def test_dates_are_not_taken_for_numbers():
    with pytest.raises(ValueError, match="dates"):
        estimators.fit(np.arange("2000-01", "2005-01", dtype="datetime64[M]"), "gph")
