"""Talking to a batch system: submit, cancel and list jobs."""

import getpass
import re
import shutil
import subprocess
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path

from sim.cluster.systems import BatchSystem
from sim.support.errors import InputError, StudyError

_COMMAND_SECONDS = 120


def require_installed(system: BatchSystem) -> None:
    """Raise InputError unless jobs can be submitted from this machine."""
    if shutil.which(system.submit) is None:
        raise InputError(
            f"There is no {system.submit} command on this machine. Submit from a login node, and "
            "check cluster.scheduler (slurm, pbs, sge or lsf). --dry-run prints the job scripts, "
            "and `run` does the study here."
        )


def submit(system: BatchSystem, script: str, logs: Path) -> str:
    """Submit a script from the folder that is to hold its log, and return the job's id."""
    answer = _run([system.submit], script, logs)
    match = re.search(system.accepted, answer, re.MULTILINE)
    if match is None:
        raise StudyError(
            f"{system.submit} answered with no job id: {answer.strip()!r}. "
            "Check cluster.scheduler, and look in the queue for a stray job."
        )
    return match[1]


def cancel(system: BatchSystem, ids: Collection[str]) -> None:
    """Cancel jobs. It is no error that one has already ended."""
    if ids:
        with suppress(StudyError):
            _run([system.cancel, *ids])


def unfinished(system: BatchSystem) -> set[str] | None:
    """The numbers of this user's waiting and running jobs, or None if the system does not say."""
    try:
        answer = _run([*system.listing, getpass.getuser()])
    except StudyError as error:
        # Some releases of LSF report an empty queue as a failure.
        return set() if "No unfinished job found" in str(error) else None
    return set(re.findall(r"^\s*(\d+)", answer, re.MULTILINE))


def number(job_id: str) -> str:
    """The number in an id such as PBS's ``123[].server``."""
    return re.split(r"\D", job_id)[0]


def _run(command: list[str], text: str = "", folder: Path | None = None) -> str:
    try:
        # In a session of its own, so that Ctrl-C cannot come between a job and its id.
        done = subprocess.run(
            command,
            input=text,
            cwd=folder,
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
