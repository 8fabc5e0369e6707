"""ARFIMA(0,d,0) with regressors, other criteria and profile intervals, beside the plain fit."""

from functools import partial
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

import estimators
from benchmarks.timing import seconds_here, take_turns
from sim import simulate

_N, _D, _BATCH, _MOST = 500, 0.3, 2000, 3
_METHODS = ("exact", "bnd", "bfr", "reml")
_MODELS: dict[str, dict[str, Any]] = {
    "Plain": {},
    "A trend": {"trend": 1},
    "A regressor": {"regressors": {"x": np.random.default_rng(1).normal(size=_N)}},
    "MPL": {"criterion": "mpl"},
    "A profile interval": {"interval": "profile"},
}
# reml has its own criterion, and a profile interval in any case.
_OF_REML = ("Plain", "A trend", "A regressor")


def report() -> str:
    """As Markdown; a target that is not met says "(missed)"."""
    panel = simulate(n=_N, d=_D, seed=1, size=_BATCH)
    cases = [(m, name) for name in _MODELS for m in _METHODS if m != "reml" or name in _OF_REML]
    calls = [partial(estimators.fit_many, panel, method, **_MODELS[name]) for method, name in cases]
    with threadpool_limits(1):
        for call in calls:
            call()
        seconds = take_turns(*(partial(seconds_here, call, 1) for call in calls))
    ratios = {case: time / seconds[0] for case, time in zip(cases, seconds, strict=True)}
    lines = [f"| Model | `{'` | `'.join(_METHODS)}` |", "|---" + "|--:" * len(_METHODS) + "|"]
    for name in _MODELS:
        cells = [_cell(ratios.get((method, name))) for method in _METHODS]
        lines.append(f"| {name} | {' | '.join(cells)} |")
    unit = f"Times are multiples of plain `exact`, {1e6 * seconds[0] / _BATCH:.1f} µs a series"
    return "\n".join([*lines, "", f"{unit} (target: at most {_MOST})."])


def _cell(ratio: float | None) -> str:
    return "" if ratio is None else f"{ratio:.1f}{' (missed)' * (ratio > _MOST)}"
