"""Read tables with times along the header and a series in each row."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from sim.data.formats.grid import Grid, Row, cell_at, is_value, usual_extent
from sim.data.layouts.stacking import is_entry, label_columns, stack_columns
from sim.data.numbers import is_missing, is_numeric
from sim.data.table import Cell, Column, FileOptions, Table, as_text
from sim.data.times.dates import frequency_of
from sim.data.times.names import month_of_label, quarter_of_label, time_role, year_of_label
from sim.support.errors import InputError

_ROWS_SEARCHED = 60
_FEWEST_TIMES = 5
# The World Bank writes "1990 [YR1990]", the FAO "Y1990", R "X1990.01.31" and Stata "gdp1990".
_DECORATED = re.compile(r"(.+) \[YR\w+\]|X(\d.+)|[A-Za-z_]+(\d{4})|(\d{4}) ?(?:\*+|\(\w\)|[ep])")
_COUNTED = re.compile(r"\D*(\d{1,9})")


def find(grid: Grid, options: FileOptions) -> Table | None:
    """Find a table with times along its header in a grid without blank rows, if there is one."""
    for at, (header, below) in enumerate(pairwise(grid.rows[:_ROWS_SEARCHED])):
        if options.header not in (None, grid.numbers[at]):
            continue
        header = _with_years(header, grid.rows[at - 1] if at else ())
        times = header_times(header, counts=bool(options.layout))
        if times and not header_times(_with_years(below, header)):
            break
    else:
        return None
    start = at + 1
    # R writes no name above its row labels.
    if min(times) == 0 and usual_extent(grid.rows[start:]) == len(header) + 1:
        header, times = ("", *header), {place + 1: time for place, time in times.items()}
    stop = len(grid.rows)
    while stop > start and not _has_values(grid.rows[stop - 1], list(times)):
        stop -= 1
    if stop == start:
        return None
    # A series with no values at all is still a row of the table, and no footer.
    while stop < len(grid.rows) and len(grid.rows[stop]) == len(grid.rows[stop - 1]):
        if grid.numbers[stop] > grid.numbers[stop - 1] + 1:
            break
        stop += 1
    columns = grid.take(range(start, stop)).columns([header])
    notes = grid.skipped_notes(range(at), range(stop, len(grid.rows)))
    return Table(grid.source, columns, notes, delimiter=grid.delimiter)


def stack(table: Table, options: FileOptions) -> Table | None:
    """Stack the rows into one column beside their labels, if the header is a row of times."""
    names = [column.name for column in table.columns] if table.has_header else []
    times = header_times(names, counts=bool(options.layout))
    if options.layout and not times:
        numeric = [place for place, column in enumerate(table.columns) if is_numeric(column)]
        times = {place: str(count) for count, place in enumerate(numeric, 1)}
        if not times:
            raise InputError(f"{table.source} has no columns of numbers for --layout across.")
    if not times or (not options.layout and min(times) and _is_time(table.columns[0])):
        return None
    periods = [table.columns[place] for place in times]
    labels = [part for column in label_columns(table, periods) for part in _dimensions(column)]
    rows = periods[0].rows
    cells = np.tile(np.array(list(times.values()), object), (len(rows), 1))
    if month := next(filter(_holds_months, labels), None):
        labels.remove(month)
        for row, number in enumerate(map(month_of_label, month.texts())):
            cells[row] += f"-{number:02}" if number else ""
    elif not labels and len(rows) > 1:
        labels = [Column("row", rows.astype(float), rows, table.source)]
    return stack_columns(table, labels, periods, cells, "times along the header")


def header_times(header: Sequence[Cell], counts: bool = False) -> dict[int, str]:
    """Return the times in a row by their place, or nothing if it is not a header of times.

    With `counts`, labels such as 1, 2, 3 or t1, t2, t3 are times too.
    """
    if len(header) < _FEWEST_TIMES:
        return {}
    labels = [as_text(cell) for cell in header]
    times = {place: time for place, label in enumerate(labels) if (time := _time_in(label))}
    # 2001-02 is a month, unless all its neighbours are such pairs of years too.
    if all(map(year_of_label, spans := [label for label in labels if re.match(r"\d{3}", label)])):
        times |= {labels.index(label): str(year_of_label(label)) for label in spans}
    if counts and len(times) < _FEWEST_TIMES:
        matches = enumerate(map(_COUNTED.fullmatch, labels))
        times = {place: found[1] for place, found in matches if found}
    numbers = [int(time) for time in times.values() if time.isdecimal()]
    distinct = len(set(times.values())) == len(times) >= _FEWEST_TIMES
    return dict(sorted(times.items())) if distinct and _are_regular(numbers) else {}


def _with_years(header: Row, above: Row) -> Row:
    """Join months or quarters to the years in the row above, which may name each year once."""
    joined, year = list(header), None
    for place, label in enumerate(map(as_text, header)):
        year = year_of_label(as_text(cell_at(above, place))) or year
        if year and (quarter := quarter_of_label(label)):
            joined[place] = f"{year}Q{quarter}"
        elif year and (month := month_of_label(label)):
            joined[place] = f"{year}-{month:02}"
    return tuple(joined)


def _time_in(label: str) -> str | None:
    if frequency_of(label):
        return label
    found = _DECORATED.fullmatch(label)
    bare = next(filter(None, found.groups())) if found else ""
    return bare if frequency_of(bare) else None


def _are_regular(numbers: Sequence[int]) -> bool:
    """Tell years from values that happen to lie between 1000 and 3000."""
    steps = Counter(later - earlier for earlier, later in pairwise(numbers))
    if not steps:
        return True
    step, count = steps.most_common(1)[0]
    return 2 * count > steps.total() and abs(step) <= 10


def _has_values(row: Row, places: Sequence[int]) -> bool:
    cells = [as_text(cell_at(row, place)) for place in places]
    entries = [is_entry(cell) for cell in cells if not is_missing(cell)]
    return 2 * sum(entries) > len(entries)


def _is_time(column: Column) -> bool:
    """Tell whether times run down the first column, so that the header only names its columns."""
    cells = column.sample(20)
    if all(frequency_of(as_text(cell)) for cell in cells) and len(set(cells)) == len(cells) > 1:
        return True
    named = time_role(column.name) not in (None, "index")
    return named and all(map(is_value, cells)) and not _holds_months(column)


def _holds_months(column: Column) -> bool:
    """Tell whether the rows are the months of the years along the header."""
    numbered = time_role(column.name) == "month"
    months = {
        month_of_label(f"m{text}" if numbered and text.isdecimal() else text)
        for text in column.texts()[:50]
    }
    return len(months - {None}) == 12


def _dimensions(column: Column) -> list[Column]:
    r"""Split Eurostat's first column, ``freq,unit,geo\TIME_PERIOD``, into one for each name."""
    names, backslash, _ = column.name.partition("\\")
    parts = [text.split(",") for text in column.texts()] if backslash else []
    if {len(row) for row in parts} != {names.count(",") + 1}:
        return [column]
    cells = np.array(parts, object)
    return [
        replace(column, name=name.strip(), cells=cells[:, place])
        for place, name in enumerate(names.split(","))
    ]
