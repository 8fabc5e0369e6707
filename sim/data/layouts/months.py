"""Read tables with a row for each year, and its months or quarters across."""

import re
from collections.abc import Sequence
from dataclasses import replace
from statistics import mode
from typing import NamedTuple

import numpy as np

from sim.data.formats.grid import SPACES, Grid, Row, extent, usual_extent
from sim.data.layouts.stacking import is_entry, label_columns, stack_columns
from sim.data.numbers import is_number, is_numeric
from sim.data.table import Cell, Column, FileOptions, Table, as_text, quoted
from sim.data.times.names import month_of_label, quarter_of_label, time_role, year_of_label
from sim.support.errors import InputError

_ROWS_SEARCHED = 400
_NAMES = {
    12: ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"),
    4: ("Q1", "Q2", "Q3", "Q4"),
}
# Labels that stand for months or quarters only when all of them come in this order.
_SEQUENCES = [
    labels.split()
    for labels in (
        *("1 2 3 4 5 6 7 8 9 10 11 12", "i ii iii iv v vi vii viii ix x xi xii"),
        *("j f m a m j j a s o n d", "1 2 3 4", "i ii iii iv", "djf mam jja son"),
        *("winter spring summer autumn", "winter spring summer fall"),
    )
]


class _YearColumns(NamedTuple):
    """The places of a year's columns in time order, and the first one's month or quarter."""

    places: Sequence[int]
    first: int = 1

    @property
    def start(self) -> int:
        return min(self.places)

    @property
    def size(self) -> int:
        return len(self.places)


def find(grid: Grid, options: FileOptions) -> Table | None:
    """Find a table with a row for each year in a grid without blank rows, if there is one.

    The table keeps its months in separate columns, so that ``--column`` can choose one.
    """
    found = _find_header(grid, options.header) or _invent_header(grid, options)
    if not found:
        return None
    start, header, run = found
    yearly = [at for at in range(start, len(grid.rows)) if _is_year_row(grid.rows[at], run)]
    if not yearly:
        return None
    first, stop = yearly[0], yearly[-1] + 1
    body = grid.take(range(first, stop))
    if grid.delimiter == SPACES:
        body = _padded(body, run)
    named = start > 0 and _run_in(grid.rows[start - 1]) is not None
    above = [at for at in range(first) if not (named and at == start - 1)]
    notes = grid.skipped_notes(above, range(stop, len(grid.rows)))
    # NOAA's PSL states the code for a missing value on a line of its own, under the table.
    if stop < len(grid.rows) and extent(line := grid.rows[stop]) == 1 and _is_code(line[0]):
        rows = [tuple("" if _equal(cell, line[0]) else cell for cell in row) for row in body.rows]
        body = replace(body, rows=rows)
        notes += (f"Took {as_text(line[0])}, in row {grid.numbers[stop]}, as the missing value.",)
    header += ("",) * (usual_extent(body.rows) - len(header))
    return Table(grid.source, body.columns([header]), notes, delimiter=grid.delimiter)


