"""Tests go through the pipeline that estimators do."""

import io

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from scipy import stats

import estimators
import figures
import sim
from estimators.model.autocovariance import autocovariance
from sim.cli import main
from sim.config import load_study

OWN = """\
from scipy.special import ndtr

def mean_zero(y):
    statistic = y.sum() / len(y) ** 0.5
    return {"statistic": statistic, "p_value": 2 * ndtr(-abs(statistic))}
"""
QUIET = {"workers": 0, "figures": False, "quiet": True}


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tests")
    (folder / "own.py").write_text(OWN)
    config = {
        "seed": 7,
        "replications": 400,
        "process": {"d": [0.0, 0.2], "n": [64, 128]},
        "tests": [{"kpss": {"lags": 4}}, "lm"],
        "significance": [0.1, 0.05],
        "null_cell": {"d": 0},
    }
    sim.run(config, folder / "out", tests=[f"{folder}/own.py:mean_zero"], **QUIET)
    return folder / "out"


def cli(*words):
    return CliRunner().invoke(main, list(map(str, words)))


def test_a_row_is_the_test_of_that_series(study):
    series = sim.simulate(64, 0.2, seed=7, size=4)[3]
    row = sim.load(study, d=0.2, n=64, method="kpss", replication=3).iloc[0]
    single = estimators.run_test(series, "kpss", lags=4)
    assert [row.statistic, row.p_value] == pytest.approx([single.statistic, single.p_value])
    shown = cli("replay", study, "--cell", "d=0.2 n=64", "--replication", 3).stdout
    assert shown.count(f"{row.statistic:.10g}") == 2


def test_rejection_rates_at_any_level(study):
    rows = sim.load(study)
    rates = sim.rejection_rates(study, [0.05, 0.013]).set_index(
        ["significance", "cell", "estimator"]
    )
    summary = sim.summarize(study, "p_value").set_index(["cell", "estimator"])
    for level, found in ((0.05, summary), (0.05, rates.loc[0.05]), (0.013, rates.loc[0.013])):
        share = (rows.p_value < level).groupby([rows.cell, rows.estimator]).mean()[found.index]
        np.testing.assert_allclose(found["rejection"], share)
        np.testing.assert_allclose(found["rejection_mcse"], np.sqrt(share * (1 - share) / 400))
    assert "d" not in set(sim.summarize(study)["parameter"])


def test_a_test_of_known_law_has_the_power_that_theory_gives(study):
    gamma = autocovariance(128, 0.2)
    sd = np.sqrt(2 * (1 - np.arange(128) / 128) @ gamma - gamma[0])
    null, other = (
        sim.rejection_rates(study, 0.05).query("n == 128 and method == 'mean_zero'").itertuples()
    )
    power = 2 * stats.norm.sf(1.959964 / sd)
    assert null.rejection == pytest.approx(0.05, abs=4 * null.rejection_mcse)
    assert (null.adjusted_power, null.adjusted_power_mcse) == (pytest.approx(0.05), 0)
    assert other.null_cell == "d=0 n=128"
    assert other.rejection == pytest.approx(power, abs=4 * other.rejection_mcse)
    assert other.adjusted_power == pytest.approx(power, abs=4 * other.adjusted_power_mcse)


def test_the_tables(study):
    rates = sim.rejection_rates(study)
    text = cli("summary", study).stdout
    assert all(f"{value:.4f}" in text for value in [*rates.rejection, *rates.adjusted_power])
    done = cli("summary", study, "--significance", 0.2, "--null-cell", "d=0.2", "--format", "csv")
    table = pd.read_csv(io.StringIO(done.stdout))
    assert table.query("d == 0.2").adjusted_power.tolist() == pytest.approx([0.2] * 6)
    assert "adjusted" in cli("summary", study, "--format", "latex").stdout
    for words in (["--significance", 5], ["--null-cell", "d=1"], ["--orders"], ["--measure", "x"]):
        assert cli("summary", study, *words).exit_code == 2


def test_paired_rejections(study):
    rows = sim.load(study, d=0.2, n=64).pivot(
        index="replication", columns="method", values="p_value"
    )
    difference = 1.0 * (rows["lm"] < 0.05) - (rows["kpss"] < 0.05)
    found = sim.paired(study, "kpss").query("d == 0.2 and n == 64 and estimator == 'lm'").iloc[0]
    assert [found.rejection, found.rejection_mcse] == pytest.approx(
        [difference.mean(), difference.sem()]
    )
    assert f"{difference.mean():.4f}" in cli("summary", study, "--paired", "kpss").stdout


@pytest.mark.parametrize(("kind", "column"), [("power", "rejection"), ("adjusted_power",) * 2])
def test_the_power_curves(study, kind, column):
    figure = figures.plot_measure(study, kind, x="d", where={"n": 128}, significance=0.1)
    (curve,) = [line for line in figure.axes[0].lines if line.get_label() == "lm"]
    expected = sim.rejection_rates(study, 0.1).query("n == 128 and estimator == 'lm'")[column]
    np.testing.assert_allclose(curve.get_ydata(), expected)
    assert figure.axes[0].get_ylabel().endswith("at 10%")


def test_the_report(study):
    page = figures.write_report(study).read_text(encoding="utf-8")
    assert page.count("<img") == 2
    assert f"{sim.rejection_rates(study).adjusted_power.iloc[-4]:.4f}" in page


def test_tests_can_be_added_resumed_and_sharded(folder, other):
    folder.run()
    before = folder.rows()
    assert folder.run({"shard": "1/2"}, tests="vs") + folder.run(tests="vs") == 60
    assert folder.run(tests="vs", significance=0.2, null_cell={"d": 0}) == 0
    other.run({"batch_size": 7}, tests="vs")
    assert folder.rows().query("method != 'vs'").d_hat.tolist() == before.d_hat.tolist()
    pd.testing.assert_frame_equal(sim.load(folder.path), sim.load(other.path))


def test_a_test_that_always_fails_has_no_rate(folder):
    folder.run(estimators=None, tests="kpss", process={"n": [2, 64]})
    for table in (sim.summarize(folder.path, "p_value"), sim.rejection_rates(folder.path)):
        assert table.rejection.isna().tolist() == [True, False]


def test_precision_of_a_rejection_rate(folder):
    precision = {"rejection": 0.02, "sd": 1e-9, "min_replications": 50}
    folder.run(estimators=None, tests="kpss", replications=5000, precision=precision)
    summary = sim.summarize(folder.path, "p_value")
    assert (summary.rejection_mcse <= 0.02).all()
    assert 50 < summary.replications[0] < summary.replications[1] < 1000


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"tests": "gph"}, "gph is an estimator"),
        ({"estimators": "kpss"}, "list it under tests"),
        ({"tests": "kpss", "significance": [5]}, "not a significance level"),
        ({"tests": "kpss", "null_cell": {"d": 0.4}}, "no cell has d=0.4"),
        ({"tests": "kpss", None: {"d": 0}}, "null_cell"),
        ({"estimators": "gph", "null_cell": {"d": 0}}, "is for tests"),
        ({"estimators": "har"}, "only forecasts"),
        ({"estimators": "gph", "horizons": 1}, "none of these estimators forecasts"),
        ({"estimators": "har", "horizons": [1, 0]}, "0 is not a horizon"),
        ({"estimators": "har", "horizons": 1.5}, "1.5 is not a horizon"),
    ],
)
def test_refusals(changes, message):
    with pytest.raises(sim.InputError, match=message):
        load_study({"process": {"d": 0, "n": 200}} | changes)
