"""Choose one table in a file that holds several, one under another."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from sim.data.formats.grid import Grid, Row, extent, is_value, shown, usual_extent
from sim.data.layouts.across import header_times
from sim.data.numbers import is_missing
from sim.data.table import Cell, FileOptions, as_text, folded
from sim.data.times.dates import frequency_of
from sim.data.times.names import time_role
from sim.support.errors import InputError

# A block with fewer rows is a summary or a part of the title, unless it looks like the main one.
_FEWEST_ROWS = 8
_MOST_LISTED = 12
_STARTS_AS_NUMBER = re.compile(r"[-+.]?\d")


@dataclass
class _Block:
    """The positions of a table's titles and header, and those of its data, in a grid."""

    heading: list[int]
    body: list[int] = field(default_factory=list)


def choose_block(grid: Grid, options: FileOptions, wanted: Sequence[str]) -> tuple[Grid, list[str]]:
    """Return the part of the grid that holds the table to read, and notes on what was left out.

    A header that is only repeated, as on each page of a printout, is dropped. `wanted` are column
    names that the table should have.
    """
    blocks, repeats = _split(grid)
    tables = [block for block in blocks if not _is_description(grid, block)]
    if (options.block or 1) > max(len(tables), 1):
        raise InputError(
            f"--block {options.block}: {grid.source} holds only {max(len(tables), 1)} table(s)."
        )
    if not tables or (len(blocks) == 1 and not repeats):
        return grid, []
    chosen = tables[options.block - 1] if options.block else _settle(grid, tables, options, wanted)
    heading = chosen.heading
    if chosen is tables[0]:
        heading = list(range(chosen.body[0]))  # descriptions above it are part of its title
    elif (
        all(extent(grid.rows[at]) <= 1 for at in heading) and extent(grid.rows[chosen.body[0]]) > 1
    ):
        heading = tables[0].heading + heading  # it has only a title, under the first one's header
    notes = ["Skipped the header where it is repeated among the data."] if repeats else []
    if len(tables) > 1:
        notes.append(
            f"The file holds {len(tables)} tables. Read only the one in {_span(grid, chosen)}; "
            "--block chooses among them."
        )
    elif chosen is not blocks[-1]:
        notes += grid.skipped_notes([], blocks[blocks.index(chosen) + 1].body)
    return grid.take(heading + chosen.body), notes


def _split(grid: Grid) -> tuple[list[_Block], bool]:
    """Split the grid where titles or a header come between data. Tell if a header was repeated."""
    blocks, repeats = [_Block([])], False
    kinds = np.fromiter(_are_data(grid), bool)
    starts = [0, *(np.flatnonzero(np.diff(kinds)) + 1).tolist(), len(kinds)]
    runs = [(kinds[start], [*range(start, stop)]) for start, stop in pairwise(starts) if stop]
    for count, (is_data, run) in enumerate(runs, 1):
        block = blocks[-1]
        if not (is_data or block.body):
            block.heading = run
        elif is_data or count == len(runs) or not _is_heading(grid, run, block):
            block.body += run
        elif _continues(grid, run, block):
            repeats = True
        else:
            blocks.append(_Block(run))
    return [block for block in blocks if block.body], repeats


