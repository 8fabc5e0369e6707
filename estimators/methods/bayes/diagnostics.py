"""Convergence diagnostics, for draws of shape (chains, draws).

Vehtari et al. (2021), Rank-normalization, folding, and localization: an improved R-hat for
assessing convergence of MCMC. Bayesian Analysis 16(2), 667-718.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import fft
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
    # Sorting is most of the cost, so it is done once. Folding leaves two runs, which merge quickly.
    order = split.argsort(axis=None)
    ordered = split.take(order)
    low, high = (ordered[int(share * (split.size - 1))] for share in (0.05, 0.95))
    below, above = ordered[split.size // 2 - 1 :][:2]
    distances = abs(ordered - (above - (above - below) / 2))
    outwards = distances.argsort(kind="stable")
    series = np.empty((4, *split.shape))
    series[0].put(order[outwards], _normal_scores(distances[outwards]))
    series[1].put(order, _normal_scores(ordered))
    series[2], series[3] = split <= low, split <= high
    bulk, *tails = _effective_sizes(series[1:])
    return Convergence(float(np.fmax(*_r_hats(series[:2]))), bulk, min(tails))


@lru_cache(maxsize=1)
def _scores_by_rank(count: int) -> Floats:
    """Blom's scores of the ranks 1, 1.5, 2, ..., count."""
    scores: Floats = ndtri((np.arange(2, 2 * count + 1) / 2 - 3 / 8) / (count + 1 / 4))
    return scores


def _normal_scores(ordered: Floats) -> Floats:
    """Return the normal scores of the ranks of sorted values. Ties get their mean rank."""
    changes = np.ones(len(ordered) + 1, bool)
    changes[1:-1] = ordered[1:] != ordered[:-1]
    edges = changes.nonzero()[0]
    first, after = edges[:-1], edges[1:]
    return _scores_by_rank(len(ordered))[first + after - 1].repeat(after - first)


def _r_hats(draws: Floats) -> Floats:
    """Return R-hat for each quantity along the first axis."""
    length = draws.shape[2]
    between, within = draws.mean(axis=2).var(axis=1, ddof=1), draws.var(axis=2, ddof=1).mean(axis=1)
    with np.errstate(all="ignore"):
        return np.sqrt((length - 1) / length + between / within)


def effective_size(draws: Floats) -> float:
    """Return the effective sample size of the mean, by Geyer's initial monotone sequence."""
    return _effective_sizes(draws[None])[0]


def _effective_sizes(draws: Floats) -> list[float]:
    """Return `effective_size` for each quantity along the first axis."""
    count, length = draws[0].size, draws.shape[2]
    means = draws.mean(axis=2)
    size = fft.next_fast_len(2 * length, real=True)
    transform = fft.rfft(draws - means[..., None], size)
    power = (transform.real**2 + transform.imag**2).mean(axis=1)
    covariances = fft.irfft(power, size)[:, :length] / length
    return [
        count / max(_correlation_time(covariance, between), 1 / math.log10(count))
        if each.min() < each.max()
        else float(count)
        for each, covariance, between in zip(
            draws, covariances, means.var(axis=1, ddof=1), strict=True
        )
    ]


def _correlation_time(covariance: Floats, between: float) -> float:
    """Sum the autocorrelations, given autocovariances within chains and the variance between."""
    length = len(covariance)
    within = covariance[0] * length / (length - 1)
    correlation = 1 - (within - covariance) / (covariance[0] + between)
    correlation[0] = 1
    last = (length - 1) // 2 * 2
    pairs = correlation[0:last:2] + correlation[1:last:2]
    kept = int(np.append(pairs[:-1] <= 0, True).argmax())
    return float(2 * np.minimum.accumulate(pairs[:kept]).sum() - 1 + max(correlation[2 * kept], 0))
