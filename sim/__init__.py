"""Monte Carlo studies of long-memory estimators."""

from typing import TYPE_CHECKING, Any

# This must run before our other packages are imported.
from sim.support.clashes import refuse_clash

# isort: split
from estimators.support.lazy import lazy_names
from estimators.support.moved import keep_importable
from sim.support.errors import InputError, StoppedError, StudyError

if TYPE_CHECKING:
    from sim.analysis.pairs import paired
    from sim.analysis.reading import load
    from sim.analysis.summary import summarize
    from sim.analysis.tables import rejection_rates, selected_orders
    from sim.runner.run import run
    from sim.simulation import simulate
    from sim.usercode.function import batched

__all__ = [
    "InputError",
    "StoppedError",
    "StudyError",
    "batched",
    "load",
    "paired",
    "rejection_rates",
    "run",
    "selected_orders",
    "simulate",
    "summarize",
]

# Released module paths. The pickles of functions passed to `sim.run` name them.
_MOVED = {
    "sim.errors": "sim.support.errors",
    "sim.study.code.function": "sim.usercode.function",
    "sim.study.code.passed": "sim.usercode.passed",
    "sim.study.design": "sim.design.study",
    "sim.study.pairs": "sim.analysis.pairs",
    "sim.study.reading": "sim.analysis.reading",
    "sim.study.run": "sim.runner.run",
    "sim.study.summary": "sim.analysis.summary",
}
keep_importable(_MOVED)

_find = lazy_names(
    __name__,
    {
        "batched": "usercode.function",
        "load": "analysis.reading",
        "paired": "analysis.pairs",
        "rejection_rates": "analysis.tables",
        "run": "runner.run",
        "selected_orders": "analysis.tables",
        "simulate": "simulation",
        "summarize": "analysis.summary",
    },
)


def __getattr__(name: str) -> Any:
    # A user's script may well be called figures.py, and these two do not need our own.
    if name in __all__ and name not in ("simulate", "batched"):
        refuse_clash("figures")
    return _find(name)


def __dir__() -> list[str]:
    return __all__
