"""Read cells as numbers, whatever their decimal mark, thousands separator or unit."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from estimators.support.arrays import Flags, Floats
from sim.data.table import Cell, Column, as_text, one_line, quoted
from sim.support.errors import InputError

_MISSING = re.compile(
    r"|[-+]?nan|na|n/a|n\.a\.?|nd|n\.d\.|<na>|nat|null|none|nil|missing|[-\u2013\u2014.?*:\u2026]+"
    r"|\.[a-z]|#+|#(n/a|nv|div/0!|value!|ref!|num!|name\?|null!|wert!)",
    re.IGNORECASE,
)
_CURRENCY = r"(?:[A-Z]{0,2}[$€£¥₹₽₩]|USD|EUR|GBP|CHF|JPY) ?"
_WRITTEN = re.compile(
    rf"(?P<sign>[-+]?)(?P<before>{_CURRENCY})?(?P<second_sign>-?)"
    r"(?P<digits>[.,]?\d(?:[\d.,' ]*\d)?\.?)(?:[eEdD](?P<exponent>[-+]?\d+))?"
    r"(?P<after> ?[%‰$€£¥₹₽₩]| ?°[CF]?| [^\W\d][^\s\d]{0,7}[23]?|[kmc]?[mg]|ppm)?"
)
_SPELLINGS = str.maketrans("\u2212\u2013\u2019", "--'")
# Groups of two are the Indian way: 12,34,567.
_WITH_MARK = {
    mark: re.compile(
        rf"(?:\d*|[1-9]\d{{0,2}}(?:[{others}]\d{{2,3}})*[{others}]\d{{3}})(?:[{mark}]\d*)?"
    )
    for mark, others in ((".", ",' "), (",", ".' "))
}
_EITHER = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_MARK_NAMES = {".": "point", ",": "comma"}


@dataclass(frozen=True)
class NumberStyle:
    """What the user and the rest of the file say about how numbers are written.

    `decimal` is the mark that the user named, and `usual` the one that the table's other numbers
    show. `missing` holds the user's codes for a missing value.
    """

    decimal: str | None = None
    usual: str | None = None
    delimiter: str | None = None
    missing: tuple[str, ...] = ()


@dataclass(frozen=True)
class Numbers:
    """A column read as numbers. `values` is NaN where a cell is missing or `unreadable`."""

    values: Floats
    unreadable: Flags
    notes: tuple[str, ...] = ()


def is_missing(cell: Cell) -> bool:
    """Tell whether a cell is empty or a usual mark for a missing value, such as NA or a dot."""
    return bool(_MISSING.fullmatch(cell)) if isinstance(cell, str) else cell != cell


def is_number(cell: Cell) -> bool:
    """Tell whether a cell is a number with either decimal mark."""
    if not isinstance(cell, str):
        return cell == cell
    parts = _parts(cell)
    return parts is not None and any(form.fullmatch(parts[1]) for form in _WITH_MARK.values())


def without_trailing_zeros(text: str) -> str:
    """Write 1959.0, 1959,00 or 1.959e+03 as 1959, as a label or a part of a date is meant."""
    if re.fullmatch(r"-?\d+([.,]0{1,2}|\.0{4,}|\.\d+[eE]\+?\d\d?)", text):
        return as_text(float(text.replace(",", ".")))
    return text


def is_numeric(column: Column) -> bool:
    """Tell whether most of a column's cells are numbers, leaving aside those that are missing."""
    cells = [cell for cell in column.sample() if not is_missing(cell)]
    cells = cells or [cell for cell in column.cells if not is_missing(cell)]
    return 2 * sum(map(is_number, cells)) > len(cells)


def labels_of(column: Column) -> list[str]:
    """Return a column's cells as the labels of groups or of a factor's levels."""
    texts = column.texts()
    labels = {text: one_line(without_trailing_zeros(text)) for text in set(texts)}
    return [labels[text] for text in texts]


def decimal_mark(cells: Iterable[Cell]) -> str | None:
    """Return the decimal mark of those numbers that can be read in only one way, if any can."""
    votes: Counter[str] = Counter()
    for cell in cells:
        if isinstance(cell, str) and (parts := _parts(cell)):
            marks = [mark for mark, form in _WITH_MARK.items() if form.fullmatch(parts[1])]
            if len(marks) == 1:
                votes[marks[0]] += 1
    return votes.most_common(1)[0][0] if votes else None


