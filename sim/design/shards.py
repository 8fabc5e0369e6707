"""How a study divides into shards, which follows from the config alone."""

from dataclasses import replace
from itertools import accumulate

from sim.design.costs import replication_seconds
from sim.design.study import Cell, Study


def shares(study: Study, total: int) -> list[dict[str, range]]:
    """Return each of `total` shards' replications, by cell key.

    The cells are laid end to end, each as long as its cost, and the line is cut into equal parts.
    So few cells are divided, and few files have two writers. The order of the keys is as good as
    random, which evens out the errors in the costs. A cell that stops at a precision stays whole.
    """
    cells = sorted(study.cells, key=lambda cell: cell.key)
    # In whole nanoseconds, so that every machine cuts at the same places.
    costs = [max(1, round(replication_seconds(_in_key_order(cell)) * 1e9)) for cell in cells]
    size = study.replications
    ends = list(accumulate(cost * size for cost in costs))
    found: list[dict[str, range]] = [{} for _ in range(total)]
    for cell, cost, end in zip(cells, costs, ends, strict=True):
        begin = end - cost * size
        if study.precision:
            found[(begin + end) * total // (2 * ends[-1])][cell.key] = range(size)
            continue
        first, last = begin * total // ends[-1], (end - 1) * total // ends[-1]
        cuts = [(ends[-1] * k // total - begin) // cost for k in range(first + 1, last + 1)]
        for k, (start, stop) in enumerate(zip([0, *cuts], [*cuts, size], strict=True), first):
            if start < stop:
                found[k][cell.key] = range(start, stop)
    return found


def _in_key_order(cell: Cell) -> Cell:
    return replace(cell, estimators=tuple(sorted(cell.estimators, key=lambda each: each.key)))
