"""Reading the batch systems' answers, given by stand-in commands."""

import pytest

from sim.cluster import queue
from sim.cluster.systems import SYSTEMS
from sim.support.errors import InputError, StudyError


@pytest.fixture
def command(tmp_path, monkeypatch):
    """Makes a command with a set answer; no real one is on the path."""
    monkeypatch.setenv("PATH", str(tmp_path))

    def make(name, answer, status=0):
        (tmp_path / name).write_text(f"#!/bin/sh\nprintf '%s\\n' '{answer}'\nexit {status}\n")
        (tmp_path / name).chmod(0o755)

    return make


@pytest.mark.parametrize(
    ("scheduler", "answer", "job_id"),
    [
        ("slurm", "Submitted batch job 81", "81"),
        ("slurm", "Submitted batch job 81 on cluster big", "81"),
        ("slurm", "81;big", "81"),
        ("pbs", "81.head-1.example", "81.head-1.example"),
        ("pbs", "81[].head", "81[].head"),
        ("sge", 'Your job 81 ("worker") has been submitted', "81"),
        ("sge", 'Your job-array 81.1-4:1 ("shard") has been submitted', "81"),
        ("lsf", "Job <81> is submitted to default queue <normal>.", "81"),
    ],
)
def test_the_job_id_is_found_below_a_banner(command, tmp_path, scheduler, answer, job_id):
    command(SYSTEMS[scheduler].submit, f"2000 hours are left in project 7\n{answer}")
    assert queue.submit(SYSTEMS[scheduler], "", tmp_path) == job_id
    assert queue.number(job_id) == "81"


@pytest.mark.parametrize(("status", "complaint"), [(1, "sbatch failed"), (0, "no job id")])
def test_a_refusal_is_passed_on(command, tmp_path, status, complaint):
    command("sbatch", "invalid account", status)
    with pytest.raises(StudyError, match=f"{complaint}.*invalid account"):
        queue.submit(SYSTEMS["slurm"], "", tmp_path)


@pytest.mark.parametrize(
    ("scheduler", "answer", "status", "numbers"),
    [
        ("pbs", "81.head\n82[].head", 0, {"81", "82"}),
        ("sge", "job-ID prior name\n-----\n   81 0.5 worker", 0, {"81"}),
        ("lsf", "JOBID USER STAT\n81 ann PEND", 0, {"81"}),
        ("lsf", "No unfinished job found", 255, set()),
        ("slurm", "Unable to contact slurm controller", 1, None),
    ],
)
def test_listings(command, scheduler, answer, status, numbers):
    command(SYSTEMS[scheduler].listing[0], answer, status)
    assert queue.unfinished(SYSTEMS[scheduler]) == numbers


def test_a_machine_without_the_batch_system(command):
    with pytest.raises(InputError, match="no bsub command"):
        queue.require_installed(SYSTEMS["lsf"])
