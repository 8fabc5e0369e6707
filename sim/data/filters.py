"""Keep the rows that ``--where`` asks for, and split rows into the groups of ``--by``."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from estimators.support.arrays import Floats, Integers
from estimators.support.spelling import suggestion
from sim.data.limits import MAX_GROUPS
from sim.data.numbers import labels_of, without_trailing_zeros
from sim.data.table import Column, Table, flag, folded, listed, one_line, quoted
from sim.support.errors import InputError

_COLUMNS_SEARCHED = 50


def keep_rows(table: Table, conditions: Sequence[tuple[str, str]]) -> Table:
    """Keep the rows in which each named column has one of the values that are given for it."""
    wanted: dict[Column, list[str]] = {}
    for name, value in conditions:
        wanted.setdefault(table.find(name, "--where"), []).append(value)
    if not wanted:
        return table
    kept = np.ones(len(table.columns[0].cells), bool)
    for column, values in wanted.items():
        labels = labels_of(column)
        known = list(dict.fromkeys(labels))
        matching = {label for value in values for label in _matching(column, known, value)}
        kept &= [label in matching for label in labels]
    if not kept.any():
        given = " ".join(flag("--where", f"{name}={value}") for name, value in conditions)
        raise InputError(f"{table.source}: no row meets all of {given}. Leave one of them out.")
    return replace(table.take(np.flatnonzero(kept)), blank_rows=())


def group_rows(table: Table, by: Column | None) -> dict[str | None, Integers]:
    """Return the positions of each group's rows. Without `by` there is one group, None."""
    if by is None:
        return {None: np.arange(len(table.columns[0].cells))}
    members: dict[str | None, list[int]] = {}
    for place, label in enumerate(labels_of(by)):
        if not label:
            raise InputError(f"{by.place(place)} is empty. With --by, every row needs its group.")
        members.setdefault(label, []).append(place)
    if len(members) > MAX_GROUPS:
        raise InputError(
            f"--by {quoted(by.name)} makes {len(members):,} groups, and the limit is "
            f"{MAX_GROUPS:,}. For more, call estimators.fit_many from Python."
        )
    return {group: np.array(positions) for group, positions in members.items()}


def separating_flags(times: Floats, columns: Sequence[Column], grouped: bool) -> str:
    """Say which flags would leave one row for each time, or nothing if no `columns` can.

    `grouped` says that ``--by`` is in use already.
    """
    labelled = [(column, labels_of(column)) for column in columns[:_COLUMNS_SEARCHED]]
    labelled = [(col, labels) for col, labels in labelled if 4 * len(set(labels)) <= len(labels)]
    for column, labels in labelled:
        if len(set(zip(labels, times.tolist(), strict=True))) == len(labels):
            one = flag("--where", f"{column.name}={labels[0]}")
            if grouped:
                return f"Choose one series, as in {one}."
            return f"To fit each series, give {flag('--by', column.name)}; for just one, {one}."
    kept, flags = np.ones(len(times), bool), []
    for column, labels in labelled:
        narrower = kept & [label == labels[0] for label in labels]
        if narrower.sum() < kept.sum():
            kept = narrower
            flags.append(flag("--where", f"{column.name}={labels[0]}"))
            if len(np.unique(times[kept])) == kept.sum() > 3:
                return f"Choose one series, as in {' '.join(flags)}."
    return ""


def _matching(column: Column, known: list[str], value: str) -> list[str]:
    """Return the labels that a value stands for: itself, or else those in another letter case."""
    typed = one_line(without_trailing_zeros(value))
    if found := [typed] * (typed in known) or [k for k in known if folded(k) == folded(typed)]:
        return found
    raise InputError(
        f"{column.source}: column {quoted(column.name)} has no value {quoted(value)} (--where)."
        f"{suggestion(value, known[:MAX_GROUPS])} It holds {listed(known)}."
    )
