"""Read a file as a table whose series run down its columns, whatever the file's layout."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from sim.data.formats.files import read_cells
from sim.data.formats.grid import Grid
from sim.data.formats.headers import find_table
from sim.data.layouts import across, lines, months
from sim.data.layouts.blocks import choose_block
from sim.data.limits import check_shape
from sim.data.table import VALUE, FileOptions, Table, folded
from sim.support.errors import InputError


def read_table(
    path: str | Path, options: FileOptions, wanted: Sequence[str] = (), series: str | None = None
) -> Table:
    """Read a file, or standard input for ``-``, and reshape it if its series run along rows.

    `wanted` are column names that the file should have. If the user named the column of the
    `series`, such as Jan in a table with a row for each year, the table stays as it is.
    """
    cells, notes = read_cells(path, options, wanted)
    if isinstance(cells, Grid):
        grid, block_notes = choose_block(cells, options, wanted)
        table = _table_in(grid, options)
        notes += block_notes
    elif options.layout == "lines" or (options.block or 1) > 1:
        raise InputError(
            f"{cells.source} holds one table of named columns. Leave out "
            f"{'--layout' if options.layout == 'lines' else '--block'}."
        )
    else:
        table = cells
    check_shape(table.source, len(table.columns[0].cells), len(table.columns))
    table = replace(table, notes=(*notes, *table.notes))
    if series and (folded(series) != VALUE or table.named(series)):
        return table
    if options.layout in (None, "months") and (stacked := months.stack(table, options)):
        return stacked
    if options.layout in (None, "across") and (stacked := across.stack(table, options)):
        return stacked
    return table


def _table_in(grid: Grid, options: FileOptions) -> Table:
    """Find the header and the data, by the rules of the layout that the grid seems to have."""
    filled = grid.take(grid.filled())
    if options.layout == "lines":
        return lines.read(filled, options.header)
    if options.layout in (None, "months") and (table := months.find(filled, options)):
        return table
    if options.layout in (None, "across") and (table := across.find(filled, options)):
        return table
    advice = "" if options.layout else months.advice(filled) or lines.advice(filled)
    try:
        return replace(find_table(grid, options.header), advice=advice)
    except InputError as error:
        raise InputError(advice or str(error)) from None
