"""Any number that a method or a function returns has a row in the summary."""

import numpy as np
import pytest
from click.testing import CliRunner

import figures
import sim
from sim.analysis import rows as stored_rows
from sim.cli import main

OWN = """\
import numpy as np

def moments(y):
    if y[0] > 1.5:
        raise ValueError("too high")
    return {"variance": y.var(), "rises": y[-1] > y[0], "slope_hat": y[1], "slope_se": 1.0}
"""


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("numbers")
    (folder / "own.py").write_text(OWN)
    config = {
        "replications": 101,
        "process": {"d": [0.0, 0.3], "n": 64},
        "estimators": ["exact", f"{folder}/own.py:moments"],
    }
    sim.run(config, folder / "out", workers=0, figures=False, quiet=True)
    return folder / "out"


def printed(*words):
    done = CliRunner().invoke(main, ["summary", *map(str, words)])
    assert done.exit_code == 0, done.output
    return done.stdout


def test_a_function_needs_no_d(study):
    summary = (
        sim.summarize(study).query("d == 0.3 and estimator == 'moments'").set_index("parameter")
    )
    rows = sim.load(study, d=0.3, estimator="moments", status="ok")
    assert list(summary.index) == ["rises", "slope", "variance"]
    assert set(summary["failed"]) == {101 - len(rows)} != {0}
    found = summary.loc["variance", ["mean", "mean_mcse", "sd", "median"]].tolist()
    assert found == pytest.approx(rows["variance"].agg(["mean", "sem", "std", "median"]).tolist())
    assert summary[["true", "bias", "bias_mcse", "rmse", "coverage"]].isna().all(axis=None)
    assert summary["width"]["slope"] == pytest.approx(2 * 1.959964)
    assert f"{rows['variance'].mean():.4f}" in printed(study)


def test_medians_of_a_parameter(study):
    (row,) = sim.summarize(study, "d").query("d == 0.3").to_dict("records")
    errors = sim.load(study, d=0.3, estimator="exact")["d_hat"] - 0.3
    assert row["median_bias"] == pytest.approx(errors.median())
    assert row["median_absolute_error"] == pytest.approx(errors.abs().median())
    assert f"{errors.median():.4f}" in printed(study, "--measure", "median_bias")


def test_diagnostics_are_summarised_on_request(study):
    assert "loglik" not in set(sim.summarize(study)["parameter"])
    expected = sim.load(study, estimator="exact").groupby("d")["loglik"].mean().tolist()
    assert sim.summarize(study, "loglik")["mean"].tolist() == pytest.approx(expected)
    assert f"{expected[0]:.4f}" in printed(study, "--parameter", "loglik", "--format", "markdown")
    (axes,) = figures.plot_measure(study, "mean", parameter="loglik").axes
    assert axes.lines[1].get_ydata() == pytest.approx(expected)
    with pytest.raises(figures.FigureError, match="loglik has no true value"):
        figures.plot_measure(study, "bias", parameter="loglik")
    with pytest.raises(sim.InputError, match="Did you mean 'loglik'"):
        sim.summarize(study, "loglike")


def test_rows_that_are_read_again_give_the_same_summary(study, monkeypatch):
    kept = sim.summarize(study, "all")
    (study / "summary.parquet").unlink()
    monkeypatch.setattr(stored_rows, "_MOST_KEPT", 0)
    assert sim.summarize(study, "all").equals(kept)


def test_the_error_of_an_sd_holds_for_an_indicator(study):
    row = sim.summarize(study, "rises").iloc[0]
    values = sim.load(study, d=0, estimator="moments", status="ok")["rises"].to_numpy()
    resampled = np.random.default_rng(1).choice(values, (4000, len(values))).std(axis=1, ddof=1)
    # The sd of a fair indicator is at its maximum, and varies far less than normal theory says.
    assert row["sd_mcse"] < 2 * resampled.std() < row["sd"] / np.sqrt(2 * len(values)) / 2


def test_precision_may_be_of_any_number(folder):
    target = {"mean": 0.5, "parameter": "loglik", "min_replications": 20}
    folder.run(estimators="exact", process={"n": 64}, replications=2000, precision=target)
    row = sim.summarize(folder.path, "loglik").iloc[0]
    assert 20 < row["replications"] < 400
    assert row["mean_mcse"] <= 0.5


def test_a_precision_that_applies_to_nothing_is_pointed_out(folder):
    folder.run(precision={"mean": 0.01, "parameter": "loglik", "min_replications": 10})
    done = CliRunner().invoke(main, ["summary", str(folder.path)])
    assert "each cell stopped after its first round" in done.stderr
