"""Read checked series from a file: oldest value first, evenly spaced, with nothing missing."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from estimators.support.arrays import Floats, Integers
from estimators.support.timeline import Timeline
from sim.data.formats.files import read_table
from sim.data.numbers import Numbers, NumberStyle, decimal_mark, read_numbers
from sim.data.regressors import FACTOR_PREFIX, regressor_columns
from sim.data.roles import Roles, Selection, assign_roles
from sim.data.table import Column, FileOptions, Table, quoted, row_list
from sim.data.times.ordering import check_spacing, in_time_order, window
from sim.data.values import observed_span, refuse_holes, suspect_values
from sim.support.errors import InputError


@dataclass(frozen=True)
class Series:
    """One series. Its `regressors` run on into the future by the selection's horizon.

    `column` holds the cells that the values came from; `time_name` is None if the rows were
    only counted.
    """

    values: Floats
    column: Column
    timeline: Timeline
    time_name: str | None = None
    group: str | None = None
    regressors: Mapping[str, Floats] = field(default_factory=dict)
    notes: tuple[str, ...] = ()


def read_series(
    path: str | Path, selection: Selection | None = None, options: FileOptions | None = None
) -> list[Series]:
    """Read the series in a file: one, or one for each group.

    Raises InputError, naming the place, the cause and the fix, wherever it would have to guess.
    """
    selection, options = selection or Selection(), options or FileOptions()
    names = [name.removeprefix(FACTOR_PREFIX) for name in selection.regressors]
    wanted = [name for name in (selection.column, selection.time, selection.by, *names) if name]
    table = read_table(path, options, wanted)
    try:
        return _select(table, selection, options)
    except InputError as error:
        raise InputError("\n".join([str(error), *(f"Note: {n}" for n in table.notes)])) from None


def _select(table: Table, selection: Selection, options: FileOptions) -> list[Series]:
    usual = decimal_mark(cell for column in table.columns[:50] for cell in column.sample(30))
    style = NumberStyle(options.decimal, usual, table.delimiter, options.missing)
    roles = assign_roles(table, selection, style)
    numbers = read_numbers(roles.series, style)
    notes = [*table.notes, *roles.notes, *numbers.notes]
    if table.blank_rows and roles.time is None:
        notes.append(
            f"Skipped blank {row_list(table.blank_rows)}. If a value is missing there, fill it in."
        )
    found = []
    for group, positions in roles.groups.items():
        where = f"In {roles.by.name} {quoted(group)}: " if roles.by and group else ""
        try:
            series = _one_series(roles, numbers, positions, selection, style)
        except InputError as error:
            raise InputError(f"{where}{error}") from None
        own = (where + note for note in series.notes)
        found.append(replace(series, group=group, notes=(*notes, *own)))
    return found


def _one_series(
    roles: Roles, numbers: Numbers, positions: Integers, selection: Selection, style: NumberStyle
) -> Series:
    notes: list[str] = []
    empty = np.isnan(numbers.values[positions]) & ~numbers.unreadable[positions]
    positions, timeline = in_time_order(roles.time, positions, empty, style, notes)
    kept = window(timeline, selection.first, selection.last)
    inside = positions[kept]
    span = observed_span(
        roles.series.take(inside), numbers.values[inside], numbers.unreadable[inside], notes
    )
    n, horizon = span.stop - span.start, selection.horizon if roles.regressors else 0
    start = kept.start + span.start
    positions, timeline = (
        positions[start:][: n + horizon],
        timeline.take(slice(start, start + n + horizon)),
    )
    if roles.time:
        check_spacing(roles.time, positions, timeline, roles.others, selection.ignore_gaps, notes)
    column, values = roles.series.take(positions[:n]), numbers.values[positions[:n]]
    refuse_holes(column, values)
    notes += suspect_values(column, values)
    regressors = regressor_columns(roles.regressors, positions, n, n + horizon, style, notes)
    time_name = roles.time.name if roles.time else None
    return Series(
        values, column, timeline.take(slice(n)), time_name, None, regressors, tuple(notes)
    )
