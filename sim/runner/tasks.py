"""What a worker does: simulate, fit and write. Only counts go back to the driver."""

import time
from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import chain

from threadpoolctl import threadpool_limits

from figures.data.fits import Fits
from figures.data.layout import BLOCK
from sim.analysis.missing import Task
from sim.design.costs import batch_size
from sim.runner.replications import Replications
from sim.storage.code import record_loaded
from sim.storage.store import Slot
from sim.support import spans
from sim.support.spans import Spans
from sim.usercode.host import executed_sources, start


@dataclass(frozen=True)
class TaskResult:
    """The replications that a task computed and that it left, and its seconds at each stage."""

    computed: int
    left: Spans
    seconds: Mapping[str, float]


def perform(task: Task) -> TaskResult:
    """Compute and write a task's rows. It skips those on disk, so it is harmless to repeat."""
    store, cell = task.store, task.cell
    block = task.replications[0].start // BLOCK
    slots = [Slot(store, cell, estimator, block) for estimator in cell.estimators]
    lacking = (task.retry.lacking(task.replications, slot.footer()) for slot in slots)
    left = spans.union(chain.from_iterable(lacking))
    if not left:
        return TaskResult(0, (), {})
    for call in cell.calls:
        start(call)
    fitted: list[list[Fits]] = [[] for _ in slots]
    seconds: dict[str, float] = defaultdict(float)

    @contextmanager
    def stage(name: str) -> Iterator[None]:
        began = time.perf_counter()
        yield
        seconds[name] += time.perf_counter() - began

    with threadpool_limits(1):
        while left and sum(seconds.values()) < task.time_limit:
            wanted, left = spans.split(left, batch_size(cell))
            with stage("simulating"):
                made = Replications.simulate(cell, store.seed, store.level, wanted)
            with stage("fitting"):
                for parts, estimator in zip(fitted, cell.estimators, strict=True):
                    parts.append(made.fit(estimator))
    with stage("writing"):
        for call in cell.calls:
            record_loaded(store.folder, call.function, executed_sources(call.function))
        for slot, parts in zip(slots, fitted, strict=True):
            slot.add(Fits.join(parts))
    return TaskResult(sum(map(len, fitted[0])), left, dict(seconds))
