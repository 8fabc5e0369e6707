"""Convergence diagnostics, for draws of shape (chains, draws).

Vehtari et al. (2021), Rank-normalization, folding, and localization: an improved R-hat for
assessing convergence of MCMC. Bayesian Analysis 16(2), 667-718.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.fft import next_fast_len
from scipy.special import ndtri

from estimators.support.arrays import Floats


@dataclass(frozen=True)
class Convergence:
    """Rank-normalised split R-hat, and the effective sample sizes of the bulk and of the tails."""

    r_hat: float
    ess_bulk: float
    ess_tail: float


def convergence(draws: Floats) -> Convergence:
    """Compute the diagnostics of one parameter, which are NaN if every draw is the same."""
    if draws.min() == draws.max():
        return Convergence(math.nan, math.nan, math.nan)
    half = draws.shape[1] // 2
    split = np.vstack([draws[:, :half], draws[:, -half:]])
    low, middle, high = np.quantile(split, [0.05, 0.5, 0.95])
    scores = _normal_scores(split)
    return Convergence(
        float(np.fmax(_r_hat(scores), _r_hat(_normal_scores(abs(split - middle))))),
        effective_size(scores),
        min(effective_size(1.0 * (split <= low)), effective_size(1.0 * (split <= high))),
    )


@lru_cache(maxsize=1)
def _scores_by_rank(count: int) -> Floats:
    """Blom's scores of the ranks 1, 1.5, 2, ..., count."""
    scores: Floats = ndtri((np.arange(2, 2 * count + 1) / 2 - 3 / 8) / (count + 1 / 4))
    return scores


def _normal_scores(draws: Floats) -> Floats:
    """Replace draws by the normal scores of their ranks. Ties get their mean rank."""
    _, place, ties = np.unique(draws.ravel(), return_inverse=True, return_counts=True)
    return _scores_by_rank(draws.size)[2 * np.cumsum(ties) - ties - 1][place].reshape(draws.shape)


def _r_hat(draws: Floats) -> float:
    length = draws.shape[1]
    between, within = draws.mean(axis=1).var(ddof=1), draws.var(axis=1, ddof=1).mean()
    with np.errstate(all="ignore"):
        return float(np.sqrt((length - 1) / length + between / within))


def effective_size(draws: Floats) -> float:
    """Return the effective sample size of the mean, by Geyer's initial monotone sequence."""
    if draws.min() == draws.max():
        return float(draws.size)
    length = draws.shape[1]
    means = draws.mean(axis=1)
    size = next_fast_len(2 * length, real=True)
    transform = np.fft.rfft(draws - means[:, None], size)
    power = (transform.real**2 + transform.imag**2).mean(axis=0)
    covariance = np.fft.irfft(power, size)[:length] / length
    within = covariance[0] * length / (length - 1)
    correlation = 1 - (within - covariance) / (covariance[0] + means.var(ddof=1))
    correlation[0] = 1
    pairs = correlation[: (length - 1) // 2 * 2].reshape(-1, 2).sum(axis=1)
    kept = int(np.argmax(np.r_[pairs[:-1] <= 0, True]))
    time = 2 * np.minimum.accumulate(pairs[:kept]).sum() - 1 + max(correlation[2 * kept], 0)
    return float(draws.size / max(time, 1 / math.log10(draws.size)))
