"""Join the grids under ``process:`` and the lists of estimators into a study's cells."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from sim.config.document import Document, Place
from sim.config.entries import Placed, read_estimators
from sim.config.functions import Functions
from sim.config.grids import items
from sim.config.processes import block_cells, block_size, grid_values
from sim.config.sections import MOST_CELLS, MOST_LISTED_CELLS, Config
from sim.design.study import Cell, Estimator
from sim.support.keys import digest


def read_cells(
    document: Document, top: Config, functions: Functions, added: Mapping[str, Sequence[Any]]
) -> tuple[Cell, ...]:
    """Return the union of the blocks' grids, each cell with the estimators of all its blocks.

    `added` has the entries that a caller gives every cell, under ``estimators`` and ``tests``.
    """
    blocks = items(document, top.process, ("process",))
    _check_listed_cells(document, blocks)
    reader = _Reader(functions, top)
    read = reader.estimators
    shared = {key: read(document, getattr(top, key), (key,)) for key in added if getattr(top, key)}
    extra = [
        placed
        for key, entries in added.items()
        if entries
        for placed in read(Document("sim.run", None), entries, (key,))
    ]
    cells: dict[str, Cell] = {}
    for block, place in blocks:
        grid = reader.grid(document, block, place)
        own = {key: read(document, block[key], (*place, key)) for key in added if key in block}
        chosen = [placed for key in added for placed in (shared | own).get(key, ())] + extra
        if not chosen:
            raise document.error(
                ("estimators",),
                "name some estimators, such as [exact, gph], or some tests, such as [kpss].",
            )
        _add_grid(document, place, cells, grid, chosen)
        if len(cells) > MOST_CELLS:
            raise document.error(place, f"the limit is {MOST_CELLS:,} cells. Split the study.")
    if len({cell.name for cell in cells.values()}) < len(cells):
        raise document.error(("process",), "two processes have one label. Give each its own.")
    return tuple(cells.values())


@dataclass
class _Reader:
    """Reads grids and lists of estimators, each only once however often an alias repeats it."""

    functions: Functions
    top: Config
    by_label: dict[str, Estimator] = field(default_factory=dict)
    by_text: dict[str, list[Any]] = field(default_factory=dict)

    def grid(self, document: Document, block: Any, place: Place) -> list[Cell]:
        """Return the cells of a block."""
        make = partial(block_cells, document, block, place, self.functions, self.top.time_limit)
        return self._once(document, ("process", grid_values(block)), make)

    def estimators(self, document: Document, entries: Any, place: Place) -> list[Placed]:
        """Return the estimators of a list, seeing that a label means one estimator throughout."""
        make = partial(read_estimators, document, entries, place, self.functions, self.top)
        found = self._once(document, (place[-1], entries), make)
        for estimator, where in found:
            first = self.by_label.setdefault(estimator.label, estimator)
            if (first.key, first.version) != (estimator.key, estimator.version):
                raise document.error(
                    where,
                    f"two estimators have the label {first.label!r}. Give each its own label.",
                )
        return found

    def _once(self, document: Document, values: Any, make: Callable[[], list[Any]]) -> list[Any]:
        # Only a file has aliases, and only its values are sure to be told apart by their text.
        if not document.lines:
            return make()
        if (text := repr(values)) not in self.by_text:
            self.by_text[text] = make()
        return self.by_text[text]


def _check_listed_cells(document: Document, blocks: Iterable[tuple[Any, Place]]) -> None:
    """Count the grids' cells before any is made, since aliases can list millions in a few lines."""
    listed = 0
    for block, place in blocks:
        listed += block_size(document, block, place)
        if listed > MOST_LISTED_CELLS:
            raise document.error(
                place,
                f"with this grid, the list passes the limit of {MOST_LISTED_CELLS:,} cells, "
                "counting repeats. List each grid once, with all its estimators.",
            )


def _add_grid(
    document: Document, place: Place, cells: dict[str, Cell], grid: list[Cell], chosen: list[Placed]
) -> None:
    """Give a grid's cells the chosen estimators, beside any that they have from earlier grids."""
    # Cells share their tuples of estimators, so each tuple is joined once. It is kept with its id.
    joined: dict[int, tuple[tuple[Estimator, ...], ...]] = {}
    for cell in grid:
        earlier = cells.get(cell.key, cell)
        if earlier.version != cell.version and earlier.name != cell.name:
            # Two functions of one name. The first keeps the key that it has when it is alone.
            cell = replace(cell, key=digest(cell.key + cell.name))
            earlier = cells.get(cell.key, cell)
        if earlier.version != cell.version:
            raise document.error(
                place, f"two processes are called {cell.name}. Give each its own label."
            )
        present = earlier.estimators
        if id(present) not in joined:
            joined[id(present)] = present, _join(document, present, chosen)
        cells[cell.key] = replace(earlier, estimators=joined[id(present)][1])


def _join(
    document: Document, present: Iterable[Estimator], added: Iterable[Placed]
) -> tuple[Estimator, ...]:
    by_key = {estimator.key: estimator for estimator in present}
    for estimator, place in added:
        first = by_key.setdefault(estimator.key, estimator)
        if first.label != estimator.label and (first.named or estimator.named):
            raise document.error(
                place,
                f"{estimator.label!r} is the same estimator as {first.label!r}, with the same "
                "options. Remove one.",
            )
    return tuple(by_key.values())
