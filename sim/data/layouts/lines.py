"""Read values that run along the lines, as in the Time Series Data Library or R's printout."""

import re
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from sim.data.formats.grid import SPACES, Grid, Row, extent, shown, usual_extent
from sim.data.limits import check_shape
from sim.data.numbers import NumberStyle, is_missing, is_number, read_numbers
from sim.data.table import UNNAMED, VALUE, Cell, Column, Table, as_text
from sim.data.times.columns import time_columns
from sim.support.errors import InputError

_ROWS_EXAMINED = 200


def read(grid: Grid, header: int | None) -> Table:
    """Read a grid without blank rows as one series, line by line.

    `header` is the last row of the title if the user gave it, and 0 if there is no title.
    """
    numeric = [
        at for at, row in enumerate(grid.rows) if grid.numbers[at] > (header or 0) and _is_data(row)
    ]
    if not numeric:
        raise InputError(f"{grid.source} has no line of numbers for --layout lines.")
    start, stop = numeric[0], numeric[-1] + 1
    rows = [row[: extent(row)] for row in grid.rows[start:stop]]
    number = grid.numbers[start]
    widths = {len(row) for row in rows[1:-1]}
    if header is None and len(widths) == 1 and len(rows[0]) < min(widths):
        raise InputError(
            f"{grid.source}, row {number}: {shown(rows[0])} is shorter than the lines after it. "
            f"If it is part of the title, give --header {number}; if it holds the first values, "
            "join it to the next line."
        )
    notes = grid.skipped_notes(range(start), range(stop, len(grid.rows)))
    if _are_labelled(rows):
        notes += (f"Took the first cell of each line, such as {shown(rows[0][:1])}, as its label.",)
        rows = [row[1:] for row in rows]
    cells = np.array([cell for row in rows for cell in row], object)
    check_shape(grid.source, len(cells), 1)
    numbers = np.repeat(grid.numbers[start:stop], [len(row) for row in rows])
    headings = np.array([str(place + 1) for row in rows for place in range(len(row))], object)
    column = Column(VALUE, cells, numbers, grid.source, headings=headings)
    return Table(grid.source, (column,), notes, delimiter=grid.delimiter)


def advice(grid: Grid) -> str:
    """Name the flag for a grid whose values seem to run along its lines."""
    numeric = [at for at, row in enumerate(grid.rows[:_ROWS_EXAMINED]) if _is_data(row)]
    rows = [grid.rows[at] for at in numeric]
    if not rows or (width := usual_extent(rows)) < 2:
        return ""
    last = next(row for row in reversed(grid.rows) if _is_data(row))
    start = f"{grid.source} has {width} values on each line"
    if width > 2 and len(rows) > 2 and _are_numbered(rows):
        return f"{grid.source} has several values on each numbered line. Give --layout lines."
    short = len(last) < width and all(extent(row) == width for row in rows[1:-1])
    named = numeric[0] and len(rows) > 1 and extent(grid.rows[numeric[0] - 1]) == width
    if (named or width == 2) and not (short and grid.delimiter == SPACES):
        return ""
    if len(rows) > 1 and not is_number(rows[1][0]):
        return ""  # each row has a label of its own
    if not _are_alike(grid, [row for row in rows if extent(row) == width]):
        return ""
    if len(rows) == 1:
        return f"{grid.source} has one line of values. Give --layout lines, or transpose it."
    if short and not named:
        return f"{start} and fewer on the last, so they run along the lines. Give --layout lines."
    return (
        f"{start}. If they run along the lines, give --layout lines. If each column is a series "
        "of its own, name one by its number with --column."
    )


def _is_data(row: Row) -> bool:
    """Tell whether a row is mostly numbers, with no word but a label or a slip among them."""
    cells = [cell for cell in row[:50] if not (is_missing(cell) or _is_r_index(cell))]
    return 4 * sum(map(is_number, cells)) > 3 * len(cells)


def _is_r_index(cell: Cell) -> bool:
    return re.fullmatch(r"\[\d+\]", as_text(cell)) is not None


def _are_labelled(rows: Sequence[Row]) -> bool:
    """Tell whether each line starts with a label, such as its number or its year."""
    if len(rows) == 1:
        return not (is_number(rows[0][0]) or is_missing(rows[0][0]))
    return _are_numbered(rows) or (len(rows) > 4 and len(rows[0]) > 2 and set(_steps(rows)) == {1})


def _are_numbered(rows: Sequence[Row]) -> bool:
    """Tell whether each line starts with the number or the year of its first value."""
    counted = len(rows) > 2 and _steps(rows) == [extent(row) - 1 for row in rows[:-1]]
    return counted or all(_is_r_index(row[0]) for row in rows)


def _steps(rows: Sequence[Row]) -> list[int]:
    """Return the steps between the lines' first cells, if those are all whole numbers."""
    firsts = [as_text(row[0]) for row in rows]
    numbers = map(int, firsts) if all(map(str.isdecimal, firsts)) else ()
    return [later - earlier for earlier, later in pairwise(numbers)]


def _are_alike(grid: Grid, rows: Sequence[Row]) -> bool:
    """Tell whether the columns could be slices of one series: none is a time, and all overlap."""
    if len(rows) < 8:
        return True
    cells = np.array([row[: min(extent(row), 30)] for row in rows], object)
    numbers = np.arange(len(rows))
    columns = [Column(UNNAMED, column, numbers, grid.source) for column in cells.T]
    style = NumberStyle(delimiter=grid.delimiter, usual=".")
    values = np.ma.masked_invalid([read_numbers(column, style).values for column in columns])
    low, high = values.min(axis=1), values.max(axis=1)
    overlap = bool((low[1:] <= high[:-1]).all() and (low[:-1] <= high[1:]).all())
    return overlap and len(time_columns(columns, style)) in (0, len(columns))
