from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import estimators
import sim
from sim.usercode.returns import Expected, as_record, each_result

WALD = {"d_hat": 0.3, "se": 0.1, "lower": 0.3 - 0.1959964, "upper": 0.3 + 0.1959964}


@pytest.mark.parametrize(
    ("result", "numbers"),
    [
        (0.3, {"d_hat": 0.3}),
        (np.array([0.3]), {"d_hat": 0.3}),
        ((0.3, 0.1), WALD),
        ({"d": 0.3, "se": 0.1}, WALD),
        (pd.Series({"d_hat": 0.3, "se": 0.1}), WALD),
        ((0.3, 0.1, 0, 1), WALD | {"lower": 0, "upper": 1}),
        ({"d": 0.3, "ar1": 0.5, "steps": 4}, {"d_hat": 0.3, "ar1_hat": 0.5, "steps": 4}),
    ],
)
def test_results(result, numbers):
    record = as_record(result, Expected())
    assert (record.pop("status"), record.pop("message")) == ("ok", "")
    assert record == pytest.approx(numbers, 1e-6)


@pytest.mark.parametrize(
    "result", [None, "0.3", True, 1j, [1, 2, 3], np.ones(2), {}, {"se": 1}, (0.3, -1), (0, 1, 2, 1)]
)
def test_what_is_no_result(result):
    with pytest.raises((TypeError, ValueError), match=r"result|return"):
        as_record(result, Expected())


def test_our_own_results_pass_through():
    series = sim.simulate(100, 0.2, seed=1, size=3)
    fit = estimators.fit(series[2], "gph")
    row = each_result(estimators.fit_many(series, "gph"), 3)[2]
    for record in (as_record(fit, Expected()), as_record(row, Expected())):
        assert [record[name] for name in WALD] == pytest.approx(
            [fit.d, fit.se, fit.lower, fit.upper]
        )


def test_a_batch_may_answer_in_columns():
    d = np.array([0.1, 0.2])
    assert each_result((d, 0.5), 2) == [(0.1, 0.5), (0.2, 0.5)]
    assert each_result({"d": d, "se": 0.5}, 2)[1] == {"d": 0.2, "se": 0.5}
    with pytest.raises(ValueError, match="2 results for 3 series"):
        each_result(d, 3)


@pytest.mark.parametrize(
    "result",
    [
        (2.0, 0.04),
        {"statistic": 2.0, "p_value": 0.04},
        pd.Series({"statistic": 2.0, "p_value": 0.04}),
        SimpleNamespace(statistic=2.0, p_value=0.04),
        SimpleNamespace(statistic=2.0, pvalue=0.04),
    ],
)
def test_results_of_tests(result):
    record = as_record(result, Expected(is_test=True))
    assert record == {"status": "ok", "message": "", "statistic": 2.0, "p_value": 0.04}


def test_a_test_gives_a_p_value():
    expected = Expected(is_test=True)
    assert as_record(0.3, expected)["p_value"] == 0.3
    assert as_record(np.nan, expected)["status"] == "failed"
    for result in (True, 1.5, (0.04, 2.0), {"statistic": 2.0}, (2.0, 0.04, 3, {})):
        with pytest.raises((TypeError, ValueError), match=r"p[-_]value"):
            as_record(result, expected)


@pytest.mark.parametrize(
    "result",
    [
        {"forecast": [5, 7], "forecast_se": [1, 2]},
        {"forecast": pd.Series([5, 6, 7]), "forecast_se": [1, 1.5, 2]},
        {"forecast1": 5, "forecast3": 7, "forecast3_se": 2},
    ],
)
def test_forecasts_by_horizon_by_step_or_by_name(result):
    record = as_record(result, Expected(horizons=(1, 3)))
    found = [record[name] for name in ("forecast1_hat", "forecast3_hat", "forecast3_upper")]
    assert found == pytest.approx([5, 7, 7 + 2 * 1.959964])


def test_forecasts_that_fit_no_horizons_are_refused():
    with pytest.raises(ValueError, match="has 4 values"):
        as_record({"forecast": [1, 2, 3, 4]}, Expected(horizons=(1, 3)))
    assert as_record({"forecast": [1, np.nan]}, Expected(horizons=(1, 3)))["status"] == "failed"
