"""The work that a folder still lacks, found from the files' footers."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Any

from sim.analysis.precision import replications_needed
from sim.design.shards import shares
from sim.design.study import Cell, Study
from sim.storage.store import Store
from sim.support import spans
from sim.support.spans import Spans

# Applies a function to each item, in order: the built-in `map`, or one that uses the workers.
Mapper = Callable[[Callable[[Any], Any], Sequence[Any]], Iterable[Any]]


@dataclass(frozen=True)
class Task:
    """Some replications, all in one block, for each of the cell's estimators.

    With `again`, rows that are on disk as failures are fitted anew. A task that is still going
    after `longest` seconds was misjudged: it writes what it has, and hands the rest back.
    """

    store: Store
    cell: Cell
    replications: Spans
    again: bool = False
    longest: float = 10.0

    @property
    def size(self) -> int:
        return spans.count(self.replications)

    @property
    def fits(self) -> int:
        return self.size * len(self.cell.estimators)

    def split(self, size: int) -> tuple["Task", "Task"]:
        first, rest = spans.split(self.replications, size)
        return replace(self, replications=first), replace(self, replications=rest)


def wanted_replications(
    study: Study, store: Store, cells: Sequence[Cell], mapper: Mapper = map
) -> dict[str, int]:
    """By cell key: the study's replications or, with a precision, the end of the present round."""
    if not study.precision:
        return {cell.key: study.replications for cell in cells}
    needed = partial(replications_needed, store, study.precision, study.replications)
    return {cell.key: count for cell, count in zip(cells, mapper(needed, cells), strict=True)}


def missing_tasks(store: Store, cell: Cell, wanted: range, again: bool = False) -> list[Task]:
    """A task for each block and set of estimators, so that no series is made twice."""
    tasks = []
    for slots in zip(*(store.slots(cell, each, wanted) for each in cell.estimators), strict=True):
        whole = (spans.overlap(slots[0].span, wanted),)
        lacking = []
        for slot in slots:
            footer = slot.footer()
            done = spans.without(footer.held, footer.failed if again else ()) if footer else ()
            lacking.append(spans.without(whole, done))
        for members, replications in _by_members(lacking).items():
            estimators = tuple(cell.estimators[k] for k in members)
            tasks.append(Task(store, replace(cell, estimators=estimators), replications, again))
    return tasks


def _by_members(sets: Sequence[Spans]) -> dict[tuple[int, ...], Spans]:
    """The replications that are in exactly these of the sets, for each choice that has any."""
    changes = defaultdict(set)
    for k, members in enumerate(sets):
        for span in members:
            changes[span.start].add(k)
            changes[span.stop].add(k)
    found = defaultdict(list)
    inside: set[int] = set()
    for start, stop in pairwise(sorted(changes)):
        inside ^= changes[start]
        if inside:
            found[tuple(sorted(inside))].append(range(start, stop))
    return {members: tuple(ranges) for members, ranges in found.items()}


def missing_shards(study: Study, folder: Path, total: int, retry_failed: bool = False) -> list[int]:
    """The shards, counted from 1, that have work left in a prepared folder."""
    from sim.analysis.missing import missing_tasks, wanted_replications

    store = Store(folder, study.seed, study.level)
    wanted = wanted_replications(study, store, study.cells)
    cells = {cell.key: cell for cell in study.cells}
    return [
        index
        for index, share in enumerate(shares(study, total), 1)
        if any(
            missing_tasks(store, cells[key], range(s.start, min(s.stop, wanted[key])), retry_failed)
            for key, s in share.items()
        )
    ]
