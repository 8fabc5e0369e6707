"""The cost of each test, in fits of `gph` to the same batch of series."""

from functools import partial
from typing import Any

from threadpoolctl import threadpool_limits

from benchmarks.timing import seconds_here, take_turns
from estimators.batch import Batch
from estimators.evaluation import evaluate
from estimators.registry import EVERY, TESTS, get_method
from estimators.support.arrays import Floats
from sim import simulate

_MOST_GPH_FITS = 3
_CASES: list[tuple[str, dict[str, Any]]] = [*((name, {}) for name in TESTS), ("lm", {"d0": 1})]
# These filter the series first, and cost more than the target.
_FILTERED: list[tuple[str, dict[str, Any]]] = [("lm", {"d0": 0.3}), ("qu", {"prewhiten": True})]


def _seconds(panel: Floats, name: str, options: dict[str, Any]) -> float:
    """Time one series. Each round gets a new batch, so that no work is shared."""
    method = get_method(name, EVERY)
    parsed = method.parse(options)
    return seconds_here(lambda: evaluate(Batch(panel), method, parsed)) / len(panel)


def report() -> str:
    """Return a table in Markdown, in which a target that is not met says "(missed)"."""
    panel = simulate(n=500, d=0.3, seed=1, size=500)
    lines = ["| Test | µs a series | Fits of `gph` | Target, at most |", "|---|--:|--:|--:|"]
    with threadpool_limits(1):
        timers = [partial(_seconds, panel, *case) for case in [("gph", {}), *_CASES]]
        gph, *times = take_turns(*timers)
        times += [_seconds(panel[:100], *case) for case in _FILTERED]
    for (name, options), seconds in zip(_CASES + _FILTERED, times, strict=True):
        label = "".join([f"`{name}`", *(f", {key} = {value}" for key, value in options.items())])
        target = f"{_MOST_GPH_FITS}{' (missed)' * (seconds > _MOST_GPH_FITS * gph)}"
        shown = target if (name, options) in _CASES else ""
        lines.append(f"| {label} | {1e6 * seconds:,.1f} | {seconds / gph:,.1f} | {shown} |")
    return "\n".join(lines)
