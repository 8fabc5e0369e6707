"""Read checked series from a file: oldest value first, and evenly spaced."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from estimators.support.arrays import Floats, Integers
from estimators.support.timeline import Timeline
from sim.data.filters import group_rows, keep_rows, separating_flags
from sim.data.layouts.frequencies import keep_one_frequency
from sim.data.layouts.reshaping import read_table
from sim.data.limits import MAX_ROWS, check_design
from sim.data.numbers import Numbers, NumberStyle, decimal_mark, read_numbers
from sim.data.regressors import FACTOR_PREFIX, regressor_columns
from sim.data.roles import NO_TIME, Roles, SeriesChoice, assign_roles
from sim.data.table import Column, FileOptions, Table, folded, quoted, row_list
from sim.data.times.ordering import (
    check_spacing,
    in_time_order,
    refuse_repeats,
    window,
    without_closed_days,
)
from sim.data.values import check_codes, observed_span, refuse_holes, refuse_total
from sim.support.errors import InputError


@dataclass(frozen=True)
class Series:
    """One series. Its `regressors` run on into the future by the selection's horizon.

    `values` has NaN for a missing value, if the selection allows those. `column` holds the cells
    that the values came from; `time_name` is None if the rows were only counted.
    """

    values: Floats
    column: Column
    timeline: Timeline
    time_name: str | None = None
    group: str | None = None
    regressors: Mapping[str, Floats] = field(default_factory=dict)
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class Unusable:
    """A group that gives no series, and the `cause`."""

    group: str | None
    cause: str


def read_series(
    path: str | Path, selection: SeriesChoice | None = None, options: FileOptions | None = None
) -> list[Series]:
    """Read the series in a file: one, or one for each group.

    Raises InputError, naming the place, the cause and the fix, wherever it would have to guess.
    """
    groups = read_groups(path, selection or SeriesChoice(), options or FileOptions())
    for group in groups:
        if isinstance(group, Unusable):
            raise InputError(group.cause)
    return [group for group in groups if isinstance(group, Series)]


def read_groups(
    path: str | Path, selection: SeriesChoice, options: FileOptions
) -> list[Series | Unusable]:
    """Read a file like `read_series`, but go on past a group that is unusable, unless all are."""
    names = [name.removeprefix(FACTOR_PREFIX) for name in selection.regressors]
    names += [name for name, _ in selection.where]
    wanted = [name for name in (selection.column, selection.time, selection.by, *names) if name]
    table = read_table(path, options, wanted, selection.column)
    try:
        table = _wanted_rows(table, selection, options)
        return _select(table, selection, options)
    except InputError as error:
        # Notes on the columns would mislead if the file seems to have another layout.
        notes = () if str(error) == table.advice else table.notes
        raise InputError("\n".join([str(error), *(f"Note: {note}" for note in notes)])) from None


def _wanted_rows(table: Table, selection: SeriesChoice, options: FileOptions) -> Table:
    """Keep the rows that meet the selection's conditions, and of those one frequency."""
    table = keep_rows(table, selection.where)
    if selection.allow_missing and not selection.by:
        table = _with_blank_rows(table)
    time = table.columns[-2] if table.stacked else None
    if selection.time:
        if folded(selection.time) == NO_TIME and not options.frequency:
            return table
        time = None if folded(selection.time) == NO_TIME else table.find(selection.time, "--time")
    groups = group_rows(table, table.find(selection.by, "--by") if selection.by else None)
    return keep_one_frequency(table, time, groups.values(), options.frequency)


def _with_blank_rows(table: Table) -> Table:
    """Put blank rows back as missing values, unless the file is just double-spaced."""
    rows = table.columns[0].rows
    if not 0 < len(table.blank_rows) < len(rows) - 1:
        return table
    places = np.searchsorted(rows, table.blank_rows)
    rows = np.insert(rows, places, table.blank_rows)
    columns = (replace(c, cells=np.insert(c.cells, places, ""), rows=rows) for c in table.columns)
    return replace(table, columns=tuple(columns), blank_rows=())


def _select(table: Table, selection: SeriesChoice, options: FileOptions) -> list[Series | Unusable]:
    usual = decimal_mark(cell for column in table.columns[:50] for cell in column.sample(30))
    style = NumberStyle(options.decimal, usual, table.delimiter, options.missing)
    roles = assign_roles(table, selection, style)
    numbers = read_numbers(roles.series, style)
    notes = [*table.notes, *roles.notes, *numbers.notes]
    if table.blank_rows and roles.time is None:
        notes.append(
            f"Skipped blank {row_list(table.blank_rows)}. If a value is missing there, give "
            "--allow-missing."
        )
    found: list[Series | Unusable] = []
    rows = 0
    for group, positions in roles.groups.items():
        where = f"In {roles.by.name} {quoted(group)}: " if roles.by and group else ""
        try:
            series = _one_series(roles, numbers, positions, selection, style)
        except InputError as error:
            found.append(Unusable(group, f"{where}{error}"))
            continue
        check_design(table.source, rows := rows + len(series.values), len(series.regressors))
        own = (where + note for note in series.notes)
        found.append(replace(series, group=group, notes=(*notes, *own)))
    if isinstance(found[0], Unusable) and not rows:
        raise InputError(found[0].cause)
    return found


