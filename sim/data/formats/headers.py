"""Find the header and the data among a sheet's or a text file's rows."""

import re
from collections import Counter
from collections.abc import Callable, Sequence

import numpy as np

from sim.data.formats.grid import SPACES, Grid, Row, cell_at, extent, is_value, shown, usual_extent
from sim.data.numbers import is_missing, is_number
from sim.data.table import Cell, Table, as_text, row_list
from sim.data.times.dates import is_date
from sim.data.times.names import time_role
from sim.support.errors import InputError

# The columns that hold numbers or dates, each with the test that its cells pass.
ValueColumns = dict[int, Callable[[Cell], bool]]

_TOTAL = re.compile(
    r"((grand )?totals?|sum|summe|gesamt|somme|mean|average|avg|median|min|max|count|std\.? ?dev)"
    r":?",
    re.IGNORECASE,
)
_SPOILT = re.compile(r"[-+]?inf(inity)?|(\w+ |[<>~] ?)-?\d+[.,]\d+", re.IGNORECASE)
# The USGS writes 5s and 14n, Stata %9.0g, and others the names of types.
_FORMAT = re.compile(
    r"\d+[sdn]|%-?[\d.]*[a-z]{1,2}|<\w+>|string|text|(float|int)(32|64)?|double|integer|numeric"
    r"|real|date(time)?|y{4}\W?mm\W?d*",
    re.IGNORECASE,
)
_METADATA = re.compile(
    r"(pre)?units?( multiplier)?|einheit|dimension|multiplier|decimals|dezimalstellen|frequency"
    r"|source( .*)?|quelle|(next )?release( date)?|last updated?|stand( vom)?|(important )?notes?"
    r"|comments?|(data|series) type|collection( month)?|series (start|end)|no\. obs",
    re.IGNORECASE,
)
_ROWS_OF_LABELS = 15
_UNIT = re.compile(r"[(\[].*[)\]]|[^\w]*")


def find_table(grid: Grid, header: int | None) -> Table:
    """Find the table in a grid. `header` is its row if the user gave one, and 0 for none."""
    filled = grid.filled()
    rows = [grid.rows[place] for place in filled]
    numbers = [grid.numbers[place] for place in filled]
    if not rows:
        raise InputError(f"{grid.source} is empty. It needs a column of numbers, one value a row.")
    value_columns = _value_columns(rows)
    if not value_columns:
        raise InputError(
            f"{grid.source} has no column of numbers: row {numbers[-1]} reads {shown(rows[-1])}. "
            "It needs one value a row; if the columns were split wrongly, give --delimiter."
        )
    if header is None:
        start = _first_data_row(rows, numbers, value_columns)
    elif header and header not in numbers[:-1]:
        raise InputError(f"--header {header}: {grid.source} has no such row with data below it.")
    else:
        start = numbers.index(header) + 1 if header else 0
    end = len(rows)
    while end > start + 1 and _is_footer(rows[end - 1], value_columns):
        end -= 1
    body = rows[start:end]
    labels = {header: rows[start - 1]} if header else {}
    if header is None:
        labels = _header_rows(grid, rows[:start], numbers, body, value_columns)
    above = [filled[place] for place in range(start) if numbers[place] not in [*labels][:1]]
    notes = list(grid.skipped_notes(above, filled[end:]))
    if not labels and header is None:
        if body[0] == ("0",) and all("." in as_text(row[0]) for row in body[1:1000]):
            raise InputError(
                f"{grid.source}, row {numbers[start]}: '0' may be the first value, or the name "
                "that pandas gives a column. Give --header 0 for a value, "
                f"or --header {numbers[start]} for a name."
            )
        note = f"Found no header: the data start at row {numbers[start]}, {shown(body[0])}."
        if not any(re.fullmatch(r"-?\d*[.,]\d+", as_text(cell)) for cell in body[0]):
            note += f" If that row holds names, give --header {numbers[start]}."
        notes.append(note)
    if among := [n for n in grid.comments if numbers[start] < n < numbers[end - 1]]:
        notes.append(
            f"Skipped the comments among the data ({row_list(among)}), and read on after them."
        )
    blank = np.setdiff1d(np.arange(filled[start], filled[end - 1]), filled, assume_unique=True)
    return Table(
        grid.source,
        grid.take(filled[start:end]).columns(list(labels.values())),
        tuple(notes),
        bool(labels),
        grid.delimiter,
        tuple(grid.numbers[place] for place in blank),
    )


