"""Choose the AR and MA orders of each series by an information criterion.

Likelihoods compare only at one bound on d, so the choice is made below a fixed bound. A method
that chooses its bound makes it afresh at each one, and puts the winning model to its usual checks.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import wraps
from itertools import product
from typing import Any, TypeVar

import numpy as np

from estimators.batch import Batch
from estimators.likelihood.options import BoundOptions, SearchOptions
from estimators.result import STATUS_NAMES, Estimates, Parameter, Status, gather
from estimators.support.arrays import Flags, Integers

Bounded = TypeVar("Bounded", bound=BoundOptions)
Searched = TypeVar("Searched", bound=SearchOptions)

# What each criterion adds to -2 loglik for a parameter, given the number of values.
_PENALTIES: dict[str, Callable[[int], float]] = {
    "aic": lambda length: 2.0,
    "bic": math.log,
    "hqic": lambda length: 2 * math.log(math.log(length)),
}


def selecting(fit: Callable[[Batch, Bounded], Estimates]) -> Callable[[Batch, Bounded], Estimates]:
    """Make a fit with given orders choose them instead, when its options have `select`."""

    @wraps(fit)
    def fit_or_select(batch: Batch, options: Bounded) -> Estimates:
        if options.select is None:
            return fit(batch, options)
        return batch.shared(("select", options), lambda: _select(batch, options, fit))

    return fit_or_select


def by_orders(
    estimates: Estimates, options: Searched, rows: Integers
) -> Iterator[tuple[Searched, Integers]]:
    """Group rows by the orders that were fitted, and give the options that fix those orders."""
    if options.select is None:
        yield options, rows
        return
    orders = np.column_stack([estimates.diagnostics[name][rows] for name in "pq"])
    for p, q in np.unique(orders, axis=0).astype(int).tolist():
        yield options.with_orders(p, q), rows[(orders == (p, q)).all(axis=1)]


def winners_rising(
    batch: Batch, options: Bounded, estimates: Estimates, rising: Callable[[Batch, Bounded], Flags]
) -> Flags:
    """Check whether the likelihood of each series' chosen model is rising at the bound."""
    flags = np.zeros(batch.size, bool)
    for fixed, rows in by_orders(estimates, options, np.arange(batch.size)):
        flags[rows] = rising(batch.take(rows), fixed)
    return flags


def _select(
    batch: Batch, options: Bounded, fit: Callable[[Batch, Bounded], Estimates]
) -> Estimates:
    orders = list(product(range(options.max_p + 1), range(options.max_q + 1)))
    fits = [fit(batch, options.with_orders(p, q)) for p, q in orders]
    length = batch.n - len(batch.missing) - options.difference_count
    penalty = _PENALTIES[str(options.select)](length)
    scores = np.array(
        [
            np.where(candidate.status == Status.FAILED, np.nan, -2 * candidate.loglik)
            + penalty * (p + q)
            for (p, q), candidate in zip(orders, fits, strict=True)
        ]
    )
    # If every model fails, the first wins, and its cause is reported.
    winners = np.argmin(np.nan_to_num(scores, nan=np.inf), axis=0)
    groups = [np.flatnonzero(winners == index) for index in range(len(orders))]
    parts = [(rows, part, rows) for rows, part in zip(groups, fits, strict=True) if rows.size]
    chosen = gather(batch.size, parts)
    p, q = np.array(orders, float)[winners].T

    # One fit lists its own terms. A table has a column for every term that could have been chosen.
    terms = options.with_orders(int(p.max()), int(q.max())) if batch.detailed else options.largest
    absent = Parameter.point(np.full(batch.size, np.nan))
    params = dict.fromkeys(["d", *terms.term_names], absent) | dict(chosen.params)

    def table(row: int) -> tuple[dict[str, Any], ...]:
        return tuple(
            _table_row(candidate, row, *pair, length)
            for pair, candidate in zip(orders, fits, strict=True)
        )

    diagnostics = {"p": p, "q": q, **chosen.diagnostics}
    return replace(chosen, params=params, diagnostics=diagnostics, orders=table)


def _table_row(estimates: Estimates, row: int, p: int, q: int, length: int) -> dict[str, Any]:
    """Describe one candidate model of one series, with its value of every criterion."""
    failed = estimates.status[row] == Status.FAILED
    model = estimates.model(row) if estimates.model and not failed else None
    count = model.parameter_count if model else len(estimates.params)
    d, blank = estimates.params["d"], math.nan if failed else 0.0
    loglik = float(estimates.loglik[row]) + blank
    return {
        "p": p,
        "q": q,
        "d_max": float(estimates.d_max[row]),
        "d": float(d.estimate[row]) + blank,
        "se": float(d.se[row]) + blank,
        "loglik": loglik,
        "parameters": count,
        **{name: count * penalty(length) - 2 * loglik for name, penalty in _PENALTIES.items()},
        "status": STATUS_NAMES[estimates.status[row]],
    }
