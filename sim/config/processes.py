"""From a block under ``process:`` to its cells."""

import math
from collections.abc import Mapping
from typing import Any

from estimators.simulation.process import SAMPLER_VERSION, Process
from sim.config.document import Document, Place
from sim.config.functions import Functions, check_options
from sim.config.grids import Axis, Point, axis, holds_list, points
from sim.config.sections import MOST_CELLS, EntryKeys
from sim.design.study import Cell
from sim.support.keys import canonical, digest
from sim.support.text import call_text, value_text
from sim.usercode.function import Call

# What a user's process shares with ours: its length, and the true values of its parameters.
_SHARED = ("d", "n", "ar", "ma")
_LISTS = ("estimators", "tests")


def grid_values(block: Any) -> dict[str, Any]:
    """Return a block without its estimators and tests. One that is not a mapping has no values."""
    entries = block.items() if isinstance(block, Mapping) else ()
    return {name: value for name, value in entries if name not in _LISTS}


def block_size(document: Document, block: Any, place: Place) -> int:
    """Count a block's combinations, or return 0 if `block_cells` will refuse it as too large."""
    names = [k for k in grid_values(block) if k not in ("function", *EntryKeys.model_fields)]
    size = math.prod(len(_axis(document, name, block[name], (*place, name))) for name in names)
    return size if size <= MOST_CELLS else 0


def block_cells(
    document: Document, block: Any, place: Place, functions: Functions, time_limit: float
) -> list[Cell]:
    """Return the cells of one block, as yet without estimators."""
    if not isinstance(block, Mapping) or not block:
        raise document.error(
            place, "the grid is empty. Give the process's values, such as {d: [0, 0.4], n: 500}."
        )
    values = grid_values(block)
    if "function" in values:
        return _own_cells(document, values, place, functions, time_limit)
    for name in values:
        if name not in Process.model_fields:
            known = [*Process.model_fields, "function", *_LISTS]
            raise document.unknown_key((*place, name), known)

    grid = _grid(document, values, place)
    idle = [Process.inapplicable(point.values) for point in grid]
    for name, message in idle[0].items():
        if all(name in names for names in idle):
            raise document.error((*place, name), message)
    cells = []
    for point, names in zip(grid, idle, strict=True):
        process = _process(document, point, place, set(point.values) - set(names))
        cells.append(
            Cell(
                name=_name(process),
                key=digest(process.identity()),
                version=str(SAMPLER_VERSION),
                process=dict(process),
                truth=process.truth(),
            )
        )
    return cells


def _own_cells(
    document: Document,
    values: dict[str, Any],
    place: Place,
    functions: Functions,
    time_limit: float,
) -> list[Cell]:
    function, signature = functions.find(document, values.pop("function"), (*place, "function"))
    reserved = {name: values.pop(name) for name in EntryKeys.model_fields if name in values}
    keys = document.validate(EntryKeys, reserved, place)
    if "d" not in values:
        raise document.error(place, "add d: the true value, which the estimates are judged by.")
    if signature.batched or "n" not in signature.keywords:
        raise document.error(
            (*place, "function"),
            f"a process makes one series at a time, as in 'def {function.name}(n, rng)'.",
        )
    passed = {k: v for k, v in values.items() if k not in _SHARED or k in signature.keywords}
    check_options(document, place, function.name, signature, passed, ["rng"])
    cells = []
    for point in _grid(document, values, place):
        process = _process(document, point, place, set(values) & set(_SHARED))
        shared = {name: getattr(process, name) for name in _SHARED}
        options = {name: value for name, value in point.values.items() if name not in _SHARED}
        title = call_text(keys.label or function.name, dict(sorted(options.items())))
        # Functions passed from Python can share a name, and then only their labels differ.
        identity = [function.name, None if function.named else keys.label, options]
        cells.append(
            Cell(
                name=f"{_name(process)} {title}",
                key=digest(process.identity() + canonical(identity)),
                version=function.version,
                process=dict.fromkeys(Process.model_fields) | shared | {"process": title},
                truth={k: v for k, v in process.truth().items() if k == "d" or k[:2] in _SHARED},
                call=Call(
                    function,
                    {name: (shared | options)[name] for name in passed},
                    keys.time_limit or time_limit,
                ),
            )
        )
    return cells


def _grid(document: Document, values: Mapping[str, Any], place: Place) -> list[Point]:
    # In the order of declaration, so that the order of the keys does not matter.
    names = [name for name in Process.model_fields if name in values]
    names += sorted(values.keys() - set(names))
    axes = {name: _axis(document, name, values[name], (*place, name)) for name in names}
    return points(document, axes, place, MOST_CELLS, "cells")


def _axis(document: Document, name: str, value: Any, place: Place) -> Axis:
    field = Process.model_fields.get(name)
    if field and holds_list(field.annotation) and isinstance(value, list):
        if not value:
            return [([], place)]
        if len(value) > 1 and not any(isinstance(item, list) for item in value):
            raise document.error(
                place,
                f"{value_text(value)} is ambiguous. For one process with {len(value)} terms, write "
                f"{name}: {value_text([value])}; for {len(value)} processes with one term each, "
                f"write {name}: {value_text([[item] for item in value])}.",
            )
    return axis(document, value, place)


def _process(document: Document, point: Point, place: Place, names: set[str]) -> Process:
    values = {name: value for name, value in point.values.items() if name in names}
    return Document(document.name, values, point.lines).validate(Process, values, place)


def _name(process: Process) -> str:
    values = {"d": process.d} | process.specified()
    return " ".join(f"{name}={value_text(value)}" for name, value in values.items())
