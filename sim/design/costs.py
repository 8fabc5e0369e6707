"""What a study will cost, as far as that follows from the config alone."""

from dataclasses import dataclass
from functools import lru_cache
from json import loads
from typing import Any

from estimators.evaluation import length_problem
from estimators.method import Method
from estimators.registry import EVERY, get_method
from sim.design.study import BLOCK, Cell, Estimator, Study
from sim.support.keys import canonical

# Round figures, from the shipped studies.
_SECONDS_A_VALUE_SIMULATED = 4e-8
_SECONDS_A_ROW_WRITTEN = 1e-6
_BYTES_A_ROW = 80
_BYTES_A_FILE = 6000
# A guess, until a run has timed the function.
_SECONDS_A_CALL = 1e-3


@dataclass(frozen=True)
class Cost:
    """A study's cost, or the most if it stops at a precision. Seconds are of one core."""

    fits: int
    seconds: float
    bytes: int
    files: int


def estimate(study: Study) -> Cost:
    fits = study.replications * sum(len(cell.estimators) for cell in study.cells)
    seconds = study.replications * sum(map(replication_seconds, study.cells))
    files = count_files(study)
    return Cost(fits, seconds, fits * _BYTES_A_ROW + files * _BYTES_A_FILE, files)


def count_files(study: Study) -> int:
    return -(-study.replications // BLOCK) * sum(len(cell.estimators) for cell in study.cells)


def replication_seconds(cell: Cell) -> float:
    """Estimate the time to make one series and fit it with each of the cell's estimators."""
    seconds = _SECONDS_A_CALL if cell.call else _SECONDS_A_VALUE_SIMULATED * cell.n
    for estimator in cell.estimators:
        if estimator.call:
            seconds += _SECONDS_A_CALL
        else:
            method, options = _declared(estimator)
            seconds += method.seconds(cell.n, options)
    return seconds + _SECONDS_A_ROW_WRITTEN * len(cell.estimators)


def unfit_pairs(study: Study) -> list[tuple[Cell, Estimator, str]]:
    """List each cell and estimator whose fits will all fail for their length, with the cause."""
    return [
        (cell, estimator, problem)
        for cell in study.cells
        for estimator in cell.estimators
        if not estimator.call and (problem := length_problem(cell.n, *_declared(estimator)))
    ]


def length_warnings(study: Study) -> list[str]:
    causes = dict.fromkeys((each.label, problem) for _, each, problem in unfit_pairs(study))
    return [f"Warning: fits of {label} will fail, as {problem}." for label, problem in causes]


def _declared(estimator: Estimator) -> tuple[Method[Any], Any]:
    return get_method(estimator.method, EVERY), _options(
        estimator.method, canonical(estimator.given)
    )


@lru_cache(maxsize=1024)
def _options(method: str, given: str) -> Any:
    return get_method(method, EVERY).parse(loads(given))
