"""The work that a folder still lacks, found from the files' footers."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Any

from figures.data.row_files import Footer
from sim.analysis.precision import replications_needed
from sim.design.shards import shares
from sim.design.study import Cell, Study
from sim.storage.store import Store
from sim.support import spans
from sim.support.spans import Spans

# Applies a function to each item, in order: the built-in `map`, or one that uses the workers.
Mapper = Callable[[Callable[[Any], Any], Sequence[Any]], Iterable[Any]]


class Retry(Enum):
    """Which of the stored failures are to be fitted again."""

    NONE = auto()
    INTERNAL_ERRORS = auto()
    ALL = auto()

    @classmethod
    def at_start(cls, retry_failed: bool) -> "Retry":
        """Return what a run tries again in its first pass. Later passes try nothing again."""
        return cls.ALL if retry_failed else cls.INTERNAL_ERRORS

    def lacking(self, wanted: Spans, footer: Footer | None) -> Spans:
        """Return the wanted replications that a file with this footer still needs."""
        if footer is None:
            return wanted
        again = {Retry.INTERNAL_ERRORS: footer.internal_errors, Retry.ALL: footer.failed}
        return spans.without(wanted, spans.without(footer.held, again.get(self, ())))


@dataclass(frozen=True)
class Task:
    """Some replications, all in one block, for each of the cell's estimators.

    A task that is still going after `time_limit` seconds was misjudged: it writes what it has and
    hands the rest back.
    """

    store: Store
    cell: Cell
    replications: Spans
    retry: Retry = Retry.NONE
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


def missing_tasks(store: Store, cell: Cell, wanted: range, retry: Retry) -> list[Task]:
    """List a task for each block and set of estimators, so that no series is made twice."""
    tasks = []
    for slots in zip(*(store.slots(cell, each, wanted) for each in cell.estimators), strict=True):
        whole = (spans.overlap(slots[0].span, wanted),)
        lacking = [retry.lacking(whole, slot.footer()) for slot in slots]
        for members, replications in _by_members(lacking).items():
            estimators = tuple(cell.estimators[k] for k in members)
            tasks.append(Task(store, replace(cell, estimators=estimators), replications, retry))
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
    store = Store.of(study, folder)
    wanted = wanted_replications(study, store, study.cells)
    cells, retry = {cell.key: cell for cell in study.cells}, Retry.at_start(retry_failed)
    return [
        index
        for index, share in enumerate(shares(study, total), 1)
        if any(
            missing_tasks(store, cells[key], spans.overlap(part, range(wanted[key])), retry)
            for key, part in share.items()
        )
    ]
