"""Stack columns that each stand for a period into one column of values and one of times."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sim.data.numbers import is_missing, is_number, is_numeric
from sim.data.table import VALUE, Column, Table, listed, quoted

# Eurostat writes "4.5 p" and ": c", the BLS "158(P)", and the Met Office "4.5*".
_FLAGGED = re.compile(r"(.*[\d:]) ?(?:\*+|#|\([a-zA-Z]{1,2}\)| [bcdefinprsuz]{1,3}| @[A-Z])")


def stack_columns(
    table: Table, labels: Sequence[Column], periods: Sequence[Column], times: NDArray[Any], how: str
) -> Table:
    """Return a table with a row for each cell of the `periods`, taken row by row.

    `times` holds the time of each such cell, and the `labels` are repeated beside them. `how`
    describes the layout in a note.
    """
    height, width = len(periods[0].cells), len(periods)
    repeated = np.repeat(np.arange(height), width)
    rows = periods[0].rows[repeated]
    headings = np.tile(np.array([column.name for column in periods], object), height)
    cells = np.column_stack([column.cells for column in periods]).ravel()
    notes = [f"Read {how}, from column {quoted(periods[0].name)} to {quoted(periods[-1].name)}."]
    if flagged := _strip_flags(cells):
        notes.append(f"Dropped the flag from {len(flagged)} cell(s), such as {quoted(flagged[0])}.")
    later = table.columns[min(map(table.columns.index, periods)) :]
    if unused := [column.name for column in later if column not in periods and is_numeric(column)]:
        notes.append(f"Left out the other columns: {listed(unused)}.")
    return replace(
        table,
        columns=(
            *(column.take(repeated) for column in labels),
            Column("time", times.ravel(), rows, table.source, headings=headings),
            Column(VALUE, cells, rows, table.source, headings=headings),
        ),
        notes=(*table.notes, *notes),
        has_header=True,
        blank_rows=(),
        stacked=True,
    )


def label_columns(table: Table, periods: Sequence[Column]) -> list[Column]:
    """Return the columns that describe a row: those before the periods, and text after them."""
    places = [table.columns.index(column) for column in periods]
    first, last = min(places), max(places)
    later = [column for column in table.columns[last + 1 :] if not is_numeric(column)]
    return [*table.columns[:first], *later]


def is_entry(text: str) -> bool:
    """Tell whether a cell is a number or a mark for a missing value, with or without a flag."""
    bare = found[1] if (found := _FLAGGED.fullmatch(text)) else text
    return is_missing(bare) or is_number(bare)


def _strip_flags(cells: NDArray[Any]) -> list[str]:
    """Remove status flags from the cells, in place, and return the cells that had one."""
    flagged = []
    for place, cell in enumerate(cells.tolist()):
        if (
            isinstance(cell, str)
            and not cell[-1:].isdigit()
            and (found := _FLAGGED.fullmatch(cell))
        ):
            cells[place] = found[1]
            flagged.append(cell)
    return flagged
