"""The forms in which users hold regressors and missing values."""

import numpy as np
import pandas as pd
import pytest

import estimators
from sim import simulate

Y = 5 + simulate(n=60, d=0.2, seed=1)
FRAME = pd.DataFrame({"x": np.sin(np.arange(61)), "z": np.cos(np.arange(61) / 3)})


def test_a_fit_keeps_its_own_copy_of_the_data():
    y, x = Y.copy(), FRAME.x.to_numpy(copy=True)[:60]
    model, expected = (estimators.fit(a, regressors=b).model for a, b in [(y, x), (Y, x.copy())])
    x -= 7
    y += 1
    np.testing.assert_array_equal(model.residuals(), expected.residuals())


def test_masked_and_nullable_values_are_missing_in_any_container():
    masked = np.ma.masked_array(Y, np.arange(60) == 9)
    nullable = pd.Series(masked.filled(np.nan)).astype("Float64")
    expected = estimators.fit(masked.filled(np.nan), allow_missing=True).d
    for panel in ([masked], (masked,), [list(masked)], [nullable], nullable.to_frame().T):
        assert estimators.fit_many(panel).status.tolist() == ["failed"]
        assert estimators.fit_many(panel, allow_missing=True).d_hat.item() == expected
    with pytest.raises(ValueError, match="'x1' is not finite"):
        estimators.fit(Y, regressors=list(np.ma.column_stack([masked, Y**2])))


def test_one_row_of_future_regressors_may_take_any_form():
    frame = FRAME.assign(season=pd.Categorical(np.arange(61) % 3))
    model = estimators.fit(Y, regressors=frame[:60]).model
    row = frame.iloc[60]
    for given in (row, row[::-1], row.to_dict(), row.astype(float), row.tolist(), [row.tolist()]):
        assert model.forecast(1, given).mean == model.forecast(1, frame[60:]).mean
    with pytest.raises(ValueError, match="next 1 values of z"):
        model.forecast(1, row.drop("z"))
    with pytest.raises(ValueError, match="has 1 values; it needs 2"):
        model.forecast(2, row)
    numbered = pd.DataFrame(FRAME.to_numpy())
    model = estimators.fit(Y, regressors=numbered[:60]).model
    assert model.forecast(1, numbered.iloc[60][::-1]).mean == model.forecast(1, numbered[60:]).mean


@pytest.mark.parametrize("method", ["exact", "bfr", "reml"])
def test_a_column_of_ones_is_the_constant(method):
    plain = estimators.fit(Y, method, regressors=FRAME[:60]).model
    expected = plain.forecast(1, FRAME[60:]).mean
    for name, options in [("const", {}), ("const", {"constant": False}), ("Intercept", {})]:
        ones = FRAME.assign(**{name: 1})
        model = estimators.fit(Y, method, regressors=ones[:60], **options).model
        assert model.params == plain.params
        assert model.forecast(1, ones[60:]).mean == model.forecast(1, FRAME[60:]).mean == expected
    matrix = np.column_stack([np.ones(61), FRAME])
    model = estimators.fit(Y, method, regressors=matrix[:60]).model
    assert model.notes == ("x1 is dropped: a column of ones is the constant",)
    assert model.forecast(1, matrix[60:]).mean == expected
    with pytest.raises(ValueError, match="name of a parameter"):
        estimators.fit(Y, method, regressors=FRAME.assign(const=2)[:60])
