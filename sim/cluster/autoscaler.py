"""The autoscaler, which keeps as many worker jobs in the queue as there is work for.

Dask's own adaptive scaling is not used. It does not replace a job of several workers that has
reached its lifetime, and it waits for ever on a job that dies before its workers connect.
"""

import math
from collections import Counter, deque
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import count
from pathlib import Path

from sim.cluster import queue
from sim.cluster.scripts import Submission
from sim.cluster.states import JobState
from sim.cluster.workload import Workload
from sim.support.errors import StudyError

# Seconds for which demand must stay low before a job is given up: queueing again is slow.
IDLE_SECONDS = 60
# Seconds after which a job that has lost all its workers is over, whatever the queue says.
SILENT_SECONDS = 120
# Jobs in a row that may end with no task finished before no more are tried.
MOST_FAILED_JOBS = 3
# Refusals in a row, a minute apart, to put up with when no job is left.
MOST_REFUSALS = 10
# Seconds without any worker before the jobs' states are shown, and before the same are shown again.
QUIET_SECONDS, REMINDER_SECONDS = 5, 1800


@dataclass
class _Job:
    id: str
    listed: bool = False
    last_seen: float | None = None
    saw_progress: bool = False


class Autoscaler:
    """Submits and cancels worker jobs. Call `step` each second, and `close` at the end."""

    def __init__(
        self, submission: Submission, script: Callable[[str], str], say: Callable[[str], None]
    ) -> None:
        self._submission = submission
        self._script = script
        self._say = say
        self._jobs: dict[str, _Job] = {}
        self._names = (f"job{serial}" for serial in count(1))
        self._demand: deque[tuple[float, int]] = deque()
        self._finished = self._failed_jobs = 0
        self._last_failure = ""
        self._refusals = 0
        self._last_refusal = ""
        self._last_states = ""
        self._last_connected = self._next_reminder = -math.inf
        self._stuck_states: set[JobState] = set()
        self._last_submission: float | None = None
        self._next_submission = self._next_listing = -math.inf

    def step(self, load: Workload, now: float) -> bool:
        """Submit or cancel jobs to match the workload, and return whether to call again at once.

        Raises StudyError when no job is left and no further one would work.
        """
        progress, self._finished = load.finished > self._finished, load.finished
        if load.busy or self._last_submission is None:
            self._last_connected = now
        if progress:
            self._failed_jobs = 0
        for name, job in self._jobs.items():
            if name in load.busy:
                job.last_seen = now
                job.saw_progress |= progress
        self._review_queue(load, now)
        wanted = self._wanted(load, now)
        if len(self._jobs) > wanted:
            self._release(load, len(self._jobs) - wanted)
        elif self._failed_jobs >= MOST_FAILED_JOBS:
            if not self._jobs:
                raise StudyError(f"The jobs end without doing any work. {self._last_failure}")
        elif len(self._jobs) < wanted and now >= self._next_submission:
            self._submit(now)
            return len(self._jobs) < wanted
        return False

    def close(self) -> None:
        """Cancel every job."""
        self._cancel(list(self._jobs))

    def _wanted(self, load: Workload, now: float) -> int:
        settings = self._submission.settings
        self._demand.append((now, load.tasks))
        while self._demand[0][0] < now - IDLE_SECONDS:
            self._demand.popleft()
        needed = math.ceil(max(tasks for _, tasks in self._demand) / settings.cores)
        return min(max(needed, settings.min_jobs, 1), settings.jobs)

    def _submit(self, now: float) -> None:
        name = next(self._names)
        try:
            job_id = queue.submit(
                self._submission.system, self._script(name), self._submission.logs
            )
        except StudyError as error:
            if not self._jobs and (
                self._last_submission is None or self._refusals >= MOST_REFUSALS
            ):
                raise
            if str(error) != self._last_refusal:
                self._say(f"Going on with {len(self._jobs)} job(s) for now, because {error}")
            self._last_refusal = str(error)
            self._refusals = 0 if self._jobs else self._refusals + 1
            self._next_submission = now + 60
            return
        self._jobs[name] = _Job(job_id)
        self._refusals = 0
        self._last_submission = now
        self._next_listing = min(self._next_listing, now + 2)

    def _release(self, load: Workload, surplus: int) -> None:
        idle = [name for name in reversed(self._jobs) if not load.busy.get(name)]
        waiting_first = sorted(idle, key=lambda name: name in load.busy)
        self._cancel(waiting_first[:surplus])

    def _review_queue(self, load: Workload, now: float) -> None:
        absent = {name: job for name, job in self._jobs.items() if name not in load.busy}
        if not absent or now < self._next_listing:
            return
        # Sites object to frequent questions, so ask less often the longer nothing has changed.
        changed = max([self._last_submission or 0, *(j.last_seen or 0 for j in absent.values())])
        self._next_listing = now + min(max((now - changed) / 4, 2), 60)
        listing = queue.unfinished(self._submission.system, [job.id for job in absent.values()])
        ended = [name for name, job in absent.items() if self._has_ended(job, listing, now)]
        # Those that worked come last: one of them shows that jobs can start.
        for job in sorted((absent[name] for name in ended), key=lambda j: j.saw_progress):
            if job.saw_progress:
                self._failed_jobs = 0
                continue
            self._failed_jobs += 1
            self._last_failure = self._describe_failure(job)
            if self._failed_jobs == 1:
                self._say(self._last_failure)
        self._cancel(ended)
        if listing:
            self._drop_stuck(listing, now)
            if now - self._last_connected >= QUIET_SECONDS:
                self._show_states(listing, now)

    def _drop_stuck(self, listing: Mapping[str, JobState], now: float) -> None:
        """Cancel the jobs that can never start, and end the run if that leaves none."""
        for name, job in list(self._jobs.items()):
            state = listing.get(job.id)
            if state is None or not state.stuck:
                continue
            self._cancel([name])
            self._last_failure = state.explain_stuck(job.id)
            # Once work has been done, a job may be stuck for the fault of one node only.
            self._failed_jobs += 1 if self._finished else MOST_FAILED_JOBS
            self._next_submission = now + 60
            if not self._jobs and self._failed_jobs >= MOST_FAILED_JOBS:
                raise StudyError(self._last_failure)
            if self._finished and state not in self._stuck_states:
                self._stuck_states.add(state)
                self._say(self._last_failure)

    def _show_states(self, listing: Mapping[str, JobState], now: float) -> None:
        counts = Counter(str(state) for state in listing.values() if not state.stuck)
        states = ", ".join(f"{count} {state}" for state, count in sorted(counts.items()))
        if states and (states != self._last_states or now >= self._next_reminder):
            self._say(f"No worker is connected. Jobs in the queue: {states}.")
            self._last_states, self._next_reminder = states, now + REMINDER_SECONDS

    def _has_ended(self, job: _Job, listing: Mapping[str, JobState] | None, now: float) -> bool:
        if job.last_seen is not None and now - job.last_seen > SILENT_SECONDS:
            return True
        if listing is None:
            return False
        if job.id in listing:
            job.listed = True
            return False
        # A job that was never listed and left no trace may not have reached the listing yet.
        return job.listed or job.last_seen is not None or self._log(job).exists()

    def _describe_failure(self, job: _Job) -> str:
        log = self._log(job)
        if job.last_seen is not None:
            return (
                f"Job {job.id} ended before any task was finished. It may need a longer walltime "
                f"or more memory: see {log}."
            )
        try:
            tail = log.read_text(errors="replace").splitlines()[-10:]
        except OSError:
            return (
                f"Job {job.id} ended and left no log in {log.parent}. It was cancelled, or its "
                "node does not see that folder: choose, with --out, one on a shared file system."
            )
        lines = "".join(f"\n  {line}" for line in tail)
        return f"Job {job.id} ended before its workers connected. The end of {log}:{lines}"

    def _log(self, job: _Job) -> Path:
        name = self._submission.job_name("worker")
        return self._submission.logs / f"{name}.o{queue.number(job.id)}"

    def _cancel(self, names: list[str]) -> None:
        queue.cancel(self._submission.system, [self._jobs.pop(name).id for name in names])
