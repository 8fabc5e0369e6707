"""Talking to a batch system: submit, cancel and list jobs.

A job's id is text such as ``81`` or PBS's ``81[].server``. If Slurm sent the job to a named
cluster, it is ``81;name``, since the same number may be another job on the local cluster.
"""

import getpass
import os
import re
import shutil
import subprocess
from collections import defaultdict
from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path

from sim.cluster.states import JobState
from sim.cluster.systems import BatchSystem
from sim.support.errors import InputError, StudyError

_COMMAND_SECONDS = 120
# Users set these to narrow what squeue shows and scancel ends, which would hide our jobs.
_FILTERS = ("SQUEUE_", "SCANCEL_")


def require_installed(system: BatchSystem) -> None:
    """Raise InputError unless jobs can be submitted from this machine."""
    if shutil.which(system.submit) is None:
        raise InputError(
            f"There is no {system.submit} command on this machine. Submit from a login node, and "
            "check cluster.scheduler (slurm, pbs, sge or lsf). --dry-run prints the job scripts, "
            "and `run` does the study here."
        )


def submit(system: BatchSystem, script: str, logs: Path, beside: str = "") -> str:
    """Submit a script from the folder that is to hold its log, and return the job's id.

    With `beside`, the job goes to the same cluster as the job of that id.
    """
    answer = _run([system.submit], _cluster(beside), script, logs)
    match = re.search(system.accepted, answer, re.MULTILINE)
    if match is None:
        raise StudyError(
            f"{system.submit} answered with no job id: {answer.strip()!r}. "
            "Check cluster.scheduler, and look in the queue for a stray job."
        )
    return ";".join(filter(None, match.groups()))


def cancel(system: BatchSystem, ids: Iterable[str]) -> None:
    """Cancel jobs. It is no error that one has already ended."""
    for command in cancel_commands(system, ids):
        with suppress(StudyError):
            _run(command)


def cancel_commands(system: BatchSystem, ids: Iterable[str]) -> list[list[str]]:
    """Return the commands that cancel these jobs, one for each cluster."""
    return [
        _on_cluster([system.cancel, *map(local_id, group)], cluster)
        for cluster, group in _by_cluster(ids).items()
    ]


def unfinished(system: BatchSystem, ids: Iterable[str]) -> dict[str, JobState] | None:
    """Return the state of each of these jobs that has not ended, or None if there is no answer.

    An array has the state of a part that is stuck, if there is one.
    """
    found: dict[str, JobState] = {}
    try:
        for cluster, group in _by_cluster(ids).items():
            by_number = {number(job_id): job_id for job_id in group}
            run = partial(_run, cluster=cluster)
            for job_number, state in system.states(run, getpass.getuser(), by_number):
                if state.stuck or by_number[job_number] not in found:
                    found[by_number[job_number]] = state
    except StudyError:
        return None
    return found


def number(job_id: str) -> str:
    """Return the number with which an id starts."""
    return re.split(r"\D", job_id)[0]


def local_id(job_id: str) -> str:
    """Return the id by which a job's own cluster knows it."""
    return job_id.partition(";")[0]


def _cluster(job_id: str) -> str:
    return job_id.partition(";")[2]


def _by_cluster(ids: Iterable[str]) -> dict[str, list[str]]:
    groups = defaultdict(list)
    for job_id in ids:
        groups[_cluster(job_id)].append(job_id)
    return groups


def _on_cluster(command: Sequence[str], cluster: str) -> list[str]:
    return [command[0], *([f"--clusters={cluster}"] if cluster else []), *command[1:]]


def _run(command: list[str], cluster: str = "", text: str = "", folder: Path | None = None) -> str:
    try:
        # In a session of its own, so that Ctrl-C cannot come between a job and its id.
        done = subprocess.run(
            _on_cluster(command, cluster),
            input=text,
            cwd=folder,
            env={
                name: value for name, value in os.environ.items() if not name.startswith(_FILTERS)
            },
            capture_output=True,
            encoding="utf-8",
            errors="surrogateescape",
            timeout=_COMMAND_SECONDS,
            start_new_session=True,
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        raise StudyError(f"{command[0]} failed: {error}") from None
    if done.returncode != 0:
        raise StudyError(f"{command[0]} failed: {(done.stderr + done.stdout).strip()}")
    return done.stdout
