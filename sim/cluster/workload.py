"""How much work a Dask scheduler has, and which jobs are doing it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from distributed import Scheduler, SchedulerPlugin


@dataclass(frozen=True)
class Workload:
    """The work that the Dask scheduler has at one moment.

    Attributes
    ----------
    tasks, finished
        The number of unfinished tasks, and of those finished since the start.
    busy
        For each job whose workers are connected, whether any of them has a task.
    """

    tasks: int
    finished: int
    busy: Mapping[str, bool]


class WorkloadMeter(SchedulerPlugin):
    """Notes what happens between two readings, so that even a short-lived job is seen once."""

    def __init__(self) -> None:
        self._finished = 0
        self._joined: set[str] = set()

    def add_worker(self, scheduler: Scheduler, worker: str) -> None:
        self._joined.add(_job_of(scheduler.workers[worker].name))

    def transition(self, key: Any, start: str, finish: str, *args: Any, **kwargs: Any) -> None:
        self._finished += finish == "memory"

    async def load(self, scheduler: Scheduler) -> Workload:
        """Return the workload. As a coroutine it runs on the scheduler's own loop."""
        busy, self._joined = dict.fromkeys(self._joined, False), set()
        tasks = len(scheduler.queued) + len(scheduler.unrunnable)
        for worker in scheduler.workers.values():
            job = _job_of(worker.name)
            busy[job] = busy.get(job, False) or bool(worker.processing)
            tasks += len(worker.processing)
        return Workload(tasks, self._finished, busy)


def _job_of(worker_name: object) -> str:
    """Return a worker's job. Dask names the workers of one job NAME-0, NAME-1, ..."""
    return str(worker_name).partition("-")[0]
