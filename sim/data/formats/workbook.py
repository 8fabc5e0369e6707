"""Read Excel workbooks."""

import datetime
import io
import warnings
import zipfile
from typing import Any

from sim.data.formats.grid import Grid, is_value
from sim.data.limits import MAX_BYTES, check_bytes, check_shape
from sim.data.table import Cell, FileOptions, folded, listed, quoted
from sim.support.errors import InputError

# A sheet with fewer rows of values holds notes, not a series.
_FEWEST_ROWS = 8


def read_workbook(data: bytes, source: str, options: FileOptions) -> tuple[Grid, list[str]]:
    """Read the sheet that the user chose, or else the only one that holds a series."""
    import openpyxl

    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            raise InputError(
                f"{source} is a zip archive, but no xlsx workbook. Unpack it, or save it as xlsx "
                "or CSV."
            )
        unpacked = sum(member.file_size for member in archive.infolist())
        check_bytes(f"{source}, unpacked,", unpacked, MAX_BYTES)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions, which do not matter here
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        sheets = {sheet.title: sheet for sheet in book.worksheets}
        title = _choose_sheet(sheets, source, options.sheet)
        label = f"{source}, sheet {quoted(title)}" if len(sheets) > 1 else source
        rows = _rows(sheets[title], label)
    chosen = len(sheets) > 1 and options.sheet is None
    notes = [f"Read sheet {quoted(title)}, the only one with a series."] if chosen else []
    return Grid(label, rows, range(1, len(rows) + 1)), notes


def _choose_sheet(sheets: dict[str, Any], source: str, wanted: str | None) -> str:
    titles = list(sheets)
    if wanted is not None:
        numbered = [title for place, title in enumerate(titles, 1) if str(place) == wanted]
        if found := [title for title in titles if folded(title) == folded(wanted)] or numbered:
            return found[0]
        raise InputError(f"{source} has no sheet {quoted(wanted)}. It has {listed(titles)}.")
    # For each sheet, the number of values in each of its first rows that has any.
    counts = {
        title: [n for row in _rows(sheet, source, 200) if (n := sum(map(is_value, row[:50])))]
        for title, sheet in sheets.items()
    }
    filled = [title for title in titles if len(counts[title]) >= _FEWEST_ROWS]
    if len(filled) > 1:
        raise InputError(
            f"{source} has data on several sheets: {listed(filled)}. Choose one with --sheet."
        )
    return filled[0] if filled else max(titles, key=lambda title: sum(counts[title]))


def _rows(sheet: Any, source: str, most: int | None = None) -> list[tuple[Cell, ...]]:
    sheet.reset_dimensions()  # some programs record a wrong size
    rows: list[tuple[Cell, ...]] = []
    widest = 0
    for values in sheet.iter_rows(max_row=most, values_only=True):
        cells = [_cell(value) for value in values]
        while cells and cells[-1] == "":
            cells.pop()
        rows.append(tuple(cells))
        widest = max(widest, len(cells))
        check_shape(source, len(rows), widest if cells else 0)
    return rows


def _cell(value: Any) -> Cell:
    if value is None:
        return ""
    if isinstance(value, int | float):
        return float(value)
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    return str(value).strip()
