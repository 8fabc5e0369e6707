"""Time a cell's simulation and fits, and extrapolate if the whole cell would take too long.

One series is fitted at growing scales of the cell, until the scale is 1 or the time is up. At a
scale that is still quick, larger batches then show how much of a fit's cost a batch shares.
"""

import os
import time
import tracemalloc
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import count

import numpy as np

from estimators.support.arrays import Floats
from sim.design.costs import batch_size
from sim.design.study import Cell, Study
from sim.runner.dispatch import TASK_SECONDS
from sim.runner.planning.extrapolation import extrapolate, is_superlinear
from sim.runner.planning.miniature import miniature, smallest_scale
from sim.runner.planning.projection import CellCost
from sim.runner.replications import Replications

# Differences below these are noise.
_NOISE_SECONDS, _NOISE_BYTES = 0.002, 1e5
# A run this short can be made several times, and with the slow tracing of its memory.
_QUICK_SECONDS = 0.1
# Batches are tried at the largest scale at which one series takes less than this.
_BATCHED_SECONDS = 0.5
# A power tends to rise with the scale, so a cost that grows like one is followed for this long.
_SUPERLINEAR_SECONDS = 3.5
# Windows counts processor time in steps of 16 ms.
_processor_time = time.perf_counter if os.name == "nt" else time.thread_time


@dataclass
class Trial:
    """The trial of one cell.

    Attributes
    ----------
    attempt
        Makes a call, and makes it again if its time included loading or compiling code.
    """

    study: Study
    cell: Cell
    attempt: Callable[[Callable[[], Floats]], Floats]
    _is_fitting: bool = False
    # By scale: the seconds of setting up the process, of one series, and of each estimator on it.
    _seconds: dict[float, Floats] = field(default_factory=dict)
    _bytes: dict[float, Floats] = field(default_factory=dict)

    def cost(self, allowance: float) -> CellCost:
        """Measure the cell, starting no run that should take much over `allowance` seconds."""
        scale: float | None = smallest_scale(self.cell)
        tables = {}
        while scale:
            tables[scale] = self._measure(scale)
            scale = self._next_scale(allowance, tables[max(tables)])
        setup, *stages = self._predicted(1.0)
        alone = sum(stages)
        memory = extrapolate(self._bytes, 1.0, _NOISE_BYTES)[0] if self._bytes else 0.0

        quick = max(
            (at for at, seconds in self._seconds.items() if seconds[1:].sum() < _BATCHED_SECONDS),
            default=min(self._seconds),
        )
        # A run makes its tasks as long as TASK_SECONDS, so slow fits come in small batches.
        most = min(self.study.replications, batch_size(self.cell)) if alone < TASK_SECONDS else 1
        added, added_memory = self._further_series(quick, most)
        added = min(alone, added * max(1 / quick, alone / self._seconds[quick][1:].sum()))
        batch = min(most, max(1.0, (TASK_SECONDS - alone) / added))
        return CellCost(
            float(setup + self.study.replications * (added + (alone - added) / batch)),
            tables[max(tables)],
            float(memory + (batch - 1) * min(memory, added_memory / quick)),
        )

    def least_cost(self, waited: float) -> CellCost:
        """Return a lower bound on the cost, given that the present run has taken so long."""
        # Where smaller fits were quick, the time may have gone on tables that are made only once.
        slowest = max((seconds[1:].sum() for seconds in self._seconds.values()), default=waited)
        return CellCost(waited + float(self._is_fitting * slowest * (self.study.replications - 1)))

    def _measure(self, scale: float) -> float:
        """Record the costs of one series at a scale, and return the time spent on tables."""
        cell, shorter = miniature(self.cell, scale), count()

        def first_series() -> Floats:
            # What is computed for a process is kept, so each further attempt takes another n.
            process = {**cell.process, "n": max(cell.n - next(shorter), cell.n // 2 + 1)}
            return self._run(replace(cell, process=process, estimators=()), 1)

        setup = self.attempt(first_series)[0]
        self._is_fitting = True
        stages = first = self.attempt(partial(self._run, cell, 1))
        expected = self._predicted(scale)[1:].sum() if self._seconds else 0.0
        # The first fit at some n may make tables, and a user's function may import or compile.
        if not _QUICK_SECONDS < first.sum() < 4 * expected:
            stages = np.minimum(first, self.attempt(partial(self._run, cell, 1)))
        self._seconds[scale] = np.append(max(0.0, setup - stages[0]), stages)
        self._is_fitting = False
        if stages.sum() < _QUICK_SECONDS or (not self._bytes and scale < 0.01):
            self._bytes[scale] = self._memory(cell, 1)
        return float(first.sum() - stages.sum())

    def _next_scale(self, allowance: float, table_seconds: float) -> float | None:
        scale = max(self._seconds)
        if scale == 1:
            return None
        if len(self._seconds) == 1:  # One point says nothing of growth.
            return min(1.0, scale * (4 if self._seconds[scale].sum() < 1 else 2))
        steps = [4, 2]
        if is_superlinear(self._seconds, _NOISE_SECONDS).any():
            if scale / 2 not in self._seconds:  # It may only have changed to another algorithm.
                return scale / 2
            steps, allowance = [2], max(allowance, _SUPERLINEAR_SECONDS)
        elif table_seconds > 2 * _QUICK_SECONDS:  # They would be made anew at each step.
            steps = [256, 64, 16, 4]
        larger = (min(1.0, step * scale) for step in steps)
        return next((at for at in larger if self._predicted(at).sum() <= allowance), None)

    def _predicted(self, scale: float) -> Floats:
        return extrapolate(self._seconds, scale, _NOISE_SECONDS)

    def _further_series(self, scale: float, most: int) -> tuple[float, float]:
        """Return the seconds and bytes that each further series adds to a batch of one."""
        cell, alone = miniature(self.cell, scale), float(self._seconds[scale][1:].sum())
        size, seconds = 1, alone
        enough = min(max(3 * alone, 10 * _NOISE_SECONDS), _QUICK_SECONDS)
        while size == 1 or seconds < enough:
            # No batch is begun that could take longer than a task, even if it shares nothing.
            larger = min(most, 16 * size, int(size * TASK_SECONDS / seconds))
            if larger <= size:
                break
            size = larger
            seconds = float(self.attempt(partial(self._run, cell, size)).sum())
        if size == 1:
            return alone, 0.0
        memory = 0.0
        if scale in self._bytes and seconds < 3 * _QUICK_SECONDS:
            memory = max(0.0, (self._memory(cell, size) - self._bytes[scale])[0])
        return max(seconds - alone, seconds / 8) / (size - 1), memory / (size - 1)

    def _run(self, cell: Cell, size: int) -> Floats:
        """Return the seconds to simulate so many series, and to apply each estimator to them."""
        # A busy machine does not lengthen processor time, but that misses users' own processes.
        clock = time.perf_counter if cell.calls else _processor_time
        times = [clock()]
        made = Replications.simulate(cell, self.study.seed, self.study.level, (range(size),))
        times.append(clock())
        for estimator in cell.estimators:
            made.fit(estimator)
            times.append(clock())
        return np.maximum(np.diff(times), 1e-7)

    def _memory(self, cell: Cell, size: int) -> Floats:
        """Return the most bytes that a batch holds at once, apart from users' own processes."""
        built_in = tuple(each for each in cell.estimators if not each.call)

        def traced() -> Floats:
            tracemalloc.start()
            try:
                self._run(replace(cell, estimators=built_in), size)
                return np.array([tracemalloc.get_traced_memory()[1]], float)
            finally:
                tracemalloc.stop()

        return self.attempt(traced)