def _value_columns(rows: Sequence[Row]) -> ValueColumns:
    later = rows[min(len(rows) // 3, 300) :]
    sample = later[:: max(1, len(later) // 40)]
    width = Counter(map(len, sample)).most_common(1)[0][0]
    value_columns: ValueColumns = {}
    for place in range(min(max(width, *map(extent, sample)), 200)):
        cells = [cell for row in sample if not is_missing(cell := cell_at(row, place))]
        if 2 * sum(map(is_value, cells)) > len(cells) and (place < width or len(cells) > 2):
            value_columns[place] = (
                is_number if 2 * sum(map(is_number, cells)) > len(cells) else is_value
            )
    return value_columns


def _count_cells(row: Row, value_columns: ValueColumns) -> tuple[int, int]:
    """Count the row's cells in the value columns that are values, and those that are text."""
    cells = {place: cell for place in value_columns if not is_missing(cell := cell_at(row, place))}
    values = sum(value_columns[place](cell) for place, cell in cells.items())
    return values, len(cells) - values


def _starts_with_time_name(row: Row) -> bool:
    """Tell whether the row starts with a name such as Date or Year, as only a header does."""
    return isinstance(row[0], str) and time_role(row[0]) is not None


def _is_metadata(row: Row, value_columns: ValueColumns) -> bool:
    """Tell whether a row gives the columns' units, formats or the like, and not their names."""
    texts = [as_text(cell) for cell in row if cell != ""]
    if len(texts) > 1 and all(map(_FORMAT.fullmatch, texts)):
        return True
    if 0 not in value_columns:
        return False  # Source or Unit may name a first column of text
    key = as_text(row[0])
    return len(row) > 1 and (key.endswith(":") or _METADATA.fullmatch(key) is not None)


def _first_data_row(
    rows: Sequence[Row], numbers: Sequence[int], value_columns: ValueColumns
) -> int:
    counts = [_count_cells(row, value_columns) for row in rows[:400]]
    named = [_starts_with_time_name(row) for row in rows[:400]]
    clean = [
        place
        for place, (values, texts) in enumerate(counts)
        if values and not texts and not _is_metadata(rows[place], value_columns)
    ]
    start = clean[0] if clean else next((at for at, row in enumerate(counts) if row[0]), 0)
    # A line of a title block, such as "Rows,60", can pass for data. The header then follows it.
    for place in range(start + 1, min(start + 20, len(counts) - 1)):
        values, texts = counts[place]
        apart = numbers[place] > numbers[place - 1] + 1
        earlier = [rows[at][0] for at in clean if at < place]
        keys = len(set(earlier)) == len(earlier) and not any(map(is_value, earlier))
        if not values and texts and (apart or named[place]) and (keys or len(earlier) <= 4):
            return next((at for at in clean if at > place), start)
    if [as_text(cell) for cell in rows[start]] == ["", *map(str, range(len(rows[start]) - 1))]:
        return start + (len(rows[start]) > 1)  # pandas' header for unnamed columns
    # A first row with a fault in it is still data: the user must hear of the fault.
    while start and not named[start - 1]:
        values, texts = counts[start - 1]
        spoilt = start > 1 and _SPOILT.fullmatch(
            as_text(cell_at(rows[start - 1], min(value_columns)))
        )
        dashes = len(rows[start - 1]) > 1 and all(map(is_missing, rows[start - 1]))
        # A word in place of the time, as in "Latitude,52.1", describes the columns.
        key = as_text(rows[start - 1][0])
        worded = value_columns.get(0) is is_value and not (is_missing(key) or re.search(r"\d", key))
        if (
            dashes
            or worded
            or _is_metadata(rows[start - 1], value_columns)
            or (texts and not values and not spoilt)
        ):
            break
        start -= 1
    return start


def _header_rows(
    grid: Grid,
    above: Sequence[Row],
    numbers: Sequence[int],
    body: Sequence[Row],
    value_columns: ValueColumns,
) -> dict[int, Row]:
    """Return the rows of labels by row number, with the likeliest to name the columns first."""
    width = usual_extent(body)
    # R and pandas may write no name above their row labels.
    labelled = grid.delimiter not in (",", None) or all(
        row[0] == str(count) and not as_text(row[-1]).isdecimal()
        for count, row in enumerate(body[:20], 1)
    )
    found = {}
    for number, row in list(zip(numbers, above, strict=False))[-_ROWS_OF_LABELS:]:
        if extent(row) == len(row) == width - 1 and labelled and _counts_rows(body):
            row = ("", *row)
        spare = grid.delimiter == SPACES and len(row) > width
        covers = sum(cell_at(row, place) == "" for place in value_columns if place) <= width // 4
        # Unquoted commas in numbers make the rows longer than their header.
        outgrown = (
            grid.delimiter == "," and 1 < extent(row) == len(row) and _starts_with_time_name(row)
        )
        if (covers and not spare) or outgrown:
            found[number] = row
    if not found and not above:
        before = [number for number in grid.comments if number < numbers[0]]
        if before and extent(grid.comments[before[-1]]) == width:
            found = {n: grid.comments[n] for n in before[-2:] if extent(grid.comments[n]) == width}

    # The names are in one of the last rows that are no metadata. Others only give aliases.
    last = numbers[: len(above)][-3:]
    nearest = [
        n for n, row in zip(numbers, above, strict=False) if not _is_metadata(row, value_columns)
    ][-3:]
    if above and not found.keys() & {*nearest, *last}:
        return {}

    def merit(number: int) -> tuple[int, ...]:
        texts = [as_text(cell) for cell in found[number]]
        names = {text for text in texts if not _UNIT.fullmatch(text) and not is_value(text)}
        nearness = 2 if number in nearest else number in last
        return nearness, len(names), any(map(time_role, names)), number

    return {number: found[number] for number in sorted(found, key=merit, reverse=True)}


def _counts_rows(body: Sequence[Row]) -> bool:
    firsts = [as_text(row[0]) for row in body[:20]]
    return all(map(is_date, firsts)) or all(map(str.isdecimal, firsts))


def _is_footer(row: Row, value_columns: ValueColumns) -> bool:
    label = next((cell for cell in row if cell != ""), "")
    if isinstance(label, str) and _TOTAL.fullmatch(label):
        return True
    values, texts = _count_cells(row, value_columns)
    return not values and (
        texts > 0 or (not is_missing(label) and extent(row) <= min(value_columns))
    )