def _one_series(
    roles: Roles, numbers: Numbers, positions: Integers, selection: SeriesChoice, style: NumberStyle
) -> Series:
    notes: list[str] = []
    positions, timeline, n = _ordered_rows(roles, numbers, positions, selection, style, notes)
    column, values = roles.series.take(positions[:n]), numbers.values[positions[:n]]
    if roles.time:
        time = roles.time.take(positions)
        refuse_repeats(
            time,
            timeline,
            lambda: separating_flags(
                timeline.ticks, [other.take(positions) for other in roles.others], bool(roles.by)
            ),
        )
    notes += check_codes(column, values, style.missing)
    if roles.time:
        notes += check_spacing(time, timeline, selection.ignore_gaps, selection.allow_missing)
        # The rows for a forecast must follow on, since it has no missing steps.
        check_spacing(
            time.take(np.arange(n - 1, len(positions))),
            timeline.take(slice(n - 1, None)),
            selection.ignore_gaps,
            allow_missing=False,
        )
    if not selection.allow_missing:
        refuse_holes(column, values)
    refuse_total(column, values)
    present = np.flatnonzero(~np.isnan(values))
    horizon = selection.horizon if roles.regressors else 0
    used = np.r_[positions[present], positions[n:]]
    regressors = regressor_columns(
        roles.regressors, used, len(present), len(present) + horizon, style, notes
    )
    time_name = roles.time.name if roles.time else None
    series = Series(values, column, timeline.take(slice(n)), time_name, None, regressors, (*notes,))
    return _with_holes(series, selection.ignore_gaps) if selection.allow_missing else series


def _ordered_rows(
    roles: Roles,
    numbers: Numbers,
    positions: Integers,
    selection: SeriesChoice,
    style: NumberStyle,
    notes: list[str],
) -> tuple[Integers, Timeline, int]:
    """Return the positions of a series' rows in time order, their times, and the series' length.

    The rows beyond that length are those that hold the regressors for a forecast.
    """
    empty = np.isnan(numbers.values[positions]) & ~numbers.unreadable[positions]
    positions, timeline = in_time_order(roles.time, positions, empty, style, notes)
    kept = window(timeline, selection.first, selection.last)
    inside = positions[kept]
    span = observed_span(
        roles.series.take(inside), numbers.values[inside], numbers.unreadable[inside], notes
    )
    rest, n = slice(kept.start + span.start, None), span.stop - span.start
    positions, timeline = positions[rest], timeline.take(rest)
    traded, timeline = without_closed_days(
        timeline, np.isnan(numbers.values[positions]), n, keep_holidays=selection.allow_missing
    )
    if closed := n - int(traded[:n].sum()):
        rows = roles.series.rows[positions[:n][~traded[:n]]]
        notes.append(
            f"Left out {closed} day(s) with no value as weekends or holidays ({row_list(rows)})."
        )
    size = n - closed + (selection.horizon if roles.regressors else 0)
    return positions[traded][:size], timeline.take(slice(size)), n - closed


def _with_holes(series: Series, ignore_gaps: bool) -> Series:
    """Give each gap in time its missing values, and line the regressors up with the result.

    The regressors come with a row for each value that is there. Elsewhere they do not matter.
    """
    timeline, values, column = series.timeline, series.values, series.column
    positions = None if ignore_gaps else timeline.positions()
    if positions is not None and (n := int(positions[-1]) + 1) > len(values):
        if n > MAX_ROWS:
            raise InputError(
                f"{column.source}: with its gaps in time the series has more than {MAX_ROWS:,} "
                "values, which is the limit. Check the times, or give --from and --to."
            )
        timeline, values = timeline.filled(positions), np.full(n, np.nan)
        values[positions] = series.values
        column = column.take(np.searchsorted(positions, np.arange(n)))
    present = np.flatnonzero(~np.isnan(values))
    if len(present) == len(values):
        return series
    regressors = {}
    for name, known in series.regressors.items():
        regressors[name] = np.r_[np.zeros(len(values)), known[len(present) :]]
        regressors[name][present] = known[: len(present)]
    first = timeline.take(np.flatnonzero(np.isnan(values))[:1]).labels()[0]
    note = (
        f"{len(values) - len(present)} of {len(values)} values are missing, the first at {first}."
    )
    return Series(
        values, column, timeline, series.time_name, None, regressors, (*series.notes, note)
    )
