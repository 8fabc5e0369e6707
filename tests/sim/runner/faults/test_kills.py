"""kill -9 of the driver and of its workers."""

import os
import random
import signal
import time

import psutil
import pytest

pytestmark = pytest.mark.faults

OPTIONS = ("--workers", 2, "--batch-size", 5, "--no-figures")


@pytest.mark.parametrize(
    "seed", [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(1, 12))]
)
def test_the_driver_is_killed_at_a_random_moment(trial, launch, wait_for_exit, seed):
    calls = random.Random(seed).randrange(20, 100)
    trial.hold_after(110)
    driver = launch(*trial.command("run", *OPTIONS))
    driver.until(lambda: len(trial.callers()) >= calls)
    family = driver.descendants()
    driver.process.kill()
    driver.finish(-signal.SIGKILL)
    assert len(family) >= 2
    wait_for_exit(family)
    # Only the task that each worker had in hand may be lost.
    assert trial.assert_resumes() >= calls - 2 * 5


@pytest.mark.slow
@pytest.mark.parametrize("seconds", [0.25 * k for k in range(1, 11)])
def test_the_driver_is_killed_as_it_starts(trial, launch, wait_for_exit, seconds):
    trial.hold_after(110)
    driver = launch(*trial.command("run", *OPTIONS))
    time.sleep(seconds)
    driver.process.send_signal(signal.SIGSTOP)
    family = driver.descendants()
    driver.process.kill()
    wait_for_exit(family)
    trial.assert_resumes()


@pytest.mark.parametrize("count", [1, 2], ids=["one worker", "all workers"])
def test_killed_workers_are_replaced(trial, launch, wait_for_exit, count):
    trial.hold_after(42)
    driver = launch(*trial.command("run", *OPTIONS))
    workers = driver.until(lambda: trial.held_workers(2))[:count]
    orphans = [child for worker in workers for child in psutil.Process(worker).children()]
    for worker in workers:
        os.kill(worker, signal.SIGKILL)
    wait_for_exit(orphans)
    trial.release()
    driver.finish()
    trial.assert_undisturbed()
    assert len(trial.callers()) <= trial.calls_needed + count * 5
    assert trial.run() == 0
