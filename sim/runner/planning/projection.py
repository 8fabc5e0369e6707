"""Choose the cells to try, and scale their times up to the whole study."""

import math
import pickle
import subprocess
from collections import defaultdict
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from statistics import fmean
from typing import Any

from sim.design.costs import count_files, replication_seconds, unfit_pairs
from sim.design.study import Cell, Study
from sim.support.children import start_module
from sim.support.errors import StudyError

# What a run does besides simulating and fitting, in round figures. `make benchmark ONLY=plan`
# checks them.
_SECONDS_TO_START = 3.0
_SECONDS_A_FIGURE = 1.0
_SECONDS_A_CELL = 0.012
_SECONDS_A_FILE = 0.005
_SECONDS_A_ROW = 2e-6
_BYTES_OF_DASK = 60e6
_BYTES_A_ROW_SUMMARISED = 100
# No trial gets further than this in its few seconds.
_MOST_CELLS_TRIED = 100


@dataclass(frozen=True)
class CellCost:
    """The time and memory that one cell takes.

    Attributes
    ----------
    seconds
        The time to simulate and fit all its replications.
    table_seconds
        The time to make what its fits share with those of other cells of the same n.
    memory
        The most bytes of working arrays at once.
    """

    seconds: float
    table_seconds: float = 0.0
    memory: float = 0.0


@dataclass(frozen=True)
class Findings:
    """What a trial found.

    Attributes
    ----------
    costs
        The cost of each cell that was tried, by key.
    memory
        The most bytes that one of those needs, with the process itself.
    abandoned
        Whether a fit went on too long to wait for. Its cell's time is then a lower bound.
    failure
        The error that ended the trial, if any.
    """

    costs: Mapping[str, CellCost]
    memory: float
    abandoned: bool
    failure: str


@dataclass(frozen=True)
class Projection:
    """The time and memory of a study, or the most if it stops at a precision.

    Attributes
    ----------
    shared_seconds, serial_seconds
        The work that the workers share, and the start and end of a run, which they do not.
    series
        The number of series, beyond which more workers are of no use.
    memory
        The peak bytes of one worker.
    is_lower_bound
        Whether the true time may be far longer.
    untried
        The number of cells that have no tried cell with the same estimators and kind of process.
    """

    shared_seconds: float
    serial_seconds: float
    series: int
    memory: float
    is_lower_bound: bool
    untried: int

    def seconds(self, workers: int) -> float:
        """Return the time of a run with so many workers."""
        return self.serial_seconds + self.shared_seconds / min(workers, self.series)


def project(study: Study) -> Projection:
    """Try some of a study's cells for a few seconds, in another process, and scale the times up."""
    families: dict[Hashable, list[Cell]] = defaultdict(list)
    for cell in _fitted_cells(study):
        families[_family(cell)].append(cell)
    found = _run_trial(study, *_trial_order(list(families.values())))

    cells = [cell for family in families.values() for cell in family]
    tried = [cell for cell in cells if cell.key in found.costs]
    seconds, untried = 0.0, 0
    for family in families.values():
        like = [cell for cell in family if cell.key in found.costs]
        untried += 0 if like else len(family)
        like = like or [cell for cell in tried if cell.estimators == family[0].estimators] or tried
        seconds += sum(_seconds_of(cell, like, found.costs) for cell in family)
    tables = [_nearest(n, tried) for n in {cell.n for cell in cells}]
    seconds += sum(max(found.costs[cell.key].table_seconds for cell in near) for near in tables)
    rows = [study.replications * len(cell.estimators) for cell in study.cells]
    seconds += _SECONDS_A_CELL * len(rows) + _SECONDS_A_FILE * count_files(study)
    return Projection(
        seconds + _SECONDS_A_ROW * sum(rows),
        _SECONDS_TO_START + _SECONDS_A_FIGURE * len(study.figures),
        study.replications * len(study.cells),
        found.memory + _BYTES_OF_DASK + _BYTES_A_ROW_SUMMARISED * max(rows),
        found.abandoned,
        untried,
    )


def _fitted_cells(study: Study) -> list[Cell]:
    """Return the cells without the estimators that fail at once for the series' length."""
    unfit = {(cell.key, each.key) for cell, each, _ in unfit_pairs(study)}
    return [
        replace(
            cell, estimators=tuple(e for e in cell.estimators if (cell.key, e.key) not in unfit)
        )
        for cell in study.cells
    ]


def _family(cell: Cell) -> Hashable:
    """Return what cells share if they have the same estimators and the same kind of process."""

    def kind(value: Any) -> Hashable:
        if isinstance(value, tuple):  # Roots near the unit circle take far longer sums.
            return len(value), sum(map(abs, value)) > 0.9
        return value if isinstance(value, str) else bool(value)

    terms = [kind(value) for name, value in cell.process.items() if name != "d"]
    return *terms, *(each.key for each in cell.estimators)


def _trial_order(families: list[list[Cell]]) -> tuple[list[Cell], list[Cell]]:
    """Return a cell for each family and n, the longest of each family first, and then the rest."""
    ranked, repeats = [], []
    for family in families:
        by_length = defaultdict(list)
        # The order of the keys is as good as random.
        for cell in sorted(family, key=lambda cell: cell.key):
            by_length[cell.n].append(cell)
        for rank, n in enumerate(sorted(by_length, reverse=True)):
            first, *others = by_length[n]
            ranked.append((rank, -replication_seconds(first) * len(by_length[n]), first))
            repeats += others
    kinds = [cell for *_, cell in sorted(ranked, key=lambda item: item[:2])]
    repeats.sort(key=lambda cell: (-cell.n, cell.key))
    return kinds[:_MOST_CELLS_TRIED], repeats[:_MOST_CELLS_TRIED]


def _run_trial(study: Study, kinds: list[Cell], repeats: list[Cell]) -> Findings:
    request = pickle.dumps((replace(study, cells=(), config={}), kinds, repeats))
    # In a session of its own, so that Ctrl-C reaches this process only.
    options = {"stdout": subprocess.PIPE, "start_new_session": True}
    with start_module("sim.runner.planning.child", **options) as child:
        try:
            answer, _ = child.communicate(request)
        finally:
            child.kill()
    found: Findings | None = pickle.loads(answer) if answer else None
    if found is None or found.failure:
        cause = found.failure if found else f"its process ended with status {child.returncode}"
        raise StudyError(f"the trial of the study failed: {cause.rstrip('.')}.")
    return found


def _seconds_of(cell: Cell, like: list[Cell], costs: Mapping[str, CellCost]) -> float:
    """Return a cell's time if it was tried, or else scale that of the like cells nearest in n."""
    if cell.key in costs:
        return costs[cell.key].seconds
    return fmean(costs[other.key].seconds * cell.n / other.n for other in _nearest(cell.n, like))


def _nearest(n: int, cells: list[Cell]) -> list[Cell]:
    length = min({cell.n for cell in cells}, key=lambda length: abs(math.log(length / n)))
    return [cell for cell in cells if cell.n == length]
