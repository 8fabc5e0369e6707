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

    With `retry_failed`, rows that are on disk as failures are fitted again. A task that is still
    going after `time_limit` seconds was misjudged: it writes what it has and hands the rest back.
    """

    store: Store
    cell: Cell
    replications: Spans
    retry_failed: bool = False
    time_limit: float = 10.0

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
    """Count the replications due by cell key: with a precision, to the present round's end."""
    if not study.precision:
        return {cell.key: study.replications for cell in cells}
    needed = partial(replications_needed, store, study.precision, study.replications)
    return {cell.key: count for cell, count in zip(cells, mapper(needed, cells), strict=True)}


def missing_tasks(
    store: Store, cell: Cell, wanted: range, retry_failed: bool = False
) -> list[Task]:
    """List a task for each block and set of estimators, so that no series is made twice."""
    tasks = []
    for slots in zip(*(store.slots(cell, each, wanted) for each in cell.estimators), strict=True):
        whole = (spans.overlap(slots[0].span, wanted),)
        lacking = []
        for slot in slots:
            footer = slot.footer()
            done = (
                spans.without(footer.held, footer.failed if retry_failed else ()) if footer else ()
            )
            lacking.append(spans.without(whole, done))
        for members, replications in _by_members(lacking).items():
            estimators = tuple(cell.estimators[k] for k in members)
            tasks.append(
                Task(store, replace(cell, estimators=estimators), replications, retry_failed)
            )
    return tasks


def _by_members(sets: Sequence[Spans]) -> dict[tuple[int, ...], Spans]:
    """Group replications by the positions of the sets that hold them."""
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
    """List the shards, counted from 1, that have work left in a prepared folder."""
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
