"""Linear maps that turn white noise into the stationary part of a process."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy import fft

from estimators.model.autocovariance import autocovariance, fgn_autocovariance
from estimators.model.filters import causal_convolution, fractional_weights
from estimators.model.polynomials import largest_root
from estimators.model.seasonal import Poles, seasonal_autocovariance, seasonal_weights
from estimators.model.whitening import whiten_fractional
from estimators.support.arrays import Floats

_PRESAMPLE = 1000


@dataclass(frozen=True)
class Colouring:
    """A linear map from white noise to a series.

    `apply` takes rows of `draws` innovations, which it may overwrite. A row's result is the same
    to the last bit whatever rows are beside it.
    """

    draws: int
    apply: Callable[[Floats], Floats]


@dataclass(frozen=True)
class LinearModel:
    """Memory d at frequency zero, seasonal poles and ARMA terms, at unit innovation variance."""

    d: float
    poles: Poles = ()
    ar: tuple[float, ...] = ()
    ma: tuple[float, ...] = ()

    def autocovariance(self, length: int) -> Floats:
        if self.poles:
            return seasonal_autocovariance(length, self.d, self.poles, self.ar, self.ma)
        return autocovariance(length, self.d, self.ar, self.ma)


def exact_gaussian(model: LinearModel, n: int) -> Colouring:
    """Map standard normals to n values with exactly the model's autocovariances."""
    if embedding := _circulant(model, n):
        return embedding
    if model.ar or model.ma:
        return _from_stationary_start(model, n)
    from estimators.simulation.sequential import durbin_levinson_sample

    covariances = model.autocovariance(n)
    return Colouring(n, lambda normals: durbin_levinson_sample(covariances, normals))


def _circulant(model: LinearModel, n: int) -> Colouring | None:
    """Embed as Davies and Harte (1987) do, or return None if an eigenvalue is negative or lost."""
    half = fft.next_fast_len(max(n - 1, 1), real=True)
    size = 2 * half
    if model.d > 0.499:
        # The variance grows without bound as d nears 0.5, and would swamp the other eigenvalues.
        # Build gamma(k) - gamma(0) from the differenced process and add gamma(0) at the end.
        steps = replace(model, d=model.d - 1).autocovariance(half)
        covariances = np.r_[0.0, np.cumsum(steps[0] / 2 - np.cumsum(steps))]
        variance = model.autocovariance(1)[0]
    else:
        covariances, variance = model.autocovariance(half + 1), 0.0
    eigenvalues = fft.dct(covariances, type=1)
    eigenvalues[0] += size * variance
    rounding = 1e-15 * math.sqrt(size) * abs(covariances).max()
    # The innovation variance is 1, and rounding must be small beside it.
    if eigenvalues.min() < -rounding or (model.ar and rounding > 1e-12 * size):
        return None
    return _embedding(eigenvalues, n)


def fractional_gaussian_noise(hurst: float, n: int) -> Colouring:
    """Map standard normals to n values of variance 1. This embedding is never negative."""
    half = fft.next_fast_len(max(n - 1, 1), real=True)
    return _embedding(fft.dct(fgn_autocovariance(half + 1, hurst), type=1), n)


def _embedding(eigenvalues: Floats, n: int) -> Colouring:
    """Map normals to the first n values of the circular process that has these eigenvalues."""
    half = len(eigenvalues) - 1
    size = 2 * half
    scale = np.sqrt(np.maximum(eigenvalues, 0) * half)
    scale[[0, -1]] *= math.sqrt(2)
    scale = np.repeat(scale, 2)

    def apply(normals: Floats) -> Floats:
        normals *= scale
        return fft.irfft(normals.view(complex), size, overwrite_x=True)[:, :n]

    return Colouring(size + 2, apply)