def read_numbers(column: Column, style: NumberStyle) -> Numbers:
    """Read a column with one decimal mark and one unit."""
    numbers = _plain_numbers(column, style) or _written_numbers(column, style)
    for code in style.missing:
        absent = np.array([text == code for text in column.texts()], bool)
        if is_number(code) and (parts := _parts(code)):
            value = _value(parts, decimal_mark([code]) or ".")
            with np.errstate(over="ignore"):  # a binary file may hold it in single precision
                absent |= np.isin(numbers.values, [value, float(np.float32(value))])
        numbers.values[absent], numbers.unreadable[absent] = np.nan, False
    return numbers


def _plain_numbers(column: Column, style: NumberStyle) -> Numbers | None:
    """Read numbers that NumPy can parse, a hundred times faster. Return None for any others."""
    if column.cells.dtype == object:
        texts = [cell for cell in column.sample() if isinstance(cell, str)]
        settled = decimal_mark(texts) == "." or not any("." in text for text in column.texts())
        if style.decimal == "," or not settled or any("_" in text for text in texts):
            return None
    try:
        values = column.cells.astype(float)
    except ValueError:
        return None
    infinite = np.isinf(values)
    return Numbers(np.where(infinite, np.nan, values), infinite)


def _written_numbers(column: Column, style: NumberStyle) -> Numbers:
    cells = column.cells.tolist()
    mark = style.decimal or decimal_mark(column.sample(2000)) or decimal_mark(cells)
    notes: list[str] = []
    if mark is None:
        mark, notes = _settle_mark(column, style)
    values, units = np.full(len(cells), np.nan), np.full(len(cells), "", object)
    for place, cell in enumerate(cells):
        if not isinstance(cell, str):
            values[place] = cell
        elif parts := _parts(cell):
            values[place], units[place] = _value(parts, mark), parts[3]
    read = np.isfinite(values)
    if read.any() and units.any():
        unit = Counter(units[read]).most_common(1)[0][0]
        read &= units == unit
        if unit:
            notes.append(f"The unit {quoted(unit)} was dropped from column {quoted(column.name)}.")
    unreadable = ~read
    unreadable[~read] = [not is_missing(cell) for cell in column.cells[~read]]
    return Numbers(np.where(read, values, np.nan), unreadable, tuple(notes))


def _settle_mark(column: Column, style: NumberStyle) -> tuple[str, list[str]]:
    """Choose the decimal mark where every marked number looks like 1.234 or 1,234."""
    digits = [
        parts[1] if isinstance(cell, str) and (parts := _parts(cell)) else ""
        for cell in column.cells
    ]
    first = next((place for place, text in enumerate(digits) if _EITHER.fullmatch(text)), None)
    if first is None:
        return ".", []
    seen = digits[first][-4]
    other = "," if seen == "." else "."
    bare = {text for text in digits if text.isdecimal()}
    if style.delimiter == ",":
        mark = "."
    elif sum(len(text) == 3 for text in bare) > 1:
        # 935, 987 and 1.157 in one column: nobody writes decimals that way.
        mark = other
    elif style.usual:
        mark = style.usual
    elif seen == "." and style.delimiter != ";":
        mark = "."
    elif style.delimiter == ";" and not bare:
        mark = seen
    else:
        raise InputError(
            f"{column.place(first)}: the {_MARK_NAMES[seen]} in {quoted(column.cells[first])} may "
            f"mark decimals or thousands. Give --decimal {_MARK_NAMES[seen]} for decimals, or "
            f"--decimal {_MARK_NAMES[other]} for thousands."
        )
    if seen == mark == "." and style.delimiter != ";":
        return mark, []
    return mark, [
        f"In column {quoted(column.name)}, the {_MARK_NAMES[seen]} of {quoted(digits[first])} was "
        f"read as marking {'decimals' if seen == mark else 'thousands'}. If that is wrong, give "
        f"--decimal {'comma' if mark == '.' else 'point'}."
    ]


def _parts(text: str) -> tuple[str, str, str, str] | None:
    """Split a number into its sign, its digits with their marks, its exponent and its unit."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).translate(_SPELLINGS)
    if text.startswith("(") and text.endswith(")"):
        text = "-" + text[1:-1]
    found = _WRITTEN.fullmatch(text) if len(text) < 400 else None
    if not found or (found["sign"] and found["second_sign"]):
        return None
    unit = (found["before"] or "").strip() + (found["after"] or "").strip()
    return found["sign"] + found["second_sign"], found["digits"], found["exponent"] or "0", unit


def _value(parts: Sequence[str], mark: str) -> float:
    sign, digits, exponent, _ = parts
    if not _WITH_MARK[mark].fullmatch(digits):
        return np.nan
    whole, _, fraction = digits.partition(mark)
    if not whole.isdecimal():
        whole = re.sub(r"\D", "", whole)
    return float(f"{sign}{whole}.{fraction}e{exponent}")
