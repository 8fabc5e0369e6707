"""Jobs that are left in the queue to run by themselves: arrays, and a detached driver."""

import shlex
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from sim.cluster import queue
from sim.cluster.scripts import Submission, array_script, summary_script
from sim.support.errors import StudyError


def leave(submission: Submission, script: str) -> str:
    """Submit a script, note its id in the results folder, and return the id."""
    job_id = queue.submit(submission.system, script, submission.logs)
    # The note serves only a warning, which is not worth hiding the id of a live job for.
    with suppress(OSError), _notes(submission).open("a") as notes:
        print(job_id, file=notes)
    return job_id


def leave_array(submission: Submission, shards: Sequence[int]) -> tuple[str, str]:
    """Submit these shards and a summary job to follow them, and return the two ids."""
    array = leave(submission, array_script(submission, shards))
    try:
        return array, leave(submission, summary_script(submission, array))
    except StudyError as error:
        raise StudyError(
            f"The shards are in the queue as job {array}, but the summary job is not: {error}\n"
            f"When they end, run: python -m sim summary {shlex.quote(str(submission.folder))}"
        ) from None


def still_queued(submission: Submission) -> list[str]:
    """The jobs left earlier for this results folder that have not ended."""
    if not _notes(submission).exists():
        return []
    unfinished = queue.unfinished(submission.system) or set()
    ids = _notes(submission).read_text().split()
    return [job_id for job_id in ids if queue.number(job_id) in unfinished]


def _notes(submission: Submission) -> Path:
    return submission.logs / "submitted.txt"
