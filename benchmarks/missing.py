"""Time of one exact fit, and of its residuals, as more of a series is missing."""

from functools import partial

import numpy as np
from threadpoolctl import threadpool_limits

import estimators
from benchmarks.timing import seconds_here
from sim import simulate

_CASES = [(0, 500, 50), (1, 500, 50), (0, 5_000, 50), (0, 5_000, 500), (1, 5_000, 500)]


def report() -> str:
    """Return the times as a Markdown table."""
    lines = ["| Model | n | Missing | Fit, seconds | Residuals, seconds |", "|---|--:|--:|--:|--:|"]
    for p, n, count in _CASES:
        y = simulate(n=n, d=0.3, ar=[0.5] * p, seed=1)
        y[np.random.default_rng(1).choice(n, count, replace=False)] = np.nan
        fit = partial(estimators.fit, method="exact", p=p, allow_missing=True)
        with threadpool_limits(1):
            if (model := fit(y).model) is None or (warm := fit(y[:200]).model) is None:
                raise RuntimeError("An exact fit has no model.")
            warm.residuals()
            fitting, residuals = seconds_here(partial(fit, y), 1), seconds_here(model.residuals, 1)
        lines.append(f"| ({p},d,0) | {n:,} | {count} | {fitting:.2g} | {residuals:.2g} |")
    return "\n".join(lines)
