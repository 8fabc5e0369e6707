"""Tests of short memory that compare a series' partial sums with its long-run variance.

Under long memory the partial sums grow faster than the root of n, and all three statistics diverge.
"""

from collections.abc import Callable
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BeforeValidator, Field

from estimators.batch import Batch
from estimators.hypotheses import laws
from estimators.method import Method
from estimators.options import Options, word_or_count
from estimators.result import Estimates
from estimators.support.arrays import Floats, Integers


class LagOptions(Options):
    lags: Annotated[
        Literal["schwert", "andrews"] | int, BeforeValidator(word_or_count("schwert", "andrews"))
    ] = Field(
        "schwert",
        description="Lags in the long-run variance: a count, 12 (n / 100)^(1/4) (schwert), or "
        "Lo's rule from each series' first autocorrelation (andrews).",
    )

    def lags_of(self, batch: Batch) -> Integers:
        """Return the number of lags for each series."""
        if isinstance(self.lags, int):
            return np.full(batch.size, self.lags)
        if self.lags == "schwert":
            return np.full(batch.size, int(12 * (batch.n / 100) ** 0.25))
        rho = np.vecdot(batch.series[:, 1:], batch.series[:, :-1]) / batch.n
        lags = np.cbrt(1.5 * batch.n * (2 * rho / (1 - rho**2)) ** 2)
        return np.minimum(lags, batch.n - 2).astype(np.intp)


def long_run_variance(sums: Floats, lags: int) -> Floats:
    """Return the Bartlett estimate of the long-run variance, from a centred series' partial sums.

    The weighted sum of autocovariances equals the mean square of the sums of ``lags + 1``
    neighbours, counting those that overlap an end. So its cost does not grow with the lags.
    """
    width = lags + 1
    parts = sums[:, :width], sums[:, width:] - sums[:, :-width], sums[:, -width:]
    total: Floats = np.sum([np.vecdot(part, part) for part in parts], axis=0)
    return total / (sums.shape[1] * width)


def _scaled_sums(batch: Batch, lags: Integers) -> tuple[Floats, Floats]:
    """Return the partial sums, and n times the long-run variance, which scales their squares."""
    sums = batch.shared("partial sums", lambda: batch.series.cumsum(axis=1))
    variance = np.empty(batch.size)
    for count in np.unique(lags):
        rows = lags == count
        variance[rows] = long_run_variance(sums if rows.all() else sums[rows], count)
    return sums, batch.n * variance


def _test(
    name: str,
    summary: str,
    source: str,
    statistic: Callable[[Floats, Floats], Floats],
    p_value: Callable[[Floats], Floats],
) -> Method[Any]:
    """Declare a test, given its statistic as a function of the two results of `_scaled_sums`."""

    def run(batch: Batch, options: LagOptions) -> Estimates:
        lags = options.lags_of(batch)
        values = statistic(*_scaled_sums(batch, lags))
        return Estimates.of_test(values, p_value(values), lags=lags)

    return Method(
        name=name,
        summary=summary,
        source=source,
        options=LagOptions,
        estimate=run,
        seconds=lambda n, options: 1e-8 * n,
        min_length=lambda options: max(10, options.lags + 2 if type(options.lags) is int else 0),
        null=lambda options: "short memory (d = 0)",
    )


LO = _test(
    "lo",
    "Lo's modified rescaled range test of short memory, two-sided",
    "Lo (1991)",
    lambda sums, scale: np.ptp(sums, axis=1) / np.sqrt(scale),
    laws.bridge_range_p_value,
)

KPSS = _test(
    "kpss",
    "The KPSS test of short memory about a constant mean",
    "Kwiatkowski, Phillips, Schmidt and Shin (1992)",
    lambda sums, scale: np.vecdot(sums, sums) / sums.shape[1] / scale,
    laws.cramer_von_mises_p_value,
)

VS = _test(
    "vs",
    "The rescaled variance (V/S) test of short memory",
    "Giraitis, Kokoszka, Leipus and Teyssiere (2003)",
    lambda sums, scale: (np.vecdot(sums, sums) / sums.shape[1] - sums.mean(axis=1) ** 2) / scale,
    laws.watson_p_value,
)
