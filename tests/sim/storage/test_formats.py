"""Folders that earlier releases wrote must open for ever. Never write ``formats/`` again."""

import json
import runpy
import shutil
import sys
from pathlib import Path

import pandas as pd
import pytest
from click.testing import CliRunner

import figures
import sim
from figures.data.manifest import FORMAT
from sim.analysis.status import survey
from sim.cli import main
from sim.config import load_study
from sim.storage.store import Store

FORMATS = Path(__file__).parent / "formats"


@pytest.fixture(params=range(1, FORMAT + 1))
def old(request, tmp_path):
    return Path(shutil.copytree(FORMATS / str(request.param), tmp_path / "old"))


def test_it_is_read_as_it_was_then(old):
    then = pd.read_parquet(old / "summary.parquet")
    (old / "summary.parquet").unlink()
    measures = list(then.loc[:, "method":])
    pd.testing.assert_frame_equal(sim.summarize(old)[measures], then[measures], rtol=1e-12)
    found = survey(old, thorough=True)
    assert (found.complete, found.done, found.failed) == (True, 18, 6)
    rows = sim.load(old, method="hosking")
    assert rows.d_first_hat.mean() == pytest.approx(then.set_index("parameter")["mean"]["d_first"])


def test_its_config_still_finds_its_files_and_can_go_on(old):
    config = json.loads((old / "study.json").read_text())["config"]
    study = load_study(config)
    store = Store(old, study.seed, study.level)
    slots = [
        s for c in study.cells for each in c.estimators for s in store.slots(c, each, range(6))
    ]
    assert sorted(slot.name for slot in slots) == store.names()
    sim.run(config, old, replications=8, workers=0, figures=False, quiet=True)
    assert pd.read_parquet(old / "estimates").groupby("replication").size().tolist() == [3] * 8


def test_it_gets_a_report(old):
    assert "format-1" in figures.write_report(old).read_text(encoding="utf-8")


# The tests below use formats/1-functions, whose make.py says how it was written.

SAME_PYTHON = pytest.mark.skipif(
    sys.version_info[:2] != (3, 11), reason="the passed functions are saved as Python 3.11 bytecode"
)
PASSED = ["cached", "wrapper"]
WITHOUT_ARMA = ["exact-noise", "named", *(pytest.param(f, marks=SAME_PYTHON) for f in PASSED)]
WITH_ARMA = ["exact-arma", "bfr-arma"]


@pytest.fixture
def results(tmp_path):
    """Copy the folder with the config and the code beside it, and return the results folder."""
    return Path(shutil.copytree(FORMATS / "1-functions", tmp_path / "project")) / "results"


def assert_opens(results, label):
    then = pd.read_parquet(results / "summary.parquet").query("estimator == @label")
    (results / "summary.parquet").unlink()
    # The other numbers that a user's function returns now have rows too.
    now = sim.summarize(results).query("estimator == @label and quantity != 'number'")
    measures = list(then.loc[:, "method":])
    pd.testing.assert_frame_equal(
        now[measures].reset_index(drop=True), then[measures].reset_index(drop=True), rtol=1e-12
    )
    rows = sim.load(results, estimator=label)
    assert rows.replication.tolist() == [0, 1, 2, 3]
    assert rows.d_hat.mean() == pytest.approx(then.set_index("parameter")["mean"]["d"])


def assert_replays(results, label):
    """Check that a replay finds the stored estimate again, and return its notes."""
    arguments = ["replay", str(results), "--estimator", label, "--replication", "2"]
    done = CliRunner().invoke(main, arguments, catch_exceptions=False)
    assert done.exit_code == 0, done.output
    (line,) = (line for line in done.stdout.splitlines() if line.split()[:1] == ["d_hat"])
    stored = sim.load(results, estimator=label).d_hat[2]
    assert [float(value) for value in line.split()[1:]] == pytest.approx([stored] * 2, abs=1e-5)
    return done.stderr


def assert_resumes(results, label):
    """Add two replications for one estimator alone, so that the count of fits is its own."""
    before = sim.load(results, estimator=label)
    config = json.loads((results / "study.json").read_text())["config"]
    config["estimators"] = [
        each for each in config["estimators"] if f'"{label}"' in json.dumps(each)
    ]
    passed = []
    if label in PASSED:
        del config["estimators"]
        passed = [runpy.run_path(results.parent / "make.py")["passed_functions"]()[label]]
    path = results.parent / "study.yaml"
    path.write_text(json.dumps(config))
    sim.run(path, results, replications=6, estimators=passed, workers=0, figures=False, quiet=True)
    assert json.loads((results / "study.json").read_text())["runs"][-1]["fits"] == 2
    after = sim.load(results, estimator=label)
    assert after.replication.tolist() == list(range(6))
    assert after.d_hat.notna().all()
    pd.testing.assert_frame_equal(after[list(before)].head(4), before, check_exact=True)


@pytest.mark.parametrize("label", ["exact-noise", "named", *PASSED])
def test_rows_without_arma_terms_open(results, label):
    assert_opens(results, label)


@pytest.mark.parametrize("label", WITHOUT_ARMA)
def test_rows_without_arma_terms_replay(results, label):
    assert_replays(results, label)


@pytest.mark.parametrize("label", WITHOUT_ARMA)
def test_rows_without_arma_terms_resume(results, label):
    assert_resumes(results, label)


def test_a_named_function_replays_from_its_saved_copy_until_its_file_is_found(results):
    assert "Using the saved copy" in assert_replays(results, "named")
    assert_resumes(results, "named")
    assert not assert_replays(results, "named")


@pytest.mark.parametrize("label", WITH_ARMA)
def test_arma_rows_open(results, label):
    assert_opens(results, label)


@pytest.mark.parametrize("label", WITH_ARMA)
def test_arma_rows_replay_with_a_note_of_the_correction(results, label):
    arguments = ["replay", str(results), "--estimator", label]
    done = CliRunner().invoke(main, arguments, catch_exceptions=False)
    assert (done.exit_code, "stored" in done.stdout) == (0, True)
    assert f"{label} has been corrected" in done.stderr


def test_only_the_arma_rows_are_set_aside_and_the_run_says_why(results, capsys):
    before = sim.load(results, estimator=WITH_ARMA)
    sim.run(results.parent / "study.yaml", results, workers=0, figures=False, quiet=True)
    assert json.loads((results / "study.json").read_text())["runs"][-1]["fits"] == 2 * 4
    notes = capsys.readouterr().err.splitlines()
    assert len(notes) == 2
    assert all("has been corrected: with ARMA terms" in note for note in notes)
    assert sorted(pd.read_parquet(results / "superseded").d_hat) == sorted(before.d_hat)
