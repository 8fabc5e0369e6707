"""A table holds a file's cells under their column names, not yet read as numbers or dates."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from estimators.support.arrays import Integers
from estimators.support.spelling import suggestion
from estimators.support.text import printable
from sim.support.errors import InputError

# Text as it was typed, or a number from a format that stores numbers.
Cell = str | float

UNNAMED = "column"
# The name of the series in a table that was reshaped.
VALUE = "value"

_STATA_OPERATOR = re.compile(r"(?:[dfls]\d*)+\.(.+)", re.IGNORECASE)


@dataclass(frozen=True)
class FileOptions:
    """What the user says about a file's format. An option that is None is inferred."""

    sheet: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    header: int | None = None
    missing: tuple[str, ...] = ()
    layout: str | None = None
    block: int | None = None
    frequency: str | None = None


@dataclass(frozen=True, eq=False)
class Column:
    """One column of a file.

    `rows` holds each cell's row in the file, and `aliases` the column's labels in other header
    rows. `source` names the file in messages. If the cells were gathered from several of the file's
    columns, `headings` names that of each.
    """

    name: str
    cells: NDArray[Any]
    rows: Integers
    source: str
    aliases: tuple[str, ...] = ()
    headings: NDArray[Any] | None = None

    def take(self, positions: Integers) -> "Column":
        """Return the column with only the cells at these positions."""
        headings = None if self.headings is None else self.headings[positions]
        cells, rows = self.cells[positions], self.rows[positions]
        return Column(self.name, cells, rows, self.source, self.aliases, headings)

    def texts(self) -> list[str]:
        """Return every cell as text."""
        return [cell if type(cell) is str else as_text(cell) for cell in self.cells.tolist()]

    def sample(self, size: int = 200) -> list[Cell]:
        """Return up to `size` cells, evenly spaced along the column."""
        positions = np.linspace(0, len(self.cells) - 1, min(size, len(self.cells))).astype(int)
        return list(self.cells[positions].tolist())

    def place(self, position: int) -> str:
        """Name the file, row and column of a cell, for a message."""
        name = self.name if self.headings is None else self.headings[position]
        return f"{self.source}, row {self.rows[position]}, column {quoted(name)}"


@dataclass(frozen=True)
class Table:
    """The columns of a file, with notes on how they were found.

    `delimiter` is None for a file that is not text. `blank_rows` are the numbers of the empty rows
    that lay between rows of data. The last two columns of a `stacked` table are its times and its
    series. `advice` names another layout that the file may have, in case no column stands out as
    the series.
    """

    source: str
    columns: tuple[Column, ...]
    notes: tuple[str, ...] = ()
    has_header: bool = True
    delimiter: str | None = None
    blank_rows: tuple[int, ...] = ()
    stacked: bool = False
    advice: str = ""

    def take(self, positions: Integers) -> "Table":
        """Return the table with only the rows at these positions."""
        return replace(self, columns=tuple(column.take(positions) for column in self.columns))

    def named(self, name: str) -> list[Column]:
        """Return the columns of this name, or else those of it in any letter case or padding."""
        key = folded(name)
        return (
            [column for column in self.columns if column.name == name]
            or [column for column in self.columns if folded(column.name) == key]
            or [column for column in self.columns if key in map(folded, column.aliases)]
        )

    def find(self, name: str, option: str) -> Column:
        """Find a column by its name, in any letter case or padding, or by its number from 1."""
        key, found = folded(name), self.named(name)
        if len(found) == 1:
            return found[0]
        if found:
            positions = " and ".join(str(self.columns.index(column) + 1) for column in found)
            raise InputError(
                f"{self.source}: columns {positions} are each named {quoted(name)}. "
                f"Give {option} the number of the one that you mean."
            )
        if key.isdecimal() and len(key) < 6 and 1 <= int(key) <= len(self.columns):
            return self.columns[int(key) - 1]
        if not self.has_header:
            raise InputError(
                f"{self.source} has no header, so {option} {quoted(name)} names no column. Give a "
                f"number from 1 to {len(self.columns)}, or name the header's row with --header."
            )
        names = [folded(column.name) for column in self.columns]
        nearest = suggestion(key, names)
        operated = _STATA_OPERATOR.fullmatch(name.strip())
        if operated and folded(operated[1]) in names:
            nearest = (
                " Stata's operators are not read: difference the series by --diff or"
                " --seasonal-diff, and make a column for anything else."
            )
        holders = [column for column in self.columns[:12] if name in column.texts()[:10_000]]
        if holders and option == "--column" and not name.isdecimal():
            where = flag("--where", f"{holders[0].name}={name}")
            nearest = f" That is the label of a row: give {where} instead."
        raise InputError(
            f"{self.source} has no column {quoted(name)} ({option}).{nearest} "
            f"Its columns are {listed(column.name for column in self.columns)}."
        )


def as_text(cell: Cell) -> str:
    """Write a cell as text: 1959.0 becomes ``1959``, and NaN is empty."""
    if isinstance(cell, str):
        return cell
    return "" if cell != cell else repr(float(cell)).removesuffix(".0")


def one_line(text: str) -> str:
    """Make a name or a label printable, with single spaces and composed accents."""
    return " ".join(unicodedata.normalize("NFC", printable(text)).split())


def folded(name: str) -> str:
    """Reduce a name to the form in which names are compared, without letter case or padding."""
    return unicodedata.normalize("NFKC", one_line(name)).casefold()


def similar_label_notes(column: str, labels: Iterable[str]) -> list[str]:
    """Warn of labels that differ only in letter case, spaces or a final full stop."""
    spellings: dict[str, list[str]] = {}
    for label in labels:
        spellings.setdefault(folded(label).replace(" ", "").rstrip("."), []).append(label)
    return [
        f"In column {quoted(column)}, {listed(alike)} were kept apart. If they are the same, "
        "spell them alike."
        for alike in spellings.values()
        if len(alike) > 1
    ]


def quoted(cell: Cell) -> str:
    """Quote a cell for a message, shortened if it is long."""
    text = as_text(cell)
    return repr(text if len(text) <= 60 else text[:57] + "...")


def flag(name: str, value: str) -> str:
    """Write a flag and its value for a message, quoted so that a shell takes it as it is."""
    escaped = value.replace("'", "'\\''")
    return f"{name} '{escaped}'"


def listed(names: Iterable[str], most: int = 12) -> str:
    """Quote the first few names for a message, and count the rest."""
    shown = [quoted(name) for name in names]
    rest = f" and {len(shown) - most} more" if len(shown) > most else ""
    return ", ".join(shown[:most]) + rest


def row_list(rows: Iterable[int], most: int = 5) -> str:
    """List the first few row numbers for a message, and count the rest."""
    numbers = [str(row) for row in dict.fromkeys(rows)]
    rest = f" and {len(numbers) - most} more" if len(numbers) > most else ""
    return f"row{'s' * (len(numbers) > 1)} {', '.join(numbers[:most])}{rest}"
