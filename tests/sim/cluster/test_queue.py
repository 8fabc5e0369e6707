"""Reading the batch systems' answers, given by stand-in commands."""

import shlex

import pytest

from sim.cluster import queue
from sim.cluster.systems import SYSTEMS
from sim.support.errors import InputError, StudyError


@pytest.fixture
def command(tmp_path, monkeypatch):
    """Makes a command with a set answer, which notes its calls; no real one is on the path."""
    monkeypatch.setenv("PATH", str(tmp_path))

    def make(name, answer, status=0):
        note = f'echo "$*$SCANCEL_STATE" >> {tmp_path}/{name}.calls'
        reply = f"printf '%s\\n' {shlex.quote(answer)}"
        (tmp_path / name).write_text(f"#!/bin/sh\n{note}\n{reply}\nexit {status}\n")
        (tmp_path / name).chmod(0o755)

    return make


@pytest.mark.parametrize(
    ("scheduler", "answer", "job_id"),
    [
        ("slurm", "Submitted batch job 81", "81"),
        ("slurm", "Submitted batch job 81 on cluster big", "81;big"),
        ("slurm", "81;big", "81;big"),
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


PBS = """
head:
Job ID     Username Queue  Jobname SessID NDS TSK Memory Time  S Time
---------- -------- ------ ------- ------ --- --- ------ ----- - -----
7.head     ann      workq  other   512      1   1    2gb 01:00 R 00:10:00
   Job run at Mon Jan 05 at 10:00 on (node:ncpus=1)
81[].head  ann      workq  shard   --       1  64    2gb 01:00 {}   --
   {}
"""
SGE = """job-ID prior name user state submit/start at queue slots
-----
     81 0.5 shard ann r 01/05/2026 10:00:00 main@node 1 1
     81 0.5 shard ann Eqw 01/05/2026 10:00:00 1 2
error reason          1:      can't chdir
"""


@pytest.mark.parametrize(
    ("scheduler", "answer", "state", "stuck"),
    [
        ("slurm", "7|PENDING|a|BadConstraints\n81|RUNNING|a|None", "RUNNING", False),
        ("slurm", "81|PENDING|a|PartitionTimeLimit", "PENDING (PartitionTimeLimit)", True),
        ("slurm", "81|PENDING|a,b|PartitionTimeLimit", "PENDING (PartitionTimeLimit)", False),
        ("slurm", "81|PENDING|a|QOSMaxMemoryPerJob", "PENDING (QOSMaxMemoryPerJob)", True),
        ("slurm", "81|PENDING|a|QOSMaxNodePerUserLimit", "PENDING (QOSMaxNodePerUserLimit)", False),
        ("slurm", "81|PENDING|a|AssocMaxJobsLimit", "PENDING (AssocMaxJobsLimit)", False),
        ("pbs", PBS.format("Q", "--"), "Q", False),
        ("pbs", PBS.format("Q", "Not Running: busy"), "Q (Not Running: busy)", False),
        ("pbs", PBS.format("Q", "Can Never Run: ncpus"), "Q (Can Never Run: ncpus)", True),
        ("sge", SGE, "Eqw (can't chdir)", True),
        ("lsf", "JOBID USER STAT\n81 ann PEND q\n Slot limit;", "PEND (Slot limit)", False),
    ],
)
def test_states_and_reasons(command, scheduler, answer, state, stuck):
    for name in ("squeue", "qstat", "bjobs"):
        command(name, answer)
    ((job_id, found),) = queue.unfinished(SYSTEMS[scheduler], ["81", "90"]).items()
    assert (job_id, str(found), found.stuck) == ("81", state, stuck)


def test_an_empty_queue_is_told_from_no_answer(command):
    command("bjobs", "No unfinished job found", 255)
    command("squeue", "Unable to contact slurm controller", 1)
    assert queue.unfinished(SYSTEMS["lsf"], ["81"]) == {}
    assert queue.unfinished(SYSTEMS["slurm"], ["81"]) is None


def test_a_job_on_another_cluster_is_listed_and_cancelled_there(command, tmp_path, monkeypatch):
    monkeypatch.setenv("SCANCEL_STATE", "RUNNING")
    command("squeue", "CLUSTER: big\n81|PENDING|a|Priority")
    command("scancel", "")
    assert list(queue.unfinished(SYSTEMS["slurm"], ["81;big"])) == ["81;big"]
    assert (tmp_path / "squeue.calls").read_text().startswith("--clusters=big ")
    queue.cancel(SYSTEMS["slurm"], ["81;big", "5", "82;big"])
    assert (tmp_path / "scancel.calls").read_text() == "--clusters=big 81 82\n5\n"


def test_a_machine_without_the_batch_system(command):
    with pytest.raises(InputError, match="no bsub command"):
        queue.require_installed(SYSTEMS["lsf"])
