"""The record of the detached jobs that have been submitted for a results folder."""

import re
import shlex
from collections import defaultdict
from pathlib import Path

from sim.cluster import queue
from sim.cluster.systems import SYSTEMS

_LEDGER = Path("jobs", "submitted.txt")


def note_job(folder: Path, scheduler: str, job_id: str) -> None:
    """Add a job to the record."""
    with (folder / _LEDGER).open("a", encoding="utf-8") as ledger:
        print(job_id, scheduler, file=ledger)


def describe_queued(folder: Path, scheduler: str = "slurm") -> list[str]:
    """Return lines that give the state of each job that has not ended, and the way to end them.

    Release 0.1.0 recorded no batch system with an id, so `scheduler` is assumed for those.
    """
    try:
        text = (folder / _LEDGER).read_text(encoding="utf-8", errors="replace")
    except OSError:
        return []
    ids = defaultdict(list)
    for job_id, name in re.findall(rf"^(\d\S*) ?({'|'.join(SYSTEMS)})?$", text, re.MULTILINE):
        ids[name or scheduler].append(job_id)
    lines = []
    for name, listed in ids.items():
        states = queue.unfinished(SYSTEMS[name], listed) or {}
        for job_id, state in states.items():
            lines.append(state.explain_stuck(job_id) if state.stuck else f"Job {job_id}: {state}")
        for command in queue.cancel_commands(SYSTEMS[name], states):
            lines.append(f"To end them: {shlex.join(command)}")
    return lines
