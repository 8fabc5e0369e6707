"""``run --scheduler`` against real ``dask scheduler`` and ``dask worker`` processes."""

import json
import os
import shutil
from pathlib import Path

import pytest
from distributed import Client
from distributed.core import Status

import sim
from sim.runner.dask import pools

LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
# The dask command, in a process that cannot import this project.
WITHOUT_US = (
    "-c",
    "import runpy, sys; sys.modules.update(sim=None, estimators=None, figures=None); "
    "runpy.run_module('dask', run_name='__main__')",
)


@pytest.fixture
def scheduler(launch, tmp_path):
    """The process, which lacks our packages, and its address."""
    file = tmp_path / "scheduler.json"
    process = launch(*WITHOUT_US, "scheduler", *LOOPBACK, "--port", 0, "--scheduler-file", file)
    process.until(lambda: file.exists() and file.read_text().endswith("}"))
    return process, json.loads(file.read_text())["address"]


@pytest.fixture
def start_worker(launch, scheduler):
    options = ("--nthreads", 2, "--no-nanny", "--memory-limit", 0)
    return lambda **how: launch("-m", "dask", "worker", scheduler[1], *LOOPBACK, *options, **how)


def start_driver(launch, trial, address):
    return launch(*trial.command("run", "--scheduler", address, "--batch-size", 5, "--no-figures"))


def test_code_reaches_workers_that_come_late_and_go_early(trial, launch, scheduler, start_worker):
    trial.hold_after(42)
    driver = start_driver(launch, trial, scheduler[1])
    driver.until(lambda: "Waiting for workers" in driver.stderr)
    (trial.folder / "methods.py").unlink()
    first = start_worker()
    assert driver.until(trial.held_workers) == [first.process.pid]
    first.kill()
    trial.release()
    second = start_worker()
    driver.finish()
    trial.assert_undisturbed()
    assert scheduler[0].process.poll() is None and second.process.poll() is None


@pytest.mark.cluster
def test_a_function_made_in_a_session_reaches_the_workers(tmp_path, scheduler, start_worker):
    start_worker()
    offset = 0.25
    config = {"replications": 5, "process": {"d": 0.1, "n": 32}, "estimators": [lambda y: offset]}
    sim.run(config, tmp_path / "out", scheduler=scheduler[1], figures=False, quiet=True)
    assert list(sim.load(tmp_path / "out").d_hat) == [offset] * 5


@pytest.mark.cluster
def test_the_loss_of_the_scheduler_stops_the_run(trial, launch, scheduler, start_worker):
    trial.hold_after(42)
    driver = start_driver(launch, trial, scheduler[1])
    worker = start_worker()
    driver.until(trial.held_workers)
    scheduler[0].kill()
    assert "loss of the scheduler" in driver.finish(3).stderr
    worker.kill()
    assert trial.assert_resumes() > 0


@pytest.mark.cluster
def test_a_worker_with_other_code_does_no_work(trial, launch, scheduler, start_worker, tmp_path):
    other = tmp_path / "other"
    for package in ("estimators", "figures", "sim"):
        shutil.copytree(Path(sim.__file__).parents[1] / package, other / package)
    (other / "estimators" / "newer.py").write_text("VERSION = 2\n")
    start_worker(wrapper=("env", f"PYTHONPATH={other}"))
    driver = start_driver(launch, trial, scheduler[1]).finish(1)
    assert "differs: arfima-sim is" in driver.stderr
    assert trial.callers() == [] and trial.rows().empty


@pytest.mark.cluster
@pytest.mark.parametrize(
    ("mode", "complaint"), [("ro", "cannot write to"), ("rw", "but not the driver's")]
)
def test_a_worker_that_does_not_share_the_folder_does_no_work(
    trial, launch, scheduler, start_worker, private_mounts, mode, complaint
):
    trial.out.mkdir(parents=True)
    script = f'mount -t tmpfs -o {mode} none "$0" && exec "$@"'
    worker = start_worker(wrapper=private_mounts(script, trial.out))
    worker.until(lambda: "Registered to" in worker.stderr)
    assert complaint in start_driver(launch, trial, scheduler[1]).finish(1).stderr
    assert trial.callers() == []


@pytest.mark.cluster
def test_a_late_worker_without_the_package_is_named(trial, launch, scheduler):
    driver = start_driver(launch, trial, scheduler[1])
    driver.until(lambda: "Waiting for workers" in driver.stderr)
    launch(*WITHOUT_US, "worker", scheduler[1], *LOOPBACK, "--no-nanny", "--nthreads", 1)
    assert "cannot load arfima-sim" in driver.finish(1).stderr


def pause(address, process):
    """Do what Dask does to a worker near its memory limit."""

    def set_status(dask_worker):
        if os.getpid() == process:
            dask_worker.status = Status.paused

    with Client(address, set_as_default=False) as client:
        client.run(set_status)


@pytest.mark.cluster
def test_the_tasks_of_a_paused_worker_go_to_another(trial, launch, scheduler, start_worker):
    trial.hold_after(0)
    first = start_worker()
    driver = start_driver(launch, trial, scheduler[1])
    driver.until(trial.held_workers)
    pause(scheduler[1], first.process.pid)
    trial.release()
    driver.until(lambda: "Dask has paused 1 of 1" in driver.stderr)
    start_worker()
    driver.finish()
    trial.assert_undisturbed()


@pytest.mark.cluster
def test_a_run_ends_when_every_worker_stays_paused(trial, scheduler, start_worker, monkeypatch):
    worker = start_worker()
    worker.until(lambda: "Registered to" in worker.stderr)
    pause(scheduler[1], worker.process.pid)
    monkeypatch.setattr(pools, "_PAUSED_SECONDS", 1)
    with pytest.raises(sim.StudyError, match="Every worker is paused"):
        sim.run(trial.config, trial.out, scheduler=scheduler[1], quiet=True)
