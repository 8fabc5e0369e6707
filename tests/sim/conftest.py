"""Fixtures for tests with real processes. They wait for events, never for a set time."""

import json
import os
import shutil
import signal
import subprocess
import sys
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from unittest import mock

import pandas as pd
import psutil
import pytest

import sim
from sim.runner.recheck import checked_work

ROOT = Path(__file__).resolve().parents[2]
# Generous, since only a failing test ever waits this long.
PATIENCE = 180

STUDY = """\
name: trial
seed: 5
replications: 60
process: {d: [0.1, 0.3], n: 64}
estimators: [gph, "methods.py:lag_one"]
figures: [bias]
"""
METHODS = '''\
import os
import time
from pathlib import Path

HERE = Path(__file__).parent


def lag_one(y):
    """Notes who calls it, and waits if the test allows no more calls."""
    with open(HERE / "calls", "ab", buffering=0) as calls:
        calls.write(b"%9d %9d\\n" % (os.getpid(), os.getppid()))
        number = calls.tell() // 20
    while (HERE / "held").exists() and number > int((HERE / "allowed").read_text()):
        time.sleep(0.02)
    correlation = y[1:] @ y[:-1] / (y @ y)
    return correlation / (1 + correlation)
'''


def _wait_for(condition, complaint="it never happened"):
    deadline = time.monotonic() + PATIENCE
    while not (result := condition()):
        assert time.monotonic() < deadline, complaint
        time.sleep(0.02)
    return result


