"""Both routes, end to end, on a real Slurm. Every Dask port is on the loopback interface."""

import json
import re

import psutil
import pytest

pytestmark = pytest.mark.cluster


@pytest.fixture
def submit(trial, launch, slurm, loopback):
    """Given options and the site's settings, starts ``submit``."""

    def start(*options, **settings):
        site = trial.folder / "site.yaml"
        site.write_text(json.dumps({"interface": loopback, "walltime": "20m", **settings}))
        command = trial.command("submit", "--site", site, "--batch-size", 5, *options)
        return launch(*command, environment=slurm.environment)

    return start


def logs(trial, role):
    return [path.read_text() for path in sorted((trial.out / "jobs").glob(f"{role}-trial.o*"))]


def listening(process):
    found = psutil.Process(process).net_connections()
    return {each.laddr.ip for each in found if each.status == psutil.CONN_LISTEN}


def test_workers_as_jobs_over_tls_and_a_lost_job_is_replaced(trial, submit, slurm):
    trial.hold_after(42)
    driver = submit(
        "--no-figures",
        jobs=1,
        cores=2,
        walltime="12:00:00",
        directives=["--comment=mine"],
        prologue=["echo prologue ran"],
    )
    workers = driver.until(lambda: trial.held_workers(2))
    (job,) = slurm.queue()
    assert slurm("squeue", "--noheader", "--format=%l %C %k").split() == ["12:00:00", "2", "mine"]
    assert "tls://127.0.0.1:" in driver.stderr
    assert all(listening(process) == {"127.0.0.1"} for process in (driver.process.pid, *workers))
    (key,) = (trial.out / "jobs").glob(".tls-*/key.pem")
    assert key.stat().st_mode & 0o077 == 0

    slurm("scancel", "--signal=KILL", job)
    driver.until(lambda: job not in slurm.queue())
    trial.release()
    assert "lag_one" in driver.finish().stdout
    trial.assert_undisturbed()
    assert [log.splitlines()[0] for log in logs(trial, "worker")] == ["prologue ran"] * 2
    assert not key.parent.exists()
    slurm.drain()


def test_a_job_ends_by_itself_at_its_lifetime_and_is_replaced(trial, submit):
    # Only the first job's prologue seems to take all its time.
    prologue = ["test -e old || SECONDS=9999", "touch old"]
    trial.hold_after(0)
    driver = submit("--no-figures", jobs=1, prologue=prologue)
    driver.until(lambda: any("lifetime-reached" in log for log in logs(trial, "worker")))
    trial.release()
    driver.finish()
    assert len(logs(trial, "worker")) == 2
    trial.assert_undisturbed()


def test_the_jobs_of_a_killed_driver_end(trial, submit, slurm):
    trial.hold_after(42)
    driver = submit("--no-figures", jobs=1)
    driver.until(trial.held_workers)
    driver.process.kill()
    driver.process.wait()
    trial.release()
    slurm.drain()
    assert trial.assert_resumes() >= 40


def test_jobs_that_cannot_start_end_the_run_with_their_log(trial, submit):
    driver = submit(jobs=3, python="/no/such/python").finish(1)
    assert re.search(r"(?s)Error: The jobs end without.*/no/such/python", driver.stderr)


def test_a_job_that_slurm_refuses(trial, submit):
    assert "invalid partition" in submit(queue="absent").finish(1).stderr


@pytest.mark.parametrize("route", ["--mode=dask", "--mode=array", "--detach"])
def test_jobs_over_a_partitions_limit_are_not_awaited(submit, slurm, route):
    assert (
        "never start: it is PENDING (PartitionTimeLimit)"
        in submit(route, queue="short").finish(1).stderr
    )
    assert slurm.queue() == []


def test_arrays_within_the_sites_limit_share_one_summary_job(trial, submit, slurm):
    submit("--no-figures", mode="array", jobs=3, max_array_size=2).finish()
    slurm.drain()
    assert len(logs(trial, "shard")) == 3 and "(complete)" in logs(trial, "summary")[0]
    trial.assert_undisturbed()


def test_stopping_cancels_the_jobs_that_still_wait(trial, submit, slurm):
    driver = submit(jobs=3, queue="closed")
    driver.until(lambda: len(slurm.queue()) == 3)
    driver.until(lambda: "3 PENDING (PartitionDown)" in driver.stderr)
    driver.process.terminate()
    assert "same command again" in driver.finish(3).stderr
    assert slurm.queue() == []


def test_a_detached_driver(trial, submit, slurm):
    trial.hold_after(0)
    started = submit("--detach", "--no-figures", jobs=1, tls=False).finish()
    assert "Submitted the driver" in started.stdout
    trial.release()
    slurm.drain()
    (log,) = logs(trial, "driver")
    assert "tls is off" in log and "lag_one" in log
    trial.assert_undisturbed()


def test_an_array_cut_short_is_summarised_and_then_completed(trial, submit, slurm, wait_for):
    trial.run(shard="2/3")
    trial.hold_after(len(trial.callers()) + 22)
    first = submit("--no-figures", mode="array", jobs=3).finish()
    array, _ = re.findall(r"job (\d+)", first.stdout)
    assert "2 of 3 shard(s)" in first.stdout
    wait_for(lambda: trial.held_workers(2))
    slurm("scancel", array)
    slurm.drain()
    assert all("Stopped by SIGTERM" in log for log in logs(trial, "shard"))
    assert "PARTIAL" in logs(trial, "summary")[0]

    missing = trial.calls_needed - (trial.rows().estimator != "gph").sum()
    before = len(trial.callers())
    trial.release()
    submit(mode="array", jobs=1, cores=2).finish()
    slurm.drain()
    assert 0 <= len(trial.callers()) - before - missing <= 2 * trial.most_checks
    trial.assert_undisturbed()
    assert (trial.out / "summary.parquet").exists() and (trial.out / "report.html").exists()

    again = submit("--no-figures", mode="array", jobs=3).finish()
    assert "Nothing to compute" in again.stderr and slurm.queue() == []
