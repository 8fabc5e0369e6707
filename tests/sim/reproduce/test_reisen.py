import math

import numpy as np
import pytest

from sim.reproduce.exhibits import NumberedTable
from sim.reproduce.reisen import SOURCE
from sim.reproduce.reisen.causes import with_cause
from sim.reproduce.reisen.numbers import measure, printed_numbers
from sim.reproduce.reisen.variants import TriedVariant
from sim.reproduce.verdicts import Comparison, published
from sim.reproduce.workspace import Workspace


def reproduce(folder, replications):
    work = Workspace(folder, replications=replications, workers=0)
    items = [item for part in SOURCE.parts for item in part.make(work)]
    checks = {(i.exhibit, i.quantity): i for i in items if isinstance(i, Comparison)}
    return [item for item in items if isinstance(item, NumberedTable)], checks


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    return reproduce(tmp_path_factory.mktemp("reisen"), 20)


def test_every_published_number_gets_ours(small):
    tables, checks = small
    assert [table.number for table in tables] == [
        *(f"Table 4.{k}" for k in range(1, 9)),
        "Variants",
        "Whittle variants",
    ]
    assert len(checks) == (published("reisen")[["p", "sp", "pr", "spr", "W"]] != "").sum().sum()
    assert all(math.isfinite(check.ours) for check in checks.values())
    assert all(check.holds for check in checks.values() if "g(n)" in check.quantity)


def test_bandwidths_and_single_replications_are_not_counted_as_tests(small):
    _, checks = small
    assert checks["Table 4.1", "n = 150, d = 0.2, pr: g(n)"].worth == "deterministic"
    assert checks["Table 4.2", "n = 10000, d = 0.2, W: estimate of d"].worth == "weak"


def test_a_cause_needs_evidence_for_that_very_number():
    printed = printed_numbers()
    stated = {number: Comparison("", "", text, 9.0) for number, text in printed.items()}
    (misprint,) = [number for number, text in printed.items() if text == "0.0218"]
    assert with_cause(misprint, stated, []).cause == "unknown"
    stated[misprint] = Comparison("", "", "0.0218", 0.0289)
    assert with_cause(misprint, stated, []).cause == "shown"

    sd, mean = (misprint._replace(measure=name) for name in ("sd", "mean"))
    right = {each: Comparison("", "", printed[each], float(printed[each])) for each in (sd, mean)}
    trials = [
        TriedVariant("It helps", right, gained=2, lost=1),
        TriedVariant("It breaks as many as it mends", right, gained=2, lost=2),
        TriedVariant("It misses the mean", right | {mean: stated[mean]}, gained=2, lost=0),
    ]
    causes = [with_cause(sd, stated, [trial]).cause for trial in trials]
    assert causes == ["conjectured", "unknown", "unknown"]


def test_theta_has_the_papers_sign(small):
    _, checks = small
    assert checks["Table 4.7", "part I, W: mean of θ"].ours < -0.15
    assert checks["Table 4.8", "part I, W: mean of θ"].ours > 0.15


def test_the_first_pass_and_the_converged_values_are_kept_apart(small):
    _, checks = small
    first, last = (checks["Table 4.5", f"part {part}, spr: mean of d"] for part in ("I", "II"))
    assert first.holds and last.ours > first.ours + 0.04


@pytest.mark.parametrize("name", ["mean", "sd", "mse"])
def test_monte_carlo_errors_are_the_spread_over_repeated_studies(name):
    studies = np.random.default_rng(1).laplace(size=(500, 2000))
    found = [measure(name, values, 0.5) for values in studies]
    stated = np.mean([each.sd / math.sqrt(each.count) for each in found])
    assert np.std([each.value for each in found]) == pytest.approx(stated, rel=4 / math.sqrt(1000))


@pytest.mark.slow
def test_table_4_1_agrees_but_for_robinson_at_low_d_and_whittle_at_high_d(tmp_path):
    _, checks = reproduce(tmp_path, None)
    known = ("0.2, pr", "0.2, spr", "0.45, W", "n = 300, d = 0.45, sp: mse")
    for (table, quantity), check in checks.items():
        if table in ("Table 4.1", "Table 4.2") and not any(words in quantity for words in known):
            assert check.holds, quantity
