"""The choice of orders and the check of residuals in ``sim fit``."""

import shlex

import numpy as np
import pandas as pd
import pytest

import sim
from sim.fit_command.flags import command_without_orders


@pytest.fixture(scope="module")
def autoregressive():
    return pd.DataFrame({"y": sim.simulate(n=300, d=0.1, ar=[-0.7], seed=1)})


@pytest.mark.parametrize("flags", ["", "--method exact", "--method whittle --set select=aic"])
def test_the_fit_is_the_winning_row(fit, autoregressive, flags):
    result = fit(autoregressive, f"--select-order 1,0 {flags}")
    best = min(result["orders"], key=lambda row: row[result["options"]["select"]])
    assert best["p"] == 1
    for name in ("p", "q", "d", "d_max", "loglik"):
        assert result[name] == best[name]


def test_a_misfit_gives_the_command_that_cures_it(run, fit, autoregressive):
    check = fit(autoregressive)["residual_check"]
    assert check.keys() == {"statistic", "df", "p_value"}
    assert check["p_value"] < 0.01
    text = run(autoregressive, "--method exact --ma 2 --column y").stdout
    assert "d may be biased" in " ".join(text.split())
    command = text.splitlines()[-1].strip()
    assert command == "python -m sim fit data.csv --method exact --column y --select-order 2,2"
    cured = fit("data.csv", command.partition("data.csv")[2])
    assert cured["residual_check"]["p_value"] > 0.01
    assert any(lower < 0.1 < upper for lower, upper in cured["likelihood_ratio_set"])


@pytest.mark.parametrize("period", [4, 7, 12, 24])
def test_a_seasonal_cycle_gives_the_command_that_removes_it(run, fit, period):
    angle = 2 * np.pi * np.arange(403) / period
    y = sim.simulate(n=403, d=0.2, seed=1) + 4 * np.sin(angle) + np.cos(2 * angle)
    command = run(pd.DataFrame({"y": y}), "").stdout.splitlines()[-1].strip()
    assert command == f"python -m sim fit data.csv --deseasonalize {period}"
    cured = fit("data.csv", command.partition("data.csv")[2])
    assert abs(cured["d"] - 0.2) < 3 * cured["se"]


def test_the_advice_keeps_every_other_argument():
    given = "'a b.csv' --ar=1 --set d_min=0 q=1 trend=1 --select-order 1 --set=start=d=0 --log"
    assert command_without_orders(shlex.split(given)) == (
        "python -m sim fit 'a b.csv' --set d_min=0 --set trend=1 --log"
    )


def test_a_table_of_groups_names_those_that_misfit_and_shows_chosen_orders(run, autoregressive):
    values = np.r_[autoregressive.y, sim.simulate(n=300, d=0.1, seed=1)]
    data = pd.DataFrame({"site": np.repeat(["north", "south"], 300), "y": values})
    assert "\nnorth: the residuals fail" in run(data, "--by site").stdout
    lines = run(data, "--by site --set select=bic max_p=1 max_q=0").stdout.splitlines()
    assert [line.split()[:4] for line in lines[-2:]] == [
        ["north", "300", "1", "0"],
        ["south", "300", "0", "0"],
    ]
