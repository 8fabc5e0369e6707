"""Turn columns into regressors. Numbers stay as they are, and factors become indicators."""

from collections.abc import Sequence

import numpy as np

from estimators.support.arrays import Floats, Integers
from estimators.support.regressors import indicators
from sim.data.limits import check_design
from sim.data.numbers import (
    NumberStyle,
    is_missing,
    is_number,
    labels_of,
    read_numbers,
)
from sim.data.table import Column, quoted, similar_label_notes
from sim.data.times.dates import is_date, month_number
from sim.data.values import check_codes
from sim.support.errors import InputError

FACTOR_PREFIX = "i."
MAX_LEVELS = 400


def regressor_columns(
    regressors: Sequence[tuple[Column, bool]],
    positions: Integers,
    observed: int,
    size: int,
    style: NumberStyle,
    notes: list[str],
) -> dict[str, Floats]:
    """Return named columns of `size` values, of which those after `observed` are for forecasts.

    Each regressor comes with whether it was asked for as a factor; text is one in any case.
    """
    if regressors and len(positions) < size:
        raise InputError(
            f"{regressors[0][0].source}: a forecast needs the regressors' next {size - observed} "
            f"value(s), and the file has {len(positions) - observed}. Add rows after the last "
            "observation, with the regressors filled in and the series left empty."
        )
    columns: dict[str, Floats] = {}
    for whole, factor in regressors:
        column = whole.take(positions)
        for place, text in enumerate(column.texts()):
            if is_missing(text) or text in style.missing:
                raise InputError(
                    f"{column.place(place)}: the regressor is missing. Fill it in, or, at an end "
                    "of the series, delete the row."
                )
        sample = column.sample()
        if factor or 2 * sum(map(is_number, sample)) <= len(sample):
            columns |= _factor(column, observed, len(columns), notes)
            continue
        numbers = read_numbers(column, style)
        if (unread := np.flatnonzero(np.isnan(numbers.values))).size:
            raise InputError(
                f"{column.place(unread[0])}: {quoted(column.cells[unread[0]])} is not a finite "
                f"number. Correct it, or write {FACTOR_PREFIX}{column.name} for a factor."
            )
        notes += [*numbers.notes, *check_codes(column, numbers.values, style.missing)]
        columns[column.name] = numbers.values
    return columns


def _factor(column: Column, observed: int, earlier: int, notes: list[str]) -> dict[str, Floats]:
    """Return a factor's indicators, which join a number of `earlier` regressors."""
    texts = labels_of(column)
    levels = sorted(set(texts[:observed]))
    if len(levels) > min(MAX_LEVELS, observed // 2):
        fix = "Use a column with fewer levels."
        if is_date(levels[0]):
            fix = "For months give --seasonal-dummies 12, and for a trend --set trend=1."
        raise InputError(
            f"{column.source}: as a factor, column {quoted(column.name)} has {len(levels):,} "
            f"levels in {observed:,} rows, which is too many. {fix}"
        )
    check_design(column.source, len(texts), earlier + len(levels) - 1)
    if all(map(month_number, levels)):
        levels.sort(key=lambda level: month_number(level) or 0)
    elif all(level.lstrip("-").replace(".", "", 1).isdecimal() for level in levels):
        levels.sort(key=lambda level: float(level.lstrip("-")) * (-1 if level[0] == "-" else 1))
    notes += similar_label_notes(column.name, levels)
    code_of = {level: code for code, level in enumerate(levels)}
    codes = np.array([code_of.get(text, -1) for text in texts])
    if (codes < 0).any():
        place = int(np.argmin(codes))
        raise InputError(
            f"{column.place(place)}: the level {quoted(texts[place])} has no observation, so it "
            "cannot be forecast. Use a level that has."
        )
    return indicators(column.name, codes, levels)
