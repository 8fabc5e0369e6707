"""What a study will cost, as far as that follows from the config alone."""

from functools import cache, lru_cache
from json import loads
from typing import Any

from estimators.evaluation import length_problem
from estimators.method import Method
from estimators.registry import EVERY, get_method
from figures.data.layout import BLOCK
from sim.design.study import Cell, Estimator, Study
from sim.support.keys import canonical

# Values in one batch: few enough for the working arrays to stay in cache.
_BATCH_VALUES = 250_000
# A user's function may be slow on a few series only, so a task reads the clock more often.
_BATCH_OF_OWN_CODE = 200
_BYTES_A_ROW = 80
_BYTES_A_FILE = 6000
# These and `Method.seconds` decide where shards are cut, so changing one moves rows among shards.
_SECONDS_A_VALUE_SIMULATED = 4e-8
_SECONDS_A_ROW_WRITTEN = 1e-6
_SECONDS_A_CALL = 1e-3


def batch_size(cell: Cell) -> int:
    """Return the most series of a cell that are simulated and fitted together."""
    size = max(1, _BATCH_VALUES // cell.n)
    return min(size, _BATCH_OF_OWN_CODE) if cell.calls else size


def count_pairs(study: Study) -> int:
    """Count a study's pairs of a cell and an estimator."""
    return sum(len(cell.estimators) for cell in study.cells)


def count_fits(study: Study) -> int:
    """Count a study's fits, or the most that it makes if it stops at a precision."""
    return study.replications * count_pairs(study)


def disk_bytes(study: Study) -> int:
    """Estimate the size of a study's files of rows."""
    return count_fits(study) * _BYTES_A_ROW + count_files(study) * _BYTES_A_FILE


def count_files(study: Study) -> int:
    """Count a study's files of rows."""
    return -(-study.replications // BLOCK) * count_pairs(study)


def replication_seconds(cell: Cell) -> float:
    """Return the nominal time to make one series and fit it with the cell's estimators.

    It follows from the config alone, so it is the same on every machine, but it is only a weight
    for cutting shards and first tasks. ``plan`` measures the real time.
    """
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
    declared = {each.key: _declared(each) for each in study.estimators if not each.call}
    problem_at = cache(lambda n, key: length_problem(n, *declared[key]))
    return [
        (cell, estimator, problem)
        for cell in study.cells
        for estimator in cell.estimators
        if not estimator.call and (problem := problem_at(cell.n, estimator.key))
    ]


def failure_warnings(study: Study) -> list[str]:
    """Return a warning for each estimator whose fits of some cell are bound to fail."""
    causes = dict.fromkeys((each.label, problem) for _, each, problem in unfit_pairs(study))
    for cell in study.cells:
        for each in cell.estimators if cell.process.get("missing_rate") else ():
            if not (each.call or each.options.get("allow_missing")):
                causes[each.label, "it takes no series with a missing value"] = None
    return [f"Warning: fits of {label} will fail, as {problem}." for label, problem in causes]


def _declared(estimator: Estimator) -> tuple[Method[Any], Any]:
    return get_method(estimator.method, EVERY), _options(
        estimator.method, canonical(estimator.given)
    )


@lru_cache(maxsize=1024)
def _options(method: str, given: str) -> Any:
    return get_method(method, EVERY).parse(loads(given))
