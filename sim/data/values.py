"""Check a series' values for text, holes, totals and codes for a missing value."""

from collections.abc import Sequence

import numpy as np

from estimators.support.arrays import Flags, Floats
from estimators.support.missing import likely_codes
from sim.data.table import Column, as_text, quoted, row_list
from sim.support.errors import InputError

NO_CODES = "none"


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
            f"inside the series.{more} Give --allow-missing to fit the values that are there, or "
            "choose an unbroken stretch with --from and --to."
        )


def refuse_total(column: Column, values: Floats) -> None:
    """Refuse a last value that is the sum of the others, in a row that has no label to say so."""
    last, rest = values[-1], values[:-1][~np.isnan(values[:-1])]
    with np.errstate(over="ignore", invalid="ignore"):
        total = (
            len(rest) > 7 and abs(last / 5) > abs(rest).max() and abs(rest.sum() / last - 1) < 1e-4
        )
    if total:
        raise InputError(
            f"{column.place(len(values) - 1)}: {quoted(last)} is the sum of the other values. "
            "Delete the row of totals."
        )


def check_codes(column: Column, values: Floats, declared: Sequence[str]) -> list[str]:
    """Refuse a value that is plainly a code for a missing one, and warn of one that may be.

    If the codes that the user `declared` include ``none``, every number is taken as it stands.
    """
    if NO_CODES in map(str.lower, declared):
        return []
    plain, doubtful = likely_codes(values)
    codes = plain or doubtful
    if not codes:
        return []
    place = int(np.argmax(np.isin(values, codes)))
    start = f"{column.place(place)}: {as_text(values[place])} stands out from the other values"
    flags = " ".join(f"--missing={as_text(float(str(np.float32(code))))}" for code in codes)
    if plain:
        raise InputError(
            f"{start}, and is a usual code for a missing one. Give {flags}. If it is a true value, "
            "see that flag in --help."
        )
    return [
        f"{start}, and was fitted as it stands. If it is a code for a missing one, give {flags}."
    ]
