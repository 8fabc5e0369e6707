"""The limits on the size of a data file."""

from sim.support.errors import InputError

MAX_BYTES = 100_000_000
MAX_ROWS = 2_000_000
MAX_COLUMNS = 2_000
MAX_CELLS = 10_000_000
MAX_GROUPS = 5_000
# Rows times regressors: 160 MB, of which a fit holds about ten copies.
MAX_DESIGN = 20_000_000


def check_bytes(source: str, size: int, limit: int = MAX_BYTES) -> None:
    """Refuse a file of more than `limit` bytes."""
    if size > limit:
        raise InputError(
            f"{source} holds more than {limit // 1_000_000} MB, which is the limit. "
            "Save only the columns that you need."
        )


def check_shape(source: str, rows: int, columns: int) -> None:
    """Refuse a table with too many rows, columns or cells."""
    for count, limit, what, fix in (
        (rows, MAX_ROWS, "rows", "Fit a part of the series, or call estimators.fit from Python."),
        (columns, MAX_COLUMNS, "columns", "For values along the lines, give --layout lines."),
        (rows * columns, MAX_CELLS, "cells", "Save only the columns that you need."),
    ):
        if count > limit:
            raise InputError(f"{source} has more than {limit:,} {what}, which is the limit. {fix}")


def check_design(source: str, rows: int, regressors: int) -> None:
    """Refuse a regression that would not fit in memory, before its columns are made."""
    if rows * regressors > MAX_DESIGN:
        raise InputError(
            f"{source}: {rows:,} rows times {regressors:,} regressors is more than the limit of "
            f"{MAX_DESIGN:,}. Use fewer levels, seasons or harmonics, or fewer rows."
        )
