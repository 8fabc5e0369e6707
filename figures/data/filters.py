"""Choosing cells by the values of their columns, for `sim.load` and the figures alike."""

import math
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import compress
from numbers import Real
from typing import Any

from estimators.support.errors import InputError
from estimators.support.spelling import suggestion
from figures.output.tables import cell_text


def matching(values: Sequence[Any], wanted: Any) -> list[bool]:
    """Return whether each value of a column is the wanted one, or among the wanted ones.

    A polynomial is stored as a tuple, and is asked for as a tuple. YAML has no tuples, so the list
    ``[0.2, 0.5]`` means the polynomial with those two terms if the column holds it, and otherwise
    either of two polynomials with one term. A list of lists always gives alternatives.
    """
    if not _is_collection(wanted):
        alternatives = [wanted]
    elif any(map(_is_collection, wanted)):
        alternatives = list(wanted)
    else:
        polynomials = {value for value in values if isinstance(value, tuple)}
        one_polynomial = isinstance(wanted, tuple) and bool(polynomials)
        if one_polynomial or any(_equal(value, wanted) for value in polynomials):
            alternatives = [wanted]
        else:
            alternatives = list(wanted)
    return [any(_equal(value, each) for each in alternatives) for value in values]


def read_settings(text: str) -> dict[str, list[Any]]:
    """Read text such as ``n=100,500 ar=[0.5, -0.2]`` as the wanted values of each column."""
    from ruamel.yaml import YAML, YAMLError

    before, *parts = re.split(r"(?:^|[\s,]+)(\w+) *=(?![^(]*\))", text.strip())
    try:
        values = [YAML(typ="safe", pure=True).load(f"[{part}]") for part in parts[1::2]]
    except YAMLError:
        values = []
    if before or not values or not all(values):
        raise InputError(f"cannot read {text!r}: write it as n=500, n=100,500 or 'ar=[0.5,-0.2]'.")
    return dict(zip(parts[::2], values, strict=True))


def null_cells(
    processes: Mapping[str, Mapping[str, Any]], wanted: Mapping[str, Any] | str
) -> dict[str, str | None]:
    """Return the name of each cell's null cell, given the process of each cell by its name.

    `wanted` is the name of the one null cell, or values that the null cells have. Among those, a
    cell's null is the one that agrees with it in n, unless n is among the values, and in whatever
    else tells the null cells apart. A cell for which there is no such one has None.
    """
    if isinstance(wanted, str):
        if wanted in processes:
            return dict.fromkeys(processes, wanted)
        wanted = read_settings(wanted)
    columns = list(dict.fromkeys(key for process in processes.values() for key in process))
    nulls = list(processes)
    for key, value in wanted.items():
        if key not in columns:
            raise InputError(f"the study has no grid axis {key!r}.{suggestion(key, columns)}")
        kept = matching([process.get(key) for process in processes.values()], value)
        found = set(compress(processes, kept))
        nulls = [name for name in nulls if name in found]
    if not nulls or not wanted:
        raise InputError(
            f"no cell has {cell_text(dict(wanted)) or 'been named'}, so there is no null cell. "
            f"Give the values of a cell of the study, such as {next(iter(processes))!r}."
        )
    agreeing = [
        key
        for key in columns
        if len({processes[name].get(key) for name in nulls}) > 1
        or (key == "n" and "n" not in wanted)
    ]

    def place(name: str) -> tuple[Any, ...]:
        return tuple(processes[name].get(key) for key in agreeing)

    by_place = {place(name): name for name in nulls}
    return {name: by_place.get(place(name)) for name in processes}


def is_axis(name: str, values: Iterable[Any]) -> bool:
    """Return whether a column of the process tells cells apart, given its value in each.

    One that has the same value wherever it applies does not: ``shift_sigma`` is missing just where
    ``shift_count`` is 0. The name of a user's process has no such other column.
    """
    texts = set(map(cell_text, values))
    return len(texts if name == "process" else texts - {""}) > 1


def value_text(value: Any) -> str:
    """Write a value of a grid axis as a title or a tick shows it."""
    if isinstance(value, tuple) and len(value) < 2:
        value = value[0] if value else None
    return cell_text(value) or "none"


def _is_collection(value: Any) -> bool:
    return isinstance(value, Collection) and not isinstance(value, str)


def _equal(stored: Any, wanted: Any) -> bool:
    if isinstance(stored, tuple):
        terms = list(wanted) if _is_collection(wanted) else [wanted]
        return len(terms) == len(stored) and all(map(_equal, stored, terms))
    if isinstance(stored, Real) and isinstance(wanted, Real):
        return math.isclose(stored, wanted, abs_tol=1e-12)
    return value_text(stored) == value_text(wanted)
