"""Check a series' values for text, holes, totals and codes for a missing value."""

import numpy as np

from estimators.support.arrays import Flags, Floats
from sim.data.table import Column, as_text, quoted, row_list
from sim.support.errors import InputError

_MISSING_CODES = (-99, -99.9, -99.99, -999, -999.9, -999.99, -9999, -99999, 999, 999.9, 9999, 99999)


def observed_span(column: Column, values: Floats, unreadable: Flags, notes: list[str]) -> slice:
    """Return the span from the first value to the last, and refuse a cell that is no number."""
    if unreadable.any():
        place = int(np.argmax(unreadable))
        more = f" (nor are {unreadable.sum() - 1} more)" if unreadable.sum() > 1 else ""
        raise InputError(
            f"{column.place(place)}: {quoted(column.cells[place])} is not a finite number written "
            f"like the others{more}. Correct it; if it stands for a missing value, say so with "
            "--missing."
        )
    present = np.flatnonzero(~np.isnan(values))
    if not present.size:
        raise InputError(
            f"{column.source}: column {quoted(column.name)} has no values. Fill it in or choose "
            "another; a workbook with formulas must be saved by a program that computes them."
        )
    span = slice(int(present[0]), int(present[-1]) + 1)
    for rows, end in ((column.rows[: span.start], "start"), (column.rows[span.stop :], "end")):
        if len(rows):
            notes.append(
                f"Trimmed {len(rows)} missing value{'s' * (len(rows) > 1)} at the {end} of "
                f"{quoted(column.name)} ({row_list(rows)})."
            )
    return span


def refuse_holes(column: Column, values: Floats) -> None:
    """Refuse a series with a missing value inside it."""
    holes = np.flatnonzero(np.isnan(values))
    if holes.size:
        cell = as_text(column.cells[holes[0]])
        more = f" So it is in {row_list(column.rows[holes[1:]])}." if holes.size > 1 else ""
        raise InputError(
            f"{column.place(holes[0])}: the value is missing ({quoted(cell) if cell else 'empty'}) "
            f"inside the series.{more} The model needs an unbroken series: fill it in, or fit "
            "one side of it with --from or --to."
        )


def suspect_values(column: Column, values: Floats) -> list[str]:
    """Refuse an unlabelled total, and warn of a value that may be a code for a missing one."""
    last, rest = values[-1], values[:-1]
    with np.errstate(over="ignore", invalid="ignore"):
        total = (
            len(rest) > 7 and abs(last / 5) > abs(rest).max() and abs(rest.sum() / last - 1) < 1e-4
        )
    if total:
        raise InputError(
            f"{column.place(len(rest))}: {quoted(last)} is the sum of the other values. "
            "Delete the row of totals."
        )
    coded = np.isin(values, _MISSING_CODES)
    if not coded.any() or coded.all():
        return []
    low, high = values[~coded].min(), values[~coded].max()
    far = np.flatnonzero(coded & ((values < 2 * low - high) | (values > 2 * high - low)))
    if not far.size:
        return []
    code = as_text(values[far[0]])
    return [
        f"{column.place(far[0])}: {code} is far from the other values, and was fitted as it "
        f"stands. If it is a code for a missing value, give --missing={code}."
    ]
