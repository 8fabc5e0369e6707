"""Users' functions that hang, or take their process down."""

import numpy as np
import psutil
import pytest
from click.testing import CliRunner

import sim
from sim.cli import main

METHODS = '''\
import ctypes
import os
import resource
import signal
from pathlib import Path


def first(y):
    return y[0]


def unruly(y, how, start):
    """Misbehaves on the series with that start, until it is told to stop."""
    here = Path(__file__).parent
    if abs(y[0] - start) < 1e-9 and not (here / "behave").exists():
        (here / f"{os.getpid()}.pid").touch()
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        {
            # A C call that keeps the interpreter's lock: no Python handler or thread can run.
            "hang": lambda: ctypes.PyDLL(None).sleep(600),
            "segfault": lambda: ctypes.string_at(0),
            "exit": lambda: os._exit(7),
            "killed": lambda: os.kill(os.getpid(), signal.SIGKILL),
        }[how]()
    return y[0]
'''
STUDY = """\
seed: 5
replications: 8
process: {d: 0.1, n: 32}
estimators:
  - gph
  - methods.py:first: {label: calm}
  - methods.py:unruly: {how: [%s], start: %.15f, label: "{how}", time_limit: %d}
"""
BAD = 2
CAUSES = {
    "hang": "time limit",
    "segfault": "Segmentation fault",
    "exit": "exit status 7",
    "killed": "Killed",
}


def command(folder, ways, time_limit, workers):
    (folder / "methods.py").write_text(METHODS)
    start = sim.simulate(n=32, d=0.1, seed=5, size=8)[BAD, 0]
    (folder / "study.yaml").write_text(STUDY % (", ".join(ways), start, time_limit))
    options = ("--out", folder / "out", "--workers", workers, "--no-figures")
    return "-m", "sim", "run", folder / "study.yaml", *options


def culprits(folder):
    numbers = [int(path.stem) for path in folder.glob("*.pid")]
    return [psutil.Process(number) for number in numbers if psutil.pid_exists(number)]


@pytest.mark.parametrize("workers", [1, pytest.param(0, marks=pytest.mark.slow)])
def test_it_costs_only_its_own_fits(tmp_path, launch, wait_for_exit, workers):
    launch(*command(tmp_path, CAUSES, 3, workers)).finish()
    wait_for_exit(culprits(tmp_path))
    out = tmp_path / "out"
    assert (sim.load(out, estimator=["gph", "calm"]).status == "ok").all()
    starts = sim.load(out, estimator="calm").d_hat.to_numpy()
    bad = np.arange(8) == BAD
    status = CliRunner().invoke(main, ["status", str(out)]).stdout
    for how, cause in CAUSES.items():
        rows = sim.load(out, estimator=how)
        assert list(rows.status == "failed") == list(bad)
        np.testing.assert_array_equal(rows.d_hat[~bad], starts[~bad])
        assert any(f"1 x {how}:" in line and cause in line for line in status.split("\n"))

    (tmp_path / "behave").touch()
    sim.run(tmp_path / "study.yaml", out, workers=0, retry_failed=True, figures=False, quiet=True)
    retried = sim.load(out, estimator=list(CAUSES))
    np.testing.assert_array_equal(retried.d_hat, np.tile(starts, len(CAUSES)))


@pytest.mark.parametrize("workers", [0, pytest.param(1, marks=pytest.mark.slow)])
def test_a_hung_function_does_not_outlive_a_killed_driver(tmp_path, launch, wait_for_exit, workers):
    driver = launch(*command(tmp_path, ["hang"], 600, workers))
    hung = driver.until(lambda: culprits(tmp_path))
    driver.process.kill()
    try:
        wait_for_exit(hung)
    except AssertionError:
        hung[0].kill()
        raise
