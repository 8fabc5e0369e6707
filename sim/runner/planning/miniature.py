"""Smaller copies of a cell, which take less time in the same proportions as the cell itself.

The sizes of a cell are its n and the large whole numbers among its methods' options, such as a lag
of 365 or 10,000 draws. No method has to say which those are.
"""

from contextlib import suppress
from dataclasses import replace
from typing import Any

from estimators.options import OptionError
from estimators.registry import EVERY, get_method
from sim.design.study import Cell, Estimator

# Only the part of a size above these is scaled. Limits on iterations are at most the last.
_SMALL_N, _SMALL_LAG, _SMALL_COUNT = 64, 8, 100


def smallest_scale(cell: Cell) -> float:
    """Return the power of 1/4 at which every size of the cell is small."""
    values = [value for each in cell.estimators if not each.call for value in each.options.items()]
    counts = [value for name, value in values if type(value) is int and name != "seed"]
    scale = 1.0
    while cell.n * scale > 2 * _SMALL_N or max(counts, default=0) * scale > 10 * _SMALL_COUNT:
        scale /= 4
    return scale


def miniature(cell: Cell, scale: float) -> Cell:
    """Return the cell with its sizes multiplied by `scale`, as far as its methods allow."""
    if scale == 1:
        return cell
    estimators = [each if each.call else _scaled(each, scale) for each in cell.estimators]
    lengths = [round(cell.n * scale), _SMALL_N]
    for each in estimators:
        if not each.call:
            method = get_method(each.method, EVERY)
            lengths.append(method.min_length(method.parse(each.given)))
    process = {**cell.process, "n": min(cell.n, max(lengths))}
    return replace(cell, process=process, estimators=tuple(estimators))


def _scaled(estimator: Estimator, scale: float) -> Estimator:
    method, given = get_method(estimator.method, EVERY), dict(estimator.given)
    for name, value in estimator.options.items():
        factor = scale
        while (smaller := _scaled_value(value, factor)) != value:
            with suppress(OptionError):
                method.parse(given | {name: smaller})
                given[name] = smaller
                break
            factor = min(1.0, 2 * factor)
    return replace(estimator, given=given, version=str(method.version_for(method.parse(given))))


def _scaled_value(value: Any, scale: float) -> Any:
    if type(value) is int:
        return _scaled_size(value, _SMALL_COUNT, scale)
    if isinstance(value, list) and all(type(item) is int for item in value) and scale < 1:
        lags = [0]
        for lag in sorted(value):
            lags.append(max(_scaled_size(lag, _SMALL_LAG, scale), lags[-1] + 1))
        return lags[1:]
    return value


def _scaled_size(size: int, small: int, scale: float) -> int:
    return size if scale == 1 else min(size, small + round((size - small) * scale))
