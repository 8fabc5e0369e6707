"""Run a method on a batch, so that a bad series fails alone."""

from collections import defaultdict
from dataclasses import replace
from functools import cache

import numpy as np

from estimators.batch import Batch
from estimators.method import Method, MethodOptions
from estimators.options import Options
from estimators.result import Estimates, Status, gather
from estimators.support.arrays import Flags, Floats, Integers
from estimators.support.missing import MISSING_ADVICE, NONE_MISSING, missing_problem

__all__ = ["evaluate", "length_problem"]


def allows_missing(options: Options) -> bool:
    """Say whether these options ask for the likelihood of the values that are there."""
    return bool(getattr(options, "allow_missing", False))


def length_problem(
    n: int, method: Method[MethodOptions], options: MethodOptions, missing: Integers = NONE_MISSING
) -> str | None:
    """Say why the method cannot fit n values with some `missing`, or return None if it can.

    Parameters
    ----------
    n : int
        The length of the series.
    method : Method
        An estimator, a test or a forecaster.
    options : Options
        Its options, as `Method.parse` returns them.
    missing : ndarray, default empty
        The positions of the missing values.

    Returns
    -------
    str or None
        The cause, as a clause.

    Examples
    --------
    >>> from estimators.registry import get_method
    >>> exact = get_method("exact")
    >>> length_problem(5, exact, exact.parse({}))
    'the series is too short: 5 values, and exact needs at least 8'
    """
    if (count := n - len(missing)) < (shortest := method.min_length(options)):
        return (
            f"the series is too short: {count} values, and {method.name} needs at least {shortest}"
        )
    if n > (longest := method.max_length(options)):
        return (
            f"the series is too long: {n:,} values, and {method.name} with these options "
            f"takes at most {longest:,}"
        )
    return missing_problem(n, missing)


def evaluate(
    batch: Batch, method: Method[MethodOptions], options: MethodOptions, *, catch_bugs: bool = False
) -> Estimates:
    """Fit every series of a batch, giving a failed row with its cause to one that cannot be fitted.

    Parameters
    ----------
    batch : Batch
        The series. Methods that are given the same batch share their work.
    method : Method
        An estimator, a test or a forecaster.
    options : Options
        Its options, as `Method.parse` returns them.
    catch_bugs : bool, default False
        Whether an unexpected exception in the method fails only the series that raises it. A study
        sets this, so that a bug costs one row and not a night's run.

    Returns
    -------
    Estimates
        An entry for each series.

    Examples
    --------
    >>> from estimators.registry import get_method
    >>> gph = get_method("gph")
    >>> batch = Batch(np.array([np.sqrt(np.arange(50.0)), np.ones(50)]))
    >>> evaluate(batch, gph, gph.parse({})).message.tolist()
    ['', 'the series is constant']
    """
    if problem := length_problem(batch.n, method, options):
        return Estimates.failures(batch.size, problem)
    if method.only_forecasts and not batch.horizons:
        return Estimates.failures(batch.size, f"{method.name} only forecasts, and needs horizons")
    if allows_missing(options) and batch.size and np.isnan(batch.scale).any():
        holes = np.isnan(batch.raw)
        if holes.any():
            return _by_pattern(batch, holes, method, options, catch_bugs)
    _reuse_freed_memory()

    def estimate(part: Batch) -> Estimates:
        try:
            with np.errstate(all="ignore"):
                return _blank_failures(method.estimate(part, options))
        except np.linalg.LinAlgError as error:
            cause = str(error)
        except ValueError as error:
            return Estimates.failures(part.size, str(error))
        except Exception as error:
            # A fault of the machine must not be stored as the estimator's.
            if not catch_bugs or isinstance(error, MemoryError | ImportError | OSError):
                raise
            cause = f"internal error: {type(error).__name__}: {error}"[:300].removesuffix(": ")
        if part.size == 1:
            return Estimates.failures(1, cause)
        # One series has stopped all the others, so find it by halving.
        halves = np.array_split(np.arange(part.size), 2)
        return gather(part.size, [(r, estimate(part.take(r)), r - r[0]) for r in halves])

    finite = np.isfinite(batch.scale)
    usable = finite & (batch.scale > 0)
    if batch.size and usable.all():
        return estimate(batch)
    parts, has_nan = [], np.isnan(batch.raw).any(axis=1)
    for where, cause in (
        (~finite & ~has_nan, "the series has a missing or infinite value"),
        (has_nan, f"the series has a missing value; {MISSING_ADVICE}"),
        (finite & ~usable, "the series is constant"),
    ):
        rows = np.flatnonzero(where)
        parts.append((rows, Estimates.failures(len(rows), cause), np.arange(len(rows))))
    if (rows := np.flatnonzero(usable)).size:
        parts.append((rows, estimate(batch.take(rows)), np.arange(len(rows))))
    return gather(batch.size, parts)


def _by_pattern(
    batch: Batch,
    holes: Flags,
    method: Method[MethodOptions],
    options: MethodOptions,
    catch_bugs: bool,
) -> Estimates:
    """Fit together the series whose missing values are in the same places."""
    patterns = defaultdict(list)
    for row, flags in enumerate(holes):
        patterns[flags.tobytes()].append(row)
    parts = []
    for rows in map(np.array, patterns.values()):
        missing = np.flatnonzero(holes[rows[0]])
        if problem := length_problem(batch.n, method, options, missing):
            estimates = Estimates.failures(len(rows), problem)
        else:
            estimates = evaluate(batch.take(rows).filled(), method, options, catch_bugs=catch_bugs)
        parts.append((rows, estimates, np.arange(len(rows))))
    return gather(batch.size, parts)


@cache
def _reuse_freed_memory() -> None:
    """Stop glibc from returning each working array to the system, to fault it in again next time.

    That can triple the time of a quick method. Freeing one block, which is never touched, raises
    the allocator's thresholds to its size (see M_MMAP_THRESHOLD in ``man mallopt``).
    """
    np.empty(30 << 20, np.uint8)


def _main_result(estimates: Estimates) -> Floats:
    """Return an estimator's d, a forecaster's first forecasts, or a test's p-values."""
    if not estimates.params:
        return estimates.diagnostics["p_value"]
    return (estimates.params.get("d") or next(iter(estimates.params.values()))).estimate


def _blank_failures(estimates: Estimates) -> Estimates:
    """Fail the rows that have no finite estimate, and set every number of a failed row to NaN."""
    undefined = ~np.isfinite(_main_result(estimates))
    estimates = estimates.flag(undefined, Status.FAILED, "the estimate is not a finite number")
    failed = estimates.status == Status.FAILED
    if not failed.any():
        return estimates
    kept = np.flatnonzero(~failed)
    blanked = gather(len(estimates), [(kept, estimates, kept)])
    return replace(blanked, status=estimates.status, message=estimates.message)
