"""Cut the work into tasks of a few seconds, and keep the pool busy with them."""

import math
import time
from collections import deque
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace

from sim.analysis.missing import Task
from sim.design.costs import replication_seconds
from sim.runner.dask.pools import Pool, WorkItem
from sim.runner.progress import Progress
from sim.runner.tasks import TaskResult, perform
from sim.support import spans

# Long beside the cost of scheduling and writing; short beside what one minds losing to a stop.
TASK_SECONDS = 3.0
# Near the end tasks shrink to this, so that the workers finish together.
_SHORTEST_SECONDS = 0.5
# Beyond this many threads tasks grow in proportion, so that no more of them end in a second.
_BUSY_THREADS = 100
# A user's function, or a fit whose nominal time is above this, may take any time at all.
_QUICK_SECONDS = 2e-3
# So their tasks start small, and grow by this factor.
_FIRST_SIZE, _GROWTH = 4, 8


@dataclass
class Totals:
    """Counts of a run's finished tasks and fits, and the workers' seconds at each stage."""

    tasks: int = 0
    fits: int = 0
    spent: dict[str, float] = field(default_factory=dict)


@dataclass
class _Pace:
    """The seconds that a replication takes, the largest task to try, and the replications left."""

    seconds: float
    largest: float
    left: int = 0


@dataclass
class _Throughput:
    """Measures the pool's speed from its first result, leaving out the wait for workers."""

    began: float | None = None
    work: float = 0.0

    def speed(self, work: float) -> float | None:
        """Add a task's seconds; returns the seconds of work done a second, once that is known."""
        if self.began is None:
            self.began = time.monotonic()
            return None
        self.work += work
        elapsed = time.monotonic() - self.began
        return self.work / elapsed if elapsed > 3 * TASK_SECONDS else None


@dataclass
class Dispatcher:
    """Sizes tasks by their measured time, or gives each `batch_size` replications if set."""

    progress: Progress
    batch_size: int | None = None
    totals: Totals = field(default_factory=Totals)
    paces: dict[Hashable, _Pace] = field(default_factory=dict)

    def complete(self, pool: Pool, work: Sequence[Task]) -> None:
        """Do all the work on the pool.

        Cells take turns, so that a partial study covers them all and writers seldom meet.
        """
        queue = deque(work)
        for task in work:
            self._pace(task).left += task.size
        self.progress.expect(sum(task.fits for task in work))
        throughput = _Throughput()
        while queue or len(pool):
            while queue and pool.has_room:
                whole = queue.popleft()
                stretch = max(1.0, pool.threads / _BUSY_THREADS)
                task, rest = whole.split(self._size(whole, pool.threads, stretch))
                pool.submit(WorkItem(perform, replace(task, time_limit=stretch * Task.time_limit)))
                if rest.size:
                    queue.append(rest)
            if ended := pool.collect():
                task, result = ended[0].argument, ended[1]
                if result.left:
                    queue.append(replace(task, replications=result.left))
                done = task.size - spans.count(result.left)
                self._learn(task, result, done)
                speed = throughput.speed(done * self._pace(task).seconds) or pool.threads
                seconds_left = self._seconds_left() / speed
                self.progress.advance(done * len(task.cell.estimators), seconds_left)

    def _size(self, task: Task, threads: int, stretch: float) -> int:
        if self.batch_size:
            return self.batch_size
        pace = self._pace(task)
        share = self._seconds_left() / (3 * threads) if threads > 1 else math.inf
        seconds = min(stretch * TASK_SECONDS, max(share, stretch * _SHORTEST_SECONDS))
        size = max(1.0, min(seconds / pace.seconds, pace.largest))
        # Equal parts, and no more than need be: each one rewrites the block's files.
        return math.ceil(task.size / max(1, round(task.size / size)))

    def _learn(self, task: Task, result: TaskResult, done: int) -> None:
        pace = self._pace(task)
        pace.left -= done
        self.totals.tasks += 1
        self.totals.fits += result.computed * len(task.cell.estimators)
        for stage, seconds in result.seconds.items():
            self.totals.spent[stage] = round(self.totals.spent.get(stage, 0) + seconds, 4)
        if result.computed:
            seconds = result.seconds["simulating"] + result.seconds["fitting"]
            pace.seconds = max(seconds / result.computed, 1e-7)
            pace.largest = max(pace.largest, _GROWTH * result.computed)

    def _seconds_left(self) -> float:
        return sum(pace.left * pace.seconds for pace in self.paces.values())

    def _pace(self, task: Task) -> _Pace:
        cell = task.cell
        kind = (cell.n, cell.process.get("process"), *(each.key for each in cell.estimators))
        if kind not in self.paces:
            seconds = replication_seconds(cell)
            largest = _FIRST_SIZE if cell.calls or seconds > _QUICK_SECONDS else math.inf
            self.paces[kind] = _Pace(seconds, largest)
        return self.paces[kind]
