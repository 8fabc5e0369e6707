"""The process in which ``plan`` tries cells, as a worker would and for a few seconds only.

It reads a study and the cells to try from standard input, and writes its `Findings`, pickled.
"""

import os
import pickle
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import Any

import psutil
from numba.core import event

from estimators.support.arrays import Floats
from sim.design.study import Cell, Study
from sim.runner.planning.projection import CellCost, Findings
from sim.runner.planning.trial import Trial
from sim.support.children import take_standard_input
from sim.usercode.host import start

# No further cell is begun after the first time, and none of a kind already tried after the second.
_TOTAL_SECONDS, _REPEATS_SECONDS = 4.0, 0.5
# The longest run to plan for, and the time after which one is given up.
_RUN_SECONDS, _DEADLINE_SECONDS = 1.0, 8.0
_POLL_SECONDS = 0.05


class _Stopwatch(event.Listener):
    """Times the trial's runs, apart from those that import, load or compile code."""

    def __init__(self, clock: Callable[[], float]) -> None:
        self.spent = 0.0
        self._clock = clock
        self._compiling = self._compilations = 0
        self._run: tuple[float, int] | None = None
        event.register("numba:compiler_lock", self)

    def on_start(self, event: Any) -> None:
        self._compiling += 1

    def on_end(self, event: Any) -> None:
        self._compiling -= 1
        self._compilations += 1

    def attempt(self, run: Callable[[], Floats]) -> Floats:
        """Make a run, and again until it has loaded no code."""
        while True:
            began, loaded = self._run = self._clock(), self._loaded()
            result, self._run = run(), None
            if loaded == self._loaded():
                self.spent += self._clock() - began
                return result

    def wait(self, seconds: float) -> Iterator[None]:
        """Yield again and again, until one run has gone on for so long without loading code."""
        last, since = None, self._clock()
        while self._clock() - since < seconds:
            yield
            present = self._run, self._loaded()
            if present != last or self._compiling or self._run is None:
                last, since = present, self._clock()

    def _loaded(self) -> int:
        return len(sys.modules) + self._compilations


class _Trials(threading.Thread):
    """Tries cells in turn, in a thread that can be abandoned."""

    def __init__(self, study: Study, kinds: Sequence[Cell], repeats: Sequence[Cell]) -> None:
        super().__init__(daemon=True)
        self.study, self.kinds, self.repeats = study, kinds, repeats
        self.has_calls = any(cell.calls for cell in kinds)
        # A busy machine does not lengthen processor time, but that misses users' own processes.
        self.stopwatch = _Stopwatch(time.monotonic if self.has_calls else time.process_time)
        self.costs: dict[str, CellCost] = {}
        self.present: Trial | None = None
        self.failure = ""

    def run(self) -> None:
        try:
            self._try(self.kinds, _TOTAL_SECONDS)
            self._try(self.repeats, min(_TOTAL_SECONDS, self.stopwatch.spent + _REPEATS_SECONDS))
        except Exception as error:
            self.failure = f"{type(error).__name__}: {error}"

    def _try(self, cells: Sequence[Cell], until: float) -> None:
        for cell in cells:
            if self.stopwatch.spent >= until:
                return
            for call in cell.calls:
                start(call)
            trial = self.present = Trial(self.study, cell, self.stopwatch.attempt)
            self.costs[cell.key] = trial.cost(_RUN_SECONDS / min(len(self.kinds), 3))


def main() -> None:
    source, sink = take_standard_input(), os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    trials = _Trials(*pickle.load(source))
    process, parent = psutil.Process(), os.getppid()
    resident = peak = 0
    trials.start()
    for _ in trials.stopwatch.wait(_DEADLINE_SECONDS):
        trials.join(_POLL_SECONDS)
        resident = _resident(process, trials.has_calls)
        peak = max(peak, resident)
        if not trials.is_alive() or os.getppid() != parent:
            break
    costs, abandoned = dict(trials.costs), trials.is_alive()
    if abandoned and (trial := trials.present):
        costs[trial.cell.key] = trial.least_cost(_DEADLINE_SECONDS)
    memory = max([peak, *(resident + cost.memory for cost in costs.values())])
    pickle.dump(Findings(costs, memory, abandoned, trials.failure), sink)
    sink.flush()
    os._exit(0)


def _resident(process: psutil.Process, with_children: bool) -> int:
    """Return the memory in use by this process, and by those that run users' functions."""
    total = process.memory_info().rss
    with suppress(psutil.Error):
        total += (
            sum(child.memory_info().rss for child in process.children()) if with_children else 0
        )
    return int(total)


if __name__ == "__main__":
    main()
