"""Jobs that outlive the ``submit`` command: arrays, and a detached driver."""

import shlex
import time
from collections.abc import Sequence
from contextlib import suppress

from sim.cluster import queue
from sim.cluster.ledger import note_job
from sim.cluster.scripts import Submission, array_scripts, summary_script
from sim.support.errors import StudyError

# Time for the batch system's scheduler to look at a new job.
_FIRST_LOOK_SECONDS = 2.0


def submit_driver(submission: Submission, script: str) -> str:
    """Submit the driver's job, and return its id."""
    job_id = _submit(submission, script)
    _refuse_stuck(submission, [job_id])
    return job_id


def submit_arrays(submission: Submission, shards: Sequence[int]) -> tuple[list[str], str]:
    """Submit these shards and a summary job to follow them, and return the arrays' ids and its."""
    arrays: list[str] = []
    scripts = array_scripts(submission, shards)
    try:
        # A job can wait only for jobs of its own cluster.
        for script in scripts:
            arrays.append(_submit(submission, script, *arrays[:1]))
        after = [queue.local_id(job_id) for job_id in arrays]
        summary = _submit(submission, summary_script(submission, after), arrays[0])
    except StudyError as error:
        if not arrays:
            raise
        _refuse_stuck(submission, arrays)
        queued = f"in the queue as job {', '.join(arrays)}"
        if len(arrays) < len(scripts):
            raise StudyError(
                f"Some shards are {queued}, but the others are not: {error}\n"
                "When those end, give the same command again."
            ) from None
        raise StudyError(
            f"The shards are {queued}, but the summary job is not: {error}\n"
            f"When they end, run: python -m sim summary {shlex.quote(str(submission.folder))}"
        ) from None
    _refuse_stuck(submission, [*arrays, summary])
    return arrays, summary


def _submit(submission: Submission, script: str, beside: str = "") -> str:
    job_id = queue.submit(submission.system, script, submission.logs, beside)
    # The note serves only reports, which are not worth hiding the id of a live job for.
    with suppress(OSError):
        note_job(submission.folder, submission.settings.scheduler, job_id)
    return job_id


def _refuse_stuck(submission: Submission, ids: list[str]) -> None:
    """Cancel all these new jobs and raise StudyError, if one of them can never start."""
    time.sleep(_FIRST_LOOK_SECONDS)
    for job_id, state in (queue.unfinished(submission.system, ids) or {}).items():
        if state.stuck:
            queue.cancel(submission.system, reversed(ids))
            raise StudyError(f"{state.explain_stuck(job_id)} The new jobs are cancelled.")
