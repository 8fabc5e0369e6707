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
