import pandas as pd
import pytest

import estimators
import sim

Y = sim.simulate(n=200, d=0.3, seed=1)
DATA = pd.DataFrame({"y": Y})


def test_the_json_has_every_test_with_its_null_and_the_options_given(fit):
    flags = "--method gph --test-option lags=4 --test-option d0=0.3"
    rows = {row["test"]: row for row in fit(DATA, flags)["memory_tests"]}
    given = {name: {"lags": 4} for name in ("lo", "kpss", "vs")} | {"lm": {"d0": 0.3}, "qu": {}}
    assert list(rows) == list(given)
    for name, options in given.items():
        expected = estimators.run_test(Y, name, **options)
        found = rows[name]["statistic"], rows[name]["p_value"]
        assert found == pytest.approx((expected.statistic, expected.p_value))
        assert (rows[name]["null"], rows[name]["lags"]) == (expected.null, options.get("lags"))


def test_the_table_is_printed_once_for_each_series(run):
    assert run(DATA, "--method all --memory-tests").stdout.count("true long memory") == 1
    groups = DATA.assign(site=["a"] * 100 + ["b"] * 100)
    text = run(groups, "--method gph --by site --memory-tests").stdout
    assert "a: Tests on y" in text and "b: Tests on y" in text


def test_a_test_that_cannot_run_costs_only_its_row(run):
    run(DATA, "--method gph --test-option m=150 --save memory-tests=tests.csv")
    saved = pd.read_csv("tests.csv")
    assert saved["p_value"].isna().tolist() == [False] * 4 + [True]
    assert "too short" in saved["message"][4]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--test-option lag=3", "Did you mean 'lags'"),
        ("--test-option trim=0.3", "0.02 and 0.05"),
        ("--test-option lags", "as in lags=10"),
        ("--memory-tests --by y --shared-d", "Leave out --shared-d"),
        ("--method kpss", "--memory-tests"),
    ],
)
def test_bad_flags_are_explained(run, flags, message):
    assert message in " ".join(run(DATA, flags, status=2).stderr.split())