def stack(table: Table, options: FileOptions) -> Table | None:
    """Stack the months or quarters of each year into one series, if the table has such columns."""
    run = _run_in([column.name for column in table.columns])
    year = _year_column(table, run)
    if year and not run and options.layout:
        after = table.columns.index(year) + 1
        run = _assumed_run(after, sum(map(is_numeric, table.columns[after:])))
    if not (year and run):
        if options.layout:
            raise InputError(
                f"{table.source}: --layout months needs a column of years, and after it the "
                "columns of 12 months or 4 quarters. Check the file, or leave out --layout."
            )
        return None
    years = [year_of_label(text and text.zfill(4)) for text in year.texts()]
    if None in years:
        place = years.index(None)
        raise InputError(
            f"{year.place(place)}: {quoted(year.cells[place])} is not a year. Correct it, or "
            "delete the row."
        )
    how = f"a row for each year, with its {'months' if run.size == 12 else 'quarters'} across"
    # A row that starts in October, say, belongs to the year of its January; 2001/02 starts in 2001.
    offset = run.first - 1
    if offset and is_number(year.cells[0]):
        offset -= run.size
        how += ", each starting in the year before"
    counts = np.add.outer(np.array(years, int) * run.size + offset, np.arange(run.size))
    form = "{:04}-{:02}" if run.size == 12 else "{:04}Q{}"
    times = [form.format(count // run.size, count % run.size + 1) for count in counts.flat]
    periods = [table.columns[place] for place in run.places]
    labels = [column for column in label_columns(table, periods) if column is not year]
    return stack_columns(table, labels, periods, np.array(times, object), how)


def advice(grid: Grid) -> str:
    """Name the flag for a table that looks like years by months, though no header says so."""
    first = _first_of_years(grid)
    if first is None:
        return ""
    count = usual_extent(grid.rows[first:]) - 1
    headed = first > 0 and abs(extent(grid.rows[first - 1]) - count) <= 1
    if count not in (12, 13) and (headed or count not in (4, 5, *range(12, 19))):
        return ""
    size, periods = (12, "months") if count >= 12 else (4, "quarters")
    return (
        f"{grid.source} has a row for each year, with {count} values. If the first {size} are its "
        f"{periods}, give --layout months. If each column is a series of its own, name one with "
        "--column."
    )


def _run_in(header: Sequence[Cell]) -> _YearColumns | None:
    """Find 12 months or 4 quarters in a row of labels."""
    if len(header) < 4:
        return None
    labels = [as_text(cell).lower() for cell in header[:60]]
    for size, number_of in ((12, month_of_label), (4, quarter_of_label)):
        numbers = [number_of(label) for label in labels]
        if set(numbers) >= set(range(1, size + 1)):
            places = [numbers.index(number) for number in range(1, size + 1)]
            # A fiscal or a water year starts in another month, and runs on in order from there.
            first = places.index(min(places))
            turned = places[first:] + places[:first]
            return (
                _YearColumns(turned, first + 1)
                if turned == sorted(places)
                else _YearColumns(places)
            )
    for start in range(1, len(labels)):
        if time_role(labels[start - 1]) == "year" or (start == 1 and not labels[0]):
            rest = [label.lstrip("0") for label in labels[start:]]
            for sequence in _SEQUENCES:
                size = len(sequence)
                if rest[:size] == sequence and not "".join(rest[size : size + 1]).isdecimal():
                    return _YearColumns(range(start, start + size))
    return None


def _find_header(grid: Grid, given: int | None) -> tuple[int, Row, _YearColumns] | None:
    """Return the position below the row that names the months, its labels, and their run."""
    candidates = [
        (at + 1, row)
        for at, row in enumerate(grid.rows[: min(_ROWS_SEARCHED, len(grid.rows) - 1)])
        if given in (None, grid.numbers[at])
    ]
    if given is None:
        candidates += [(0, comment) for comment in grid.comments.values()]
    for start, header in candidates:
        if run := _run_in(header):
            # Between spaces, the years may have no label, or one of several words.
            below = grid.rows[start:][:200] or [()]
            year_first = any(_is_year_row(row, _YearColumns(range(1, 5))) for row in below[:3])
            wordy = grid.delimiter == SPACES and len(header) > usual_extent(below)
            if year_first and (run.start == 0 or wordy):
                header = (" ".join(map(as_text, header[: run.start])), *header[run.start :])
                run = run._replace(places=[place + 1 - run.start for place in run.places])
            return start, (header[0] or "Year", *header[1:]), run
    return None


def _invent_header(grid: Grid, options: FileOptions) -> tuple[int, Row, _YearColumns] | None:
    """Name the columns of a table without a header, if the user or its first line settles them."""
    first = _first_of_years(grid)
    if first is None:
        return None
    count = usual_extent(grid.rows[first:]) - 1
    above = grid.rows[first - 1] if first else ()
    # NOAA's PSL starts a file with its first and last year.
    spanned = count == 12 and extent(above) == 2 and _equal(above[0], grid.rows[first][0])
    headed = options.header or (extent(above) > count and options.header is None)
    run = _assumed_run(1, count)
    if run and not headed and (options.layout or spanned):
        return first, ("Year", *_NAMES[run.size]), run
    return None


def _assumed_run(start: int, count: int) -> _YearColumns | None:
    size = 12 if count >= 12 else 4
    return _YearColumns(range(start, start + size)) if count >= 12 or count in (4, 5) else None


def _first_of_years(grid: Grid) -> int | None:
    """Return the position of the first of three wide rows that start with successive years."""
    years = [
        year_of_label(as_text(row[0])) if extent(row) > 4 else None
        for row in grid.rows[:_ROWS_SEARCHED]
    ]
    for at, year in enumerate(years):
        if year and years[at + 1 : at + 3] in ([year + 1, year + 2], [year - 1, year - 2]):
            # The year before may have been cut short.
            before = at and year_of_label(as_text(grid.rows[at - 1][0]))
            return at - 1 if before in (year - 1, year + 1) else at
    return None


def _is_year_row(row: Row, run: _YearColumns) -> bool:
    entries = [is_entry(as_text(cell)) for cell in row[run.start : max(run.places) + 1]]
    labelled = any(year_of_label(as_text(cell)) for cell in row[: run.start])
    return labelled and 2 * sum(entries) >= len(entries)


def _year_column(table: Table, run: _YearColumns | None) -> Column | None:
    """Find the column of years: one that is named so, or else the last before the months."""
    # Numbers under a name such as ID only look like years.
    before = [
        column
        for column in table.columns[: run.start if run else 1]
        if time_role(column.name) != "index" or column.name.startswith("Unnamed")
    ]
    named = [column for column in table.columns if time_role(column.name) == "year"]
    for column in (*named, *reversed(before)):
        texts = [as_text(cell).zfill(4 if column in named else 0) for cell in column.sample(50)]
        if 2 * sum(year_of_label(text) is not None for text in texts) > len(texts):
            return column
    return None


def _padded(body: Grid, run: _YearColumns) -> Grid:
    """Restore the empty cells of short rows, where the text's alignment shows which they are.

    The Met Office leaves the coming months blank, and goes on with the means of past seasons.
    """
    width = mode(map(len, body.rows))
    lines = body.text.split("\n")
    full = [at for at, row in enumerate(body.rows) if len(row) == width]
    rows = list(body.rows)

    def spans(at: int) -> list[range]:
        line, found, end = lines[body.numbers[at] - 1].expandtabs(), [], 0
        for cell in map(as_text, body.rows[at]):
            start = line.find(cell, end)
            found.append(range(start, end := start + len(cell)))
        return found

    def places(at: int) -> list[int]:
        return [
            place
            for span in spans(at)
            for place, column in enumerate(model)
            if span.start < column.stop and column.start < span.stop
        ]

    model = spans(full[0])
    aligned = all(places(at) == list(range(width)) for at in full[-20:])
    for at, row in enumerate(body.rows):
        if len(row) >= width:
            continue
        if aligned and len(found := places(at)) == len(set(found)) == len(row):
            cells = dict(zip(found, row, strict=True))
            rows[at] = tuple(cells.get(place, "") for place in range(width))
        elif width == max(run.places) + 1 and row[0] == max(rows[0][0], rows[-1][0], key=as_text):
            rows[at] = (*row, *[""] * (width - len(row)))  # the latest year is not over yet
    return replace(body, rows=rows)


def _is_code(cell: Cell) -> bool:
    return re.fullmatch(r"-9[9.]*0*|999[9.]*0*", as_text(cell)) is not None


def _equal(one: Cell, other: Cell) -> bool:
    try:
        return float(one) == float(other)
    except ValueError:
        return False
