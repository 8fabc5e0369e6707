"""Jobs that outlive the ``submit`` command: arrays, and a detached driver."""

import shlex
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from sim.cluster import queue
from sim.cluster.scripts import Submission, array_script, summary_script
from sim.support.errors import StudyError


def submit_detached(submission: Submission, script: str) -> str:
    """Submit a script, note its id in the results folder, and return the id."""
    job_id = queue.submit(submission.system, script, submission.logs)
    # The note serves only a warning, which is not worth hiding the id of a live job for.
    with suppress(OSError), _submitted_ids(submission).open("a") as notes:
        print(job_id, file=notes)
    return job_id


def submit_array(submission: Submission, shards: Sequence[int]) -> tuple[str, str]:
    """Submit these shards and a summary job to follow them, and return the two ids."""
    array = submit_detached(submission, array_script(submission, shards))
    try:
        return array, submit_detached(submission, summary_script(submission, array))
    except StudyError as error:
        raise StudyError(
            f"The shards are in the queue as job {array}, but the summary job is not: {error}\n"
            f"When they end, run: python -m sim summary {shlex.quote(str(submission.folder))}"
        ) from None


def still_queued(submission: Submission) -> list[str]:
    """Return the ids of this results folder's detached jobs that have not ended."""
    if not _submitted_ids(submission).exists():
        return []
    unfinished = queue.unfinished(submission.system) or set()
    ids = _submitted_ids(submission).read_text().split()
    return [job_id for job_id in ids if queue.number(job_id) in unfinished]


def _submitted_ids(submission: Submission) -> Path:
    return submission.logs / "submitted.txt"
