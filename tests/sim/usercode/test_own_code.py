"""Users' estimators and processes in a study."""

import json
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import psutil
import pytest

import sim
from sim.config import load_study

SERIES = sim.simulate(64, 0.3, seed=5, size=12)


@pytest.fixture(autouse=True)
def one_cell(folder, other, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for each in (folder, other):
        each.config |= {"process": {"d": 0.3, "n": 64}, "replications": 12}


def test_a_file_with_options_and_an_edit_that_recomputes_its_rows_only(folder):
    source = "def pick(y, at=0):\n    return y[at] + 1\n\ndef last(y):\n    return y[-1]\n"
    entries = [{"estimators.py:pick": {"at": [1, 2]}}, "estimators.py:last", "gph"]
    Path("estimators.py").write_text(source)
    assert folder.run(estimators=entries) == 4 * 12
    Path("estimators.py").write_text(source.replace("+ 1", "+ 2"))
    assert folder.run(estimators=entries) == 2 * 12
    rows = folder.rows().query("estimator == 'pick(at=2)'")
    np.testing.assert_allclose(rows.d_hat, SERIES[:, 2] + 2)
    assert set(rows.method) == {"pick"}


def test_a_package_travels_with_its_task(folder, tmp_path):
    package = tmp_path / "lab" / "methods"
    package.mkdir(parents=True)
    (package / "__init__.py").write_text("")
    (package / "scale.py").write_text("FACTOR = 3\n")
    (package / "fit.py").write_text("from .scale import FACTOR\nf = lambda y: FACTOR * y[0]\n")
    study = load_study(folder.config | {"estimators": "lab.methods.fit:f"})
    (tmp_path / "lab").rename(tmp_path / "out_of_reach")
    sim.run(study, folder.path, workers=0, figures=False, quiet=True)
    np.testing.assert_allclose(folder.rows().d_hat, 3 * SERIES[:, 0])


def test_misbehaviour_costs_only_its_own_fit(folder, other):
    def unruly(y):
        import os
        import warnings

        replication = int(np.argmin(abs(SERIES[:, 0] - y[0])))
        value, y[:] = y[0], 0
        np.random.seed(0)  # noqa: NPY002
        print("chatter")
        match replication:
            case 1:
                raise ValueError("no\x1b[2J\nway")
            case 2:
                warnings.warn("careful", stacklevel=1)
            case 3:
                return np.nan
            case 4:
                os._exit(3)
            case 5:
                sys.exit()
            case 6:
                return None
        return value

    folder.run(estimators=[unruly, "gph"])
    rows = sim.load(folder.path, estimator="unruly")
    assert rows.message[1:6].tolist() == [
        "ValueError: no [2J way",
        "UserWarning: careful",
        "the estimate is not a finite number",
        "its process crashed (exit status 3)",
        "SystemExit",
    ]
    assert np.flatnonzero(rows.status == "failed").tolist() == [1, 3, 4, 5, 6]
    np.testing.assert_allclose(rows.d_hat[7:], SERIES[7:, 0])
    other.run(estimators="gph")
    assert sim.load(folder.path, estimator="gph").d_hat.equals(sim.load(other.path).d_hat)
    assert not [p for p in psutil.Process().children() if "sim.usercode.child" in p.cmdline()]


def test_a_batch_is_passed_whole_until_one_series_spoils_it(folder):
    @sim.batched
    def first(panel, level):
        if np.isclose(panel[:, 0], SERIES[7, 0]).any():
            raise ValueError("spoilt")
        return {"d": panel[:, 0], "se": level, "size": len(panel), "n": 1}

    folder.run({"batch_size": 6}, estimators=[first])
    rows = sim.load(folder.path)
    np.testing.assert_equal(rows["size"].to_numpy(), [6] * 6 + [1, np.nan, 1, 1, 1, 1])
    np.testing.assert_allclose(rows.d_hat.dropna(), np.delete(SERIES[:, 0], 7))
    assert (rows.se[0], rows.n[0], rows.extra_n[0]) == (0.95, 64, 1)


def test_random_estimators_and_processes_are_reproducible(folder, other):
    def walk(n, d, rng, step):
        return step * rng.normal(size=n).cumsum() if rng.random() < 0.8 else [d]

    def guess(y, rng, k):
        return {"d": rng.normal(), "legacy": np.random.normal(), "y0": y[0]}  # noqa: NPY002

    study = {
        "process": {"function": walk, "d": 1, "n": 20, "step": 2},
        "estimators": [{guess: {"k": [1, 2]}}],
    }
    folder.run({"batch_size": 5}, **study)
    other.run(**study)
    rows = sim.load(folder.path)
    assert rows.equals(sim.load(other.path))
    made = rows.query("status == 'ok'")
    assert 0 < len(made) < len(rows)
    assert made.d_hat.is_unique
    assert made.legacy.is_unique
    assert (made.groupby("replication").y0.nunique() == 1).all()
    assert set(rows.process) == {"walk(step=2)"}
    assert rows.query("status != 'ok'").message.str.contains("process failed.*20 real values").all()
    assert sim.summarize(folder.path, "d").true.tolist() == [1, 1]


@pytest.mark.parametrize(
    ("source", "entry", "words"),
    [
        ("def fit(y:\n", "m.py:fit", "line 1 is not valid Python"),
        ("\nimport absent_module", "m.py:fit", "No module named 'absent_module' .at line 2"),
        ("import os\nos._exit(4)", "m.py:fit", "crashed"),
        ("def fits(y): pass", "m.py:fit", "Did you mean 'fits'"),
        ("def fit(y, alpha=1): pass", {"m.py:fit": {"alfa": 2}}, "Did you mean 'alpha'"),
        ("def fit(y, alpha): pass", "m.py:fit", "needs a value for alpha"),
    ],
)
def test_bad_code_is_refused_before_any_work(folder, source, entry, words):
    Path("m.py").write_text(source)
    with pytest.raises(sim.InputError, match=words):
        folder.run(estimators=[entry])
    assert not folder.path.exists()


def test_a_function_that_cannot_travel(folder):
    lock = threading.Lock()
    with pytest.raises(sim.InputError, match="cannot be sent to the workers"):
        folder.run(estimators=[lambda y: lock.locked()])


@pytest.mark.parametrize(
    ("own", "arguments"),
    [
        ("estimators.py", ["-m", "sim", "list"]),
        ("figures.py", ["-m", "sim", "list"]),
        ("estimators.py", ["-m", "figures", "results"]),
    ],
)
def test_a_file_that_hides_one_of_our_packages_is_named(own, arguments):
    Path(own).touch()
    done = subprocess.run([sys.executable, *arguments], capture_output=True, text=True)
    assert done.returncode and "Traceback" not in done.stderr
    assert f"{own} hides the package" in done.stderr and "arfima-sim" in done.stderr


def test_a_script_called_figures_can_simulate_and_is_told_why_it_cannot_load():
    Path("figures.py").write_text("import sim\nprint(len(sim.simulate(3, seed=1)))\nsim.load")
    done = subprocess.run([sys.executable, "figures.py"], capture_output=True, text=True)
    assert done.stdout == "3\n" and "figures.py hides the package" in done.stderr


@pytest.mark.slow
def test_the_installed_command_works_beside_files_with_our_names(folder):
    for name in ("estimators", "figures", "sim"):
        Path(f"{name}.py").write_text(f"def {name}(y):\n    return y[0]\n")
    entries = [f"{name}.py:{name}" for name in ("estimators", "figures", "sim")]
    Path("c.yaml").write_text(json.dumps(folder.config | {"estimators": entries}))
    command = [Path(sys.executable).with_name("arfima-sim"), "run", "c.yaml", "--out", "results"]
    done = subprocess.run([*command, "--workers", "1", "--no-figures"], capture_output=True)
    assert done.returncode == 0, done.stderr
    np.testing.assert_allclose(folder.rows().d_hat, np.tile(SERIES[:, 0], 3))


SCRIPT = """\
import functools, json, os, sys
import psutil
import sim
from neighbour import shrink

print("script ran")

@functools.cache
def power(k):
    return 2 * power(k - 1) if k else 1

def mine(y):
    worker = psutil.Process().parent()
    listening = [
        c.laddr.ip
        for process in (worker, worker.parent())
        for c in process.net_connections()
        if c.status == "LISTEN"
    ]
    assert listening and set(listening) == {"127.0.0.1"}, listening
    assert os.environ["OPENBLAS_NUM_THREADS"] == "1"
    return shrink(y[0]) * power(3) / 8

sim.run(json.loads(sys.argv[1]), "results", estimators=[mine], workers=2, figures=False)
assert not psutil.Process().children()
"""


def test_a_script_with_no_main_guard_runs_on_loopback_workers(folder, other):
    Path("script.py").write_text(SCRIPT)
    Path("neighbour.py").write_text("def shrink(x):\n    return x / 2\n")
    config = folder.config | {"replications": 40, "precision": {"sd": 9, "min_replications": 12}}
    done = subprocess.run(
        [sys.executable, "script.py", json.dumps(config)], capture_output=True, text=True
    )
    assert (done.returncode, done.stdout) == (0, "script ran\n"), done.stderr
    assert "Traceback" not in done.stderr
    rows = sim.load(folder.path, estimator="mine")
    assert set(rows.message) == {""}
    np.testing.assert_allclose(rows.d_hat, SERIES[:, 0] / 2)
    other.run()
    for path in (folder.path / "estimates").glob("*-mine-*"):
        path.unlink()
    folder.assert_same_rows(other)
