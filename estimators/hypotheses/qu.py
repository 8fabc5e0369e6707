"""Qu's (2011) test of true long memory, against level shifts or a smooth trend.

Those raise only the very lowest ordinates of the periodogram. So the local Whittle score, summed
from the lowest frequency upwards, strays further from zero than it does under true long memory.
"""

from dataclasses import replace
from itertools import product
from typing import Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from estimators.bandwidth import (
    Alpha,
    FrequencyCount,
    check_one_bandwidth,
    frequency_count,
    length_for,
)
from estimators.batch import Batch
from estimators.evaluation import evaluate
from estimators.hypotheses.laws import qu_p_value
from estimators.hypotheses.qu_quantiles import QUANTILES
from estimators.likelihood.local import centred_log_frequencies, flag_no_power, local_whittle
from estimators.likelihood.tapers import tapered_periodogram
from estimators.method import Method
from estimators.model.spectrum import polynomial_gain
from estimators.options import Options
from estimators.registry import get_method
from estimators.result import Estimates
from estimators.support.arrays import Floats

# An AR or MA root beyond this acts at the lowest frequencies, where the evidence is. Such a model
# fits level shifts as well as it fits short memory, and its filter would remove them.
_LARGEST_ROOT = 0.95


class QuOptions(Options):
    alpha: Alpha = 0.7
    m: FrequencyCount = None
    trim: float = Field(
        0.02,
        description="The share of the frequencies in the shortest partial sum: 0.02 or 0.05.",
    )
    prewhiten: bool = Field(
        False, description="Whether to filter out an AR term, an MA term or both, as AIC chooses."
    )

    @field_validator("trim")
    @classmethod
    def _check_trim(cls, trim: float) -> float:
        if trim not in QUANTILES:
            raise ValueError(f"the law is tabulated for {' and '.join(map(str, QUANTILES))} only")
        return trim

    @model_validator(mode="after")
    def _check_bandwidth(self) -> Self:
        check_one_bandwidth(self)
        return self


def _short_run_spectrum(batch: Batch, frequencies: Floats) -> Floats:
    """Fit ARFIMA(p,d,q) with p and q up to 1, and return the ARMA spectrum of the best by AIC."""
    whittle = get_method("whittle")
    best = np.full(batch.size, -np.inf)
    chosen = np.zeros((2, batch.size))
    for p, q in product((0, 1), repeat=2):
        fits = evaluate(
            batch, whittle, whittle.parse({"p": p, "q": q, "d_min": -0.5, "d_max": 0.5})
        )
        columns = fits.columns()
        ar, ma = (columns.get(name, np.zeros(batch.size)) for name in ("ar1_hat", "ma1_hat"))
        score = fits.loglik - p - q
        better = (score > best) & (ar < _LARGEST_ROOT) & (-ma < _LARGEST_ROOT)
        best[better], chosen[:, better] = score[better], (ar[better], ma[better])
    ar, ma = chosen[..., None]
    return polynomial_gain(ma, frequencies) / polynomial_gain(-ar, frequencies)


def _run(batch: Batch, options: QuOptions) -> Estimates:
    m = frequency_count(batch.n, options.alpha, options.m)
    ordinates = plain = tapered_periodogram(batch.series, "none", m)
    if options.prewhiten:
        whitened = plain.values / _short_run_spectrum(batch, plain.frequencies)
        ordinates = replace(plain, values=whitened)
    logs = centred_log_frequencies(ordinates.frequencies)
    terms = np.exp(np.multiply.outer(local_whittle(ordinates), logs))
    terms *= ordinates.values
    terms /= terms.mean(axis=1, keepdims=True)
    terms -= 1
    terms *= logs / np.linalg.norm(logs)
    sums = terms.cumsum(axis=1)[:, max(round(options.trim * m), 1) - 1 :]
    statistic = abs(sums).max(axis=1)
    tests = Estimates.of_test(statistic, qu_p_value(statistic, options.trim), bandwidth=m)
    return flag_no_power(tests, plain, batch.n)


QU = Method(
    name="qu",
    summary="Qu's test of true long memory against level shifts or a smooth trend",
    source="Qu (2011)",
    options=QuOptions,
    estimate=_run,
    seconds=lambda n, options: 2e-8 * n + options.prewhiten * (2e-3 + 6e-6 * n),
    min_length=lambda options: max(16, length_for(3, options.alpha, options.m)),
    null=lambda options: "true long memory, not level shifts",
)