def _from_stationary_start(model: LinearModel, n: int) -> Colouring:
    """Draw the fractional noise, then the p values before the start given it, and recur.

    Only the noise's covariance is inverted, so AR roots near the unit circle cost no accuracy.
    """
    from scipy.linalg import toeplitz

    from estimators.simulation.sequential import arma_filter

    p, q = len(model.ar), len(model.ma)
    ar, ma = np.array(model.ar, float), np.array(model.ma, float)
    noise_model = replace(model, ar=(), ma=())
    noise = exact_gaussian(noise_model, n + q)
    prediction, residual_root = np.zeros((p, n + q)), np.zeros((p, p))
    if p:
        covariances = replace(model, ma=()).autocovariance(n + q + p)
        # Row i: covariances of the value i + 1 steps before the start with the noise.
        mirrored = np.r_[covariances[p - 1 : 0 : -1], covariances]
        with_noise = np.convolve(mirrored, np.r_[1, -ar], "valid")
        cross = np.array([with_noise[i : i + n + q] for i in range(p)])
        prediction = _solve(noise_model, cross)
        values, vectors = np.linalg.eigh(toeplitz(covariances[:p]) - prediction @ cross.T)
        # The symmetric root does not depend on the signs that LAPACK gives the vectors.
        residual_root = (vectors * np.sqrt(np.maximum(values, 0))) @ vectors.T

    def apply(normals: Floats) -> Floats:
        series = np.ascontiguousarray(noise.apply(normals[:, p:].copy()))
        start = (series[:, None] * prediction).sum(-1) + (normals[:, None, :p] * residual_root).sum(
            -1
        )
        return arma_filter(series, ar, ma, start)[:, q:]

    return Colouring(noise.draws + p, apply)


def _solve(noise: LinearModel, rows: Floats) -> Floats:
    """Multiply each row by the inverse covariance of a model without ARMA terms."""
    n = rows.shape[1]
    if noise.poles:
        from scipy.linalg import solve_toeplitz

        return solve_toeplitz(noise.autocovariance(n), rows.T).T.copy()
    # The inverse is W'W, where W whitens; its transpose is the same convolution run backwards.
    whitened, _, log_variance = whiten_fractional(rows, noise.d)
    factors = fractional_weights(noise.d - 1, n)
    backwards = (whitened * np.exp(-log_variance / 2) / factors)[:, ::-1]
    return factors * causal_convolution(fractional_weights(noise.d, n), backwards)[:, ::-1]


def zero_start(model: LinearModel, n: int) -> Colouring:
    """Map innovations to their moving average, with none before the start of the series."""
    weights = causal_convolution(fractional_weights(-model.d, n), seasonal_weights(n, model.poles))

    def apply(innovations: Floats) -> Floats:
        if model.d or model.poles:
            innovations = causal_convolution(weights, innovations)
        if not (model.ar or model.ma):
            return innovations
        from estimators.simulation.sequential import arma_filter

        start = np.zeros((len(innovations), len(model.ar)))
        ar, ma = np.array(model.ar, float), np.array(model.ma, float)
        return arma_filter(np.ascontiguousarray(innovations), ar, ma, start)

    return Colouring(n, apply)


def with_presample(model: LinearModel, n: int) -> Colouring:
    """Colour innovations that are not Gaussian by starting early and dropping the first values.

    The fractional noise comes from the Cholesky factor of its covariance, in Hosking's (1981)
    closed form, so it loses none of the variance that a truncated filter would.
    """
    presample = _PRESAMPLE + len(model.ma) + (10 * n if model.poles else 0)
    if model.ar:
        presample += math.ceil(-18 / math.log(max(largest_root(model.ar), 1e-3)))
    length, d = n + presample, model.d
    factors, weights = fractional_weights(d - 1, length), fractional_weights(-d, length)
    scale = factors * np.exp(whiten_fractional(np.zeros(length), d).log_variance / 2)
    rest = zero_start(replace(model, d=0.0), length)

    def apply(innovations: Floats) -> Floats:
        noise = causal_convolution(weights, innovations * scale) / factors if d else innovations
        return rest.apply(noise)[:, presample:]

    return Colouring(length, apply)