def _are_data(grid: Grid) -> Iterator[bool]:
    """Tell of each row whether it is data, rather than blank, a title or a header."""
    width = usual_extent([row for row in grid.rows[len(grid.rows) // 3 :][:600] if row] or [()])
    is_data, place = False, 0
    for row in grid.rows:
        if (
            is_data
            and len(row) > place
            and (not place or len(row) == width)
            and _starts_as_number(row[place])
        ):
            pass  # it is like the row before, which spares most rows the slower tests
        elif not is_data and header_times(row):
            is_data = False
        else:
            cells = [cell for cell in row if not is_missing(cell)]
            values = sum(map(is_value, cells))
            is_data = any(map(_starts_as_number, row[:1])) or (
                values > 0 and (len(row) >= width >= len(cells) or 2 * values > len(cells))
            )
            place = next((at for at, cell in enumerate(row) if _starts_as_number(cell)), 0)
        yield is_data


def _starts_as_number(cell: Cell) -> bool:
    return not isinstance(cell, str) or _STARTS_AS_NUMBER.match(cell) is not None


def _texts(grid: Grid, positions: Sequence[int]) -> list[Row]:
    """Return the rows at these positions that are not blank, less empty cells at their ends."""
    rows = (grid.rows[at] for at in positions)
    return [row[: extent(row)] for row in rows if not all(map(is_missing, row))]


def _is_heading(grid: Grid, run: list[int], block: _Block) -> bool:
    """Tell whether rows among the data start a new table, and are not just faulty rows."""
    texts, earlier = _texts(grid, run), _texts(grid, block.heading)
    commented = grid.numbers[run[-1] + 1] - grid.numbers[run[0] - 1] > len(run) + 1
    apart = commented or any(not extent(grid.rows[at]) for at in run)
    width = extent(grid.rows[block.body[-1]])
    return any(
        apart
        or row in earlier
        or time_role(as_text(row[0]))
        or (len({cell for cell in row if not is_missing(cell)}) == width > 1 and earlier)
        for row in texts
    )


def _continues(grid: Grid, run: list[int], block: _Block) -> bool:
    """Tell whether these rows only repeat the block's heading, and new times of its kind follow."""
    following = grid.rows[run[-1] + 1][0]
    frequency = _frequency(grid, block)
    return (
        set(_texts(grid, run)) <= set(_texts(grid, block.heading))
        and frequency is not None
        and frequency == frequency_of(as_text(following))
        and all(grid.rows[at][:1] != (following,) for at in block.body)
    )


def _frequency(grid: Grid, block: _Block) -> str | None:
    return frequency_of(as_text(grid.rows[block.body[0]][0]))


def _is_description(grid: Grid, block: _Block) -> bool:
    """Tell whether a block is prose with numbers in it, or lines such as ``Latitude,52.1``."""
    if any(map(header_times, _texts(grid, block.heading))):
        return False
    rows = _texts(grid, block.body[:400])
    cells = [cell for row in rows[:_FEWEST_ROWS] for cell in row if not is_missing(cell)]
    if len(rows) < _FEWEST_ROWS and 2 * sum(map(is_value, cells)) <= len(cells):
        return True
    keys = [row[0] for row in rows]
    return len(set(keys)) == len(keys) and not any(map(is_value, keys))


def _settle(
    grid: Grid, tables: list[_Block], options: FileOptions, wanted: Sequence[str]
) -> _Block:
    """Choose the table that the other flags point to, or else the only one that can be meant."""

    def shape(block: _Block) -> tuple[str | None, int]:
        return _frequency(grid, block), len(grid.rows[block.body[0]])

    def has_names(block: _Block) -> bool:
        cells = {folded(as_text(cell)) for at in block.heading for cell in grid.rows[at]}
        return cells.issuperset(map(folded, wanted))

    found = tables
    for test in (
        lambda block: options.header in [grid.numbers[at] for at in block.heading],
        lambda block: options.frequency and options.frequency == _frequency(grid, block),
        has_names,
    ):
        found = list(filter(test, found)) or found
    longest = max(found, key=lambda block: len(block.body))
    frequency = _frequency(grid, longest)
    rivals = [
        block
        for block in found
        if block is not longest
        and (not frequency or _frequency(grid, block) in (None, frequency))
        and (
            len(block.body) >= _FEWEST_ROWS
            or (shape(block) == shape(longest) and shape(block)[1] > 1)
        )
    ]
    if not rivals:
        return longest
    choices = [
        f"\n  --block {number} for {_span(grid, block)}: {_title(grid, block, tables)}"
        for number, block in enumerate(tables[:_MOST_LISTED], 1)
    ]
    raise InputError(
        f"{grid.source} holds {len(tables)} tables, which are never joined. Choose one:"
        + "".join(choices)
    )


def _span(grid: Grid, block: _Block) -> str:
    last = next(
        (at for at in reversed(block.body) if any(map(_starts_as_number, grid.rows[at]))),
        block.body[-1],
    )
    return f"rows {grid.numbers[block.body[0]]} to {grid.numbers[last]}"


def _title(grid: Grid, block: _Block, tables: list[_Block]) -> str:
    """Quote the row that best tells a table from the others."""
    others = [set(_texts(grid, other.heading)) for other in tables if other is not block]
    own = [row for row in _texts(grid, block.heading) if not all(row in rows for rows in others)]
    return shown(own[-1] if own else grid.rows[block.body[0]])