def _is_running(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


@dataclass
class Launched:
    """A Python process in a session of its own, as a shell would start it."""

    process: subprocess.Popen
    logs: Path

    @property
    def stdout(self):
        return (self.logs / "stdout").read_text()

    @property
    def stderr(self):
        return (self.logs / "stderr").read_text()

    def descendants(self):
        return psutil.Process(self.process.pid).children(recursive=True)

    def until(self, condition):
        """Wait for something that must happen while the process lives."""

        def met():
            ended = self.process.poll() is not None
            result = condition()
            assert result or not ended, f"it ended early:\n{self.stderr}"
            return result

        return _wait_for(met)

    def finish(self, status=0):
        """Wait for the end, which must come with this status and no traceback."""
        _wait_for(lambda: self.process.poll() is not None, "it did not end")
        assert self.process.returncode == status, self.stderr
        assert "Traceback" not in self.stderr, self.stderr
        return self

    def kill(self):
        if self.process.poll() is None:
            for child in self.descendants():
                with suppress(psutil.NoSuchProcess):
                    child.kill()
            self.process.send_signal(signal.SIGKILL)
            self.process.wait()


@dataclass(frozen=True)
class Trial:
    """A small study, one of whose estimators lets the test see and hold its progress."""

    folder: Path
    undisturbed: pd.DataFrame | None = None
    calls_needed = 120
    most_checks = 6  # A run computes up to three stored rows of each cell again.

    @property
    def config(self):
        return self.folder / "study.yaml"

    @property
    def out(self):
        return self.folder / "results" / "trial"

    def write(self):
        self.folder.mkdir(exist_ok=True)
        self.config.write_text(STUDY)
        (self.folder / "methods.py").write_text(METHODS)
        (self.folder / "calls").touch()
        return self

    def command(self, name, *options):
        return "-m", "sim", name, self.config, "--out", self.out, *options

    def run(self, **options):
        """Run in this process, and return its calls, less those that checked stored rows."""
        before, checks = len(self.callers()), []

        def counted(*arguments):
            work = checked_work(*arguments)
            checks.append(len(self.callers()) - before)
            return work

        with mock.patch("sim.runner.run.checked_work", counted):
            sim.run(self.config, self.out, workers=0, figures=False, quiet=True, **options)
        assert checks[0] <= self.most_checks
        return len(self.callers()) - before - checks[0]

    def hold_after(self, calls):
        (self.folder / "allowed").write_text(str(calls))
        (self.folder / "held").touch()

    def release(self):
        (self.folder / "held").unlink(missing_ok=True)

    def callers(self):
        """For each call so far, the process that made it and that one's parent, the worker."""
        text = (self.folder / "calls").read_text()
        return [tuple(map(int, text[k : k + 19].split())) for k in range(0, len(text) - 19, 20)]

    def held_workers(self, count=1):
        """The ids of the workers that have been held, once there are so many."""
        held = {
            worker for _, worker in self.callers()[int((self.folder / "allowed").read_text()) :]
        }
        return sorted(held) if len(held) >= count else []

    def rows(self):
        """As any reader of Parquet finds them."""
        rows = pd.read_parquet(self.out / "estimates")
        key = ["cell", "estimator", "replication"]
        assert rows.empty or not rows.duplicated(key).any()
        return rows if rows.empty else rows.sort_values(key, ignore_index=True)

    def assert_undisturbed(self):
        pd.testing.assert_frame_equal(self.rows(), self.undisturbed, rtol=0, atol=1e-9)

    def assert_resumes(self):
        """Running again makes just the missing rows, and ends as if nothing had happened."""
        rows = self.rows() if (self.out / "estimates").exists() else pd.DataFrame()
        kept = 0 if rows.empty else (rows.estimator != "gph").sum()
        self.release()
        assert self.run() == self.calls_needed - kept
        self.assert_undisturbed()
        return kept


@pytest.fixture(scope="session")
def wait_for():
    """Given a condition, waits until it is true and returns its value."""
    return _wait_for


@pytest.fixture(scope="session")
def wait_for_exit():
    """Given psutil processes, waits until they have all ended."""
    return lambda processes: _wait_for(
        lambda: not any(map(_is_running, processes)), "some processes were left behind"
    )


@pytest.fixture
def launch(tmp_path_factory):
    """Given Python's arguments, starts it. Whatever is left at the end of the test is killed."""
    started = []

    def start(*arguments, wrapper=(), environment=os.environ, **options):
        logs = tmp_path_factory.mktemp("process")
        with (logs / "stdout").open("w") as stdout, (logs / "stderr").open("w") as stderr:
            process = subprocess.Popen(
                list(map(str, [*wrapper, sys.executable, *arguments])),
                cwd=logs,
                env={**environment, "PYTHONPATH": str(ROOT), "OPENBLAS_NUM_THREADS": "1"},
                stdin=subprocess.DEVNULL,
                stdout=stdout,
                stderr=stderr,
                start_new_session=True,
                **options,
            )
        started.append(Launched(process, logs))
        return started[-1]

    yield start
    for each in started:
        each.kill()


@pytest.fixture
def private_mounts(tmp_path):
    """Given a shell script and a folder, a wrapper for `launch` whose mounts no one else sees.

    In the script, $0 is the folder and $@ the command.
    """
    unshare = ("unshare", "--user", "--map-root-user", "--mount")
    probe = [*unshare, "mount", "-t", "tmpfs", "none", tmp_path]
    if not shutil.which("unshare") or subprocess.run(probe, capture_output=True).returncode:
        pytest.skip("this machine does not allow private mounts: enable user namespaces")
    return lambda script, folder: (*unshare, "sh", "-c", script, folder)


@pytest.fixture(scope="session")
def undisturbed_rows(tmp_path_factory):
    reference = Trial(tmp_path_factory.mktemp("undisturbed")).write()
    assert reference.run() == reference.calls_needed
    rows = reference.rows()
    assert len(rows) == 2 * reference.calls_needed and (rows.status == "ok").all()
    return rows


@pytest.fixture
def trial(tmp_path, undisturbed_rows):
    """In a folder whose name would trip a careless script."""
    study = Trial(tmp_path / 'Ann\'s "50%j" $HOME #1 é', undisturbed_rows).write()
    yield study
    study.release()


class Folder:
    """A results folder, and a small study to run in it in this process."""

    def __init__(self, path):
        self.path = path
        self.config = {
            "seed": 5,
            "replications": 30,
            "process": {"d": [0.0, 0.3], "n": 64},
            "estimators": ["gph", "local_whittle"],
        }

    def run(self, settings=None, **changes):
        """The number of fits that the run computed."""
        options = {"workers": 0, "figures": False, "quiet": True} | (settings or {})
        sim.run(self.config | changes, self.path, **options)
        return self.manifest()["runs"][-1]["fits"]

    def manifest(self):
        return json.loads((self.path / "study.json").read_text())

    def rows(self):
        """As a user of pandas reads them, checked to be there once each."""
        key = ["cell", "estimator", "replication"]
        rows = pd.read_parquet(self.path / "estimates").sort_values(key, ignore_index=True)
        assert not rows.duplicated(key).any()
        return rows

    def files(self):
        return {path: path.read_bytes() for path in self.path.rglob("*") if path.is_file()}

    def assert_same_rows(self, other):
        # pandas compares lists and maps one row at a time, and only for equality.
        ours, theirs = (each.rows().drop(columns=["ar", "ma", "extra"]) for each in (self, other))
        pd.testing.assert_frame_equal(ours, theirs, rtol=0, atol=1e-9)


@pytest.fixture
def folder(tmp_path):
    return Folder(tmp_path / "results")


@pytest.fixture
def other(tmp_path):
    return Folder(tmp_path / "other")
