"""A grid holds the cells of a sheet or a text file, before the header and the data are found."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from sim.data.numbers import is_number
from sim.data.table import UNNAMED, Cell, Column, as_text, one_line, quoted, row_list
from sim.data.times.dates import is_date
from sim.support.errors import InputError

Row = tuple[Cell, ...]

# Two delimiters that are not taken literally: any run of blanks, and none at all.
SPACES = " "
ONE_COLUMN = "\n"


@dataclass(frozen=True)
class Grid:
    """The cells of a sheet or a text file, row by row.

    `numbers` holds each row's number in the file, and `comments` the comment lines by number.
    `text` is kept if spaces separate the cells, since their alignment can show an empty one.
    """

    source: str
    rows: Sequence[Row]
    numbers: Sequence[int]
    delimiter: str | None = None
    comments: Mapping[int, Row] = field(default_factory=dict)
    text: str = ""

    def take(self, positions: Iterable[int]) -> "Grid":
        """Return the grid with only the rows at these positions."""
        kept = list(positions)
        return replace(
            self, rows=[self.rows[at] for at in kept], numbers=[self.numbers[at] for at in kept]
        )

    def filled(self) -> list[int]:
        """Return the positions of the rows that are not blank."""
        # In a single column, a quoted empty cell is how pandas writes a missing value.
        alone = self.delimiter == ONE_COLUMN
        return [
            at for at, row in enumerate(self.rows) if row.count("") < len(row) or (alone and row)
        ]

    def skipped_notes(self, above: Sequence[int], below: Sequence[int]) -> tuple[str, ...]:
        """Report the titles and footers at these positions, which were not read as data."""
        return tuple(
            f"Skipped {row_list(self.numbers[at] for at in skipped)}, {where} the data: "
            f"{shown(self.rows[skipped[0]])}{', ...' * (len(skipped) > 1)}."
            for where, skipped in (("above", above), ("below", below))
            if skipped
        )

    def columns(self, labels: Sequence[Row]) -> tuple[Column, ...]:
        """Turn rows that are all data into columns, which the first row of `labels` names."""
        lengths = Counter(map(len, self.rows))
        usual = lengths.most_common(1)[0][0]
        width = len(labels[0]) if labels else usual
        if self.delimiter is not None and set(lengths) != {width}:
            for number, row in zip(self.numbers, self.rows, strict=True):
                # Between spaces, nothing shows which cell of a short row is the empty one.
                if extent(row) > width or (self.delimiter == SPACES and 1 < len(row) < usual):
                    raise InputError(
                        f"{self.source}, row {number}: {shown(row)} has {len(row)} cells where "
                        f"the table has {width}. Each row needs one cell for each column: write NA "
                        "for a missing value, and put quotes around a cell that holds the "
                        "separator."
                    )
        cells = np.full((len(self.rows), max(lengths)), "", object)
        if len(lengths) == 1:
            cells[:] = self.rows
        else:
            for place, row in enumerate(self.rows):
                cells[place, : len(row)] = row
        numbers = np.array(self.numbers)
        columns: list[Column] = []
        for place in range(cells.shape[1]):
            name, *aliases = [one_line(as_text(cell_at(row, place))) for row in labels] or [""]
            if name or (cells[:, place] != "").any():
                name = name or f"{UNNAMED} {len(columns) + 1}"
                columns.append(Column(name, cells[:, place], numbers, self.source, tuple(aliases)))
        return tuple(columns)


def is_value(cell: Cell) -> bool:
    """Tell whether a cell is a number or a date."""
    return is_number(cell) or (isinstance(cell, str) and is_date(cell))


def shown(row: Row) -> str:
    """Quote a row for a message."""
    return quoted(" | ".join(as_text(cell) for cell in row if cell != ""))


def cell_at(row: Row, place: int) -> Cell:
    """Return a cell of a row, which is empty if the row is too short."""
    return row[place] if place < len(row) else ""


def extent(row: Row) -> int:
    """Count a row's cells, less the empty ones at its end."""
    return next((len(row) - back for back, cell in enumerate(reversed(row)) if cell != ""), 0)


def usual_extent(rows: Sequence[Row]) -> int:
    """Return the commonest `extent` among the first 200 of these rows."""
    return Counter(map(extent, rows[:200])).most_common(1)[0][0]
