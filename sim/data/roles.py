"""Decide which column is the series, and which are its time, its groups and its regressors."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby

from estimators.support.arrays import Integers
from sim.data.filters import group_rows
from sim.data.numbers import NumberStyle, is_numeric
from sim.data.regressors import FACTOR_PREFIX
from sim.data.table import (
    Column,
    Table,
    as_text,
    flag,
    folded,
    listed,
    quoted,
    similar_label_notes,
)
from sim.data.times.columns import choose_time, time_columns
from sim.data.times.names import time_role
from sim.support.errors import InputError

NO_TIME = "none"


@dataclass(frozen=True)
class SeriesChoice:
    """What to take from a table.

    `time` names the time column, or is ``none``; `first` and `last` are times to keep between. A
    regressor ``i.NAME`` is a factor. `horizon` rows after the series' end hold the regressors'
    future values. `where` pairs columns with the values that a row must have.
    """

    column: str | None = None
    time: str | None = None
    by: str | None = None
    regressors: tuple[str, ...] = ()
    first: str | None = None
    last: str | None = None
    horizon: int = 0
    ignore_gaps: bool = False
    allow_missing: bool = False
    where: tuple[tuple[str, str], ...] = ()


@dataclass(frozen=True)
class Roles:
    """The columns of a table, by their role.

    `groups` holds the positions of each group's rows. Each regressor comes with whether it was
    asked for as a factor. `others` are the unused columns, which may tell several series apart.
    """

    series: Column
    time: Column | None
    by: Column | None
    groups: Mapping[str | None, Integers]
    regressors: Sequence[tuple[Column, bool]]
    others: Sequence[Column]
    notes: Sequence[str]


def assign_roles(table: Table, selection: SeriesChoice, style: NumberStyle) -> Roles:
    """Give the columns the roles that the user named, and infer the rest."""
    by = table.find(selection.by, "--by") if selection.by else None
    groups = group_rows(table, by)
    regressors = [_regressor(table, name) for name in selection.regressors]
    taken = [by, *(column for column, _ in regressors)]
    series = table.find(selection.column, "--column") if selection.column else None
    series = series or (table.columns[-1] if table.stacked else None)
    if series and series in taken:
        raise InputError(f"Column {quoted(series.name)} is the series, so it can be nothing else.")
    sample_rows = max(groups.values(), key=len)
    free = {
        column.take(sample_rows): column for column in table.columns if column not in (by, series)
    }
    times = {free[part]: role for part, role in time_columns(list(free), style).items()}
    if selection.time is None and table.stacked:
        time: Column | None = table.columns[-2]
    elif selection.time is None:
        # A regressor that counts, such as a trend, says nothing about the order of the rows.
        usable = {col: role for col, role in times.items() if col not in taken or role != "count"}
        time = choose_time(usable, sample_rows)
    else:
        time = None if folded(selection.time) == NO_TIME else table.find(selection.time, "--time")
    others = [column for column in free.values() if column not in (time, *taken, *times)]
    series = series or _only_candidate(table, others, list(times), sample_rows)
    others = [column for column in others if column is not series]
    labels = others + [column for column, role in times.items() if role == "index"]
    notes = similar_label_notes(by.name, map(str, groups)) if by else []
    if selection.time is None and (time is None or times.get(time) in ("count", "index")):
        notes += _order_notes([column.take(sample_rows) for column in others[:50]])
    return Roles(series, time, by, groups, regressors, labels, notes)


def _order_notes(columns: Sequence[Column]) -> list[str]:
    """Warn of signs that the rows of a table without times are not one series in order."""
    notes = []
    for column in columns:
        if is_numeric(column):
            continue
        labels = column.texts()
        count = len(set(labels))
        if 1 < count <= len(labels) / 8 and sum(1 for _ in groupby(labels)) == count:
            notes.append(
                f"Column {quoted(column.name)} splits the rows into {count} blocks, which were "
                f"joined into one series. To fit each, give {flag('--by', column.name)}."
            )
        elif count > 1 and time_role(column.name) not in (None, "index"):
            notes.append(
                f"Column {quoted(column.name)} ({quoted(labels[0])}, ...) was not understood as "
                "times, so the rows are taken as oldest first, with no gaps."
            )
    return notes


def _only_candidate(
    table: Table, others: Sequence[Column], times: Sequence[Column], sample_rows: Integers
) -> Column:
    candidates = [column for column in others if is_numeric(column)]
    if table.has_header and len(candidates) > 1:
        varied = [
            column for column in candidates if len(set(column.cells[sample_rows].tolist())) > 1
        ]
        candidates = varied or candidates
    if len(candidates) != 1:
        raise InputError(_no_single_series(table, candidates, times, others))
    return candidates[0]


def _regressor(table: Table, name: str) -> tuple[Column, bool]:
    """Return a regressor's column, and whether it was asked for as a factor."""
    plain = any(folded(column.name) == folded(name) for column in table.columns)
    bare = name if plain else name.removeprefix(FACTOR_PREFIX)
    return table.find(bare, "--regressors"), bare != name


def _no_single_series(
    table: Table, candidates: Sequence[Column], times: Sequence[Column], others: Sequence[Column]
) -> str:
    if not candidates:
        reasons = [f"{quoted(column.name)} is a time or an index" for column in times[:5]]
        reasons += [
            f"{quoted(column.name)} holds {quoted(column.cells[0])} in row {column.rows[0]}"
            for column in others[:5]
        ]
        return (
            f"{table.source} has no column of numbers to fit: {'; '.join(reasons or ['none left'])}"
            ". Add one, or name the series with --column."
        )
    if table.advice:
        return table.advice
    first = candidates[0]
    if len(first.cells) < min(len(candidates), 8):
        return (
            f"{table.source} has {len(first.cells)} row(s) and {len(table.columns)} columns. "
            "If each row is a series, give --layout across."
        )
    example = f"--column {table.columns.index(first) + 1}"
    if table.has_header and table.named(first.name) == [first]:
        example = flag("--column", first.name)
    message = (
        f"{table.source} has several columns that could be the series: "
        f"{listed(column.name for column in candidates)}. Choose one, as in {example}."
    )
    if not table.has_header and table.delimiter == "," and len(table.columns) == 2:
        line = ",".join(as_text(column.cells[0]) for column in table.columns)
        message += f" If {quoted(line)} is one number, give --decimal comma."
    return message
