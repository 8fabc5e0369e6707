"""Ctrl-C, SIGTERM and --max-time. The held fits never end, so a stop cannot be waiting for them."""

import os
import signal

import pytest
from click.testing import CliRunner

import sim
from sim.cli import main

pytestmark = pytest.mark.faults


def ctrl_c(driver):
    """A terminal signals the whole foreground group."""
    os.killpg(driver.process.pid, signal.SIGINT)


def terminate(driver):
    driver.process.terminate()


def terminate_all(driver):
    """A batch system signals every process of a job, in no set order."""
    for process in [*driver.descendants(), driver.process]:
        process.terminate()


def hang_up(driver):
    os.killpg(driver.process.pid, signal.SIGHUP)


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.slow)


@pytest.mark.parametrize(
    ("stop", "workers", "reason"),
    [
        (ctrl_c, 1, "Ctrl-C"),
        (terminate, 0, "SIGTERM"),
        slow(terminate_all, 1, "SIGTERM"),
        slow(ctrl_c, 0, "Ctrl-C"),
        slow(terminate, 2, "SIGTERM"),
        slow(terminate_all, 0, "SIGTERM"),
        slow(hang_up, 2, "SIGHUP"),
    ],
)
def test_a_signal_stops_the_run_and_keeps_its_rows(
    trial, launch, wait_for_exit, stop, workers, reason
):
    trial.hold_after(42)
    driver = launch(
        *trial.command("run", "--workers", workers, "--batch-size", 5, "--no-figures"),
        # The tests themselves may be running under nohup.
        preexec_fn=lambda: signal.signal(signal.SIGHUP, signal.SIG_DFL),
    )
    driver.until(lambda: trial.held_workers(max(workers, 1)))
    family = driver.descendants()
    stop(driver)
    driver.finish(3)
    assert f"Stopped by {reason}" in driver.stderr
    assert "same command again" in driver.stderr
    wait_for_exit(family)
    assert trial.assert_resumes() >= 35


def test_a_signal_while_the_config_loads(trial, launch):
    methods = trial.folder / "methods.py"
    methods.write_text(methods.read_text() + '(HERE / "loading").touch()\ntime.sleep(600)\n')
    driver = launch(*trial.command("run"))
    driver.until((trial.folder / "loading").exists)
    terminate(driver)
    assert "Stopped by SIGTERM" in driver.finish(3).stderr


@pytest.mark.parametrize("workers", [0, slow(1)])
def test_the_time_limit_stops_the_run(trial, launch, workers):
    trial.run(replications=20)
    trial.hold_after(52)
    options = ("--workers", workers, "--batch-size", 5, "--max-time", "2s")
    driver = launch(*trial.command("run", *options)).finish(3)
    assert "Stopped by the time limit" in driver.stderr
    assert "same command again" in driver.stderr
    assert trial.assert_resumes() >= 40


def test_a_partial_study_is_summarised_and_plotted_and_says_so(trial):
    trial.run(shard="1/4")
    summary = sim.summarize(trial.out)
    assert summary.partial.all() and summary.replications.sum() == 60
    for command in ("status", "summary", "report"):
        result = CliRunner().invoke(main, [command, str(trial.out)], catch_exceptions=False)
        assert result.exit_code == 0
        shown = (trial.out / "report.html").read_text() if command == "report" else result.stdout
        assert "partial" in shown.lower().replace(str(trial.out).lower(), "")
    assert list((trial.out / "figures").glob("bias*.png"))
    trial.run()
    assert not sim.summarize(trial.out).partial.any()
