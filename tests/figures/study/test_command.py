import json
import subprocess
import sys

import pytest
from click.testing import CliRunner

from sim.cli import main


def run(*words):
    return CliRunner().invoke(main, list(map(str, words)), catch_exceptions=False)


def test_the_figures_package_draws_without_sim(own_study):
    code = (
        "import runpy, sys; sys.modules['sim'] = None; "
        "runpy.run_module('figures', run_name='__main__')"
    )
    done = subprocess.run([sys.executable, "-c", code, own_study], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert done.stdout.split() == [str(own_study / f"figures/coverage.{s}") for s in ("png", "pdf")]


def test_a_named_figure_takes_options(own_study):
    done = run("figures", own_study, "rmse", "--x", "n", "--where", "d=0,.3", "--name", "My RMSE")
    assert done.exit_code == 0
    assert {path.name for path in (own_study / "figures").iterdir()} == {
        "my-rmse.png",
        "my-rmse.pdf",
    }


def test_an_interrupted_study_is_reported_as_partial(own_study):
    (own_study / "summary.parquet").unlink()
    next((own_study / "estimates").glob("*.parquet")).unlink()
    assert run("report", own_study).exit_code == 0
    assert "This study is partial: 760 of 800" in (own_study / "report.html").read_text("utf-8")


def test_a_figure_that_cannot_be_drawn_does_not_cost_the_report(own_study):
    study = json.loads((own_study / "study.json").read_text())
    study["figures"] = [{"zip": {"estimators": "lag one"}}]
    (own_study / "study.json").write_text(json.dumps(study))
    done = run("report", own_study)
    assert done.exit_code == 0
    assert "zip is not drawn: every estimator has no interval" in done.stderr
    assert "zip is not drawn" in (own_study / "report.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["bais"], "Did you mean 'bias'"),
        (["--x", "n"], "Name the figure"),
        (["bias", "--where", "n"], "write it as n=500"),
        (["bias", "--where", "n=7"], "no cell has n"),
        (["bias", "--scale", "log"], "--scale: Input should be"),
    ],
)
def test_bad_options_exit_with_the_fix(study, words, message):
    done = run("figures", study, *words)
    assert (done.exit_code, message in done.stderr) == (2, True), done.stderr


@pytest.mark.parametrize("command", ["figures", "report"])
def test_a_folder_that_is_no_study_is_bad_input(tmp_path, command):
    done = run(command, tmp_path)
    assert (done.exit_code, "study.json" in done.stderr) == (2, True)
    assert not list(tmp_path.iterdir())
