"""Grid axes: a value, a list of values or a range, and their combinations."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from itertools import product
from typing import Any, get_args, get_origin

from pydantic import Field

from estimators.simulation.fields import Number
from sim.config.document import Document, Place
from sim.config.sections import MOST_CELLS, Section

# Each value with its place, so that an error names the line of that very value.
Axis = list[tuple[Any, Place]]


class Range(Section):
    """Evenly spaced values, both ends included."""

    start: Number = Field(alias="from")
    to: Number
    step: Number


@dataclass(frozen=True)
class Point:
    """One combination of a grid's values."""

    values: dict[str, Any]
    lines: dict[Place, int]


def holds_list(annotation: Any) -> bool:
    """Return whether one value of a field can itself be a list."""
    return get_origin(annotation) is tuple or any(map(holds_list, get_args(annotation)))


def axis(document: Document, value: Any, place: Place) -> Axis:
    """Return the values of one key, given as a value, a list or a range."""
    if isinstance(value, Mapping) and value.keys() & {"from", "to", "step"}:
        return [(item, place) for item in _range(document, value, place)]
    return items(document, value, place)


def items(document: Document, value: Any, place: Place) -> Axis:
    """Return the items of a list, or a lone value as a list of one."""
    if not isinstance(value, list):
        return [(value, place)]
    if not value:
        raise document.error(place, "the list is empty, so the grid is too. Give it a value.")
    return [(item, (*place, k)) for k, item in enumerate(value)]


def points(
    document: Document, axes: Mapping[str, Axis], place: Place, most: int, what: str
) -> list[Point]:
    """Return every combination of the axes' values, the last axis varying fastest."""
    if (count := math.prod(map(len, axes.values()))) > most:
        sizes = ", ".join(f"{len(axes[name])} of {name}" for name in axes if len(axes[name]) > 1)
        raise document.error(
            place,
            f"this grid has {count:,} {what} ({sizes}), and the limit is {most:,}. "
            "Use fewer values, or split the study.",
        )
    outer = {place: document.lines[place]} if place in document.lines else {}
    found = []
    for combination in product(*axes.values()):
        chosen = dict(zip(axes, combination, strict=True))
        lines = {
            (*place, name): document.lines[where]
            for name, (_, where) in chosen.items()
            if where in document.lines
        }
        found.append(Point({name: value for name, (value, _) in chosen.items()}, outer | lines))
    return found


def _range(document: Document, value: Mapping[str, Any], place: Place) -> list[float]:
    for key in value.keys() - {"from", "to", "step"}:
        raise document.unknown_key((*place, key), ["from", "to", "step"])
    given = document.validate(Range, value, place)
    # In decimal, so that the fourth of -0.3, -0.2, ... is exactly 0.
    start, stop, step = (Decimal(repr(number)) for number in (given.start, given.to, given.step))
    if step == 0 or (stop - start) / step < 0:
        raise document.error(
            place,
            f"steps of {given.step:g} never lead from {given.start:g} to {given.to:g}, so the "
            "grid is empty. Change the step, or swap the ends.",
        )
    count = int((stop - start) / step + Decimal("1e-9")) + 1
    if count > MOST_CELLS:
        raise document.error(
            place, f"this range passes the limit of {MOST_CELLS:,} values. Take larger steps."
        )
    kind = int if start == int(start) and step == int(step) else float
    return [kind(start + k * step) for k in range(count)]
