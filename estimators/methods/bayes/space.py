"""The sets that the chains move in, with their priors."""

from __future__ import annotations

import math
from dataclasses import dataclass
from itertools import product

import numpy as np

from estimators.methods.bayes.options import BayesOptions
from estimators.model.polynomials import from_partial
from estimators.support.arrays import Flags, Floats, Integers


@dataclass(frozen=True)
class Box:
    """An open box, and models that each use some of its coordinates and hold the rest at zero.

    Attributes
    ----------
    lower, upper
        The corners of the box.
    active
        For each model, the coordinates that it uses.
    log_weight
        For each model, the log of its prior probability over its volume, up to one constant.
    """

    lower: Floats
    upper: Floats
    active: Flags
    log_weight: Floats

    def log_prior(self, points: Floats, models: Integers) -> Floats:
        """Return the log prior density at points inside the box."""
        return self.log_weight[models]


@dataclass(frozen=True)
class MemoryBox(Box):
    """Points (d, D, AR partial autocorrelations, MA partial autocorrelations).

    D is there only with a `period`. A zero at the end of the partial autocorrelations gives the
    model of one order less, so points of every order have one length.

    Attributes
    ----------
    orders
        For each model, (p, q).
    ar, ma
        Where the partial autocorrelations are in a point.
    """

    orders: Integers
    ar: slice
    ma: slice
    period: float | None
    d_mean: float
    d_sd: float | None

    @classmethod
    def of(cls, options: BayesOptions) -> MemoryBox:
        """Give partial autocorrelations a uniform prior and orders a Poisson (Graves, 4.2.2)."""
        orders = np.array(list(product(options.ar_orders, options.ma_orders)))
        p, q = orders.max(axis=0)
        first = 1 if options.period is None else 2
        upper = np.r_[np.full(first, 0.5), np.ones(p + q)]
        lower = -upper
        lower[0], upper[0] = options.d_min, options.d_max
        active = np.c_[
            np.ones((len(orders), first), bool),
            np.arange(p) < orders[:, :1],
            np.arange(q) < orders[:, 1:],
        ]
        log_factorials = np.array([math.lgamma(i + 1) + math.lgamma(j + 1) for i, j in orders])
        # Each partial autocorrelation has the density 1/2.
        log_weight = orders.sum(axis=1) * math.log(options.order_prior_rate / 2) - log_factorials
        return cls(
            lower,
            upper,
            active,
            log_weight,
            orders,
            ar=slice(first, first + p),
            ma=slice(first + p, first + p + q),
            period=options.period,
            d_mean=options.d_prior_mean or 0.0,
            d_sd=options.d_prior_sd,
        )

    def log_prior(self, points: Floats, models: Integers) -> Floats:
        if self.d_sd is None:
            return self.log_weight[models]
        return self.log_weight[models] - 0.5 * ((points[:, 0] - self.d_mean) / self.d_sd) ** 2

    def coefficients(self, points: Floats) -> tuple[Floats, Floats]:
        """Return the AR and MA coefficients at each point."""
        return from_partial(points[..., self.ar]), 0.0 - from_partial(points[..., self.ma])


@dataclass(frozen=True)
class ScalePrior:
    """The mean is normal and 1 / sigma^2 is gamma. Arrays have an entry for each chain."""

    mean: Floats
    mean_sd: Floats
    shape: float
    rate: Floats

    @classmethod
    def of(cls, options: BayesOptions, center: Floats, scale: Floats) -> ScalePrior:
        """Restate the user's priors for the series ``(raw - center) / scale``."""
        mean, mean_sd = np.zeros_like(scale), np.full_like(scale, 100.0)
        if options.const_prior_mean is not None:
            mean = (options.const_prior_mean - center) / scale
        if options.const_prior_sd is not None:
            # Past these limits the prior is a point, or flat, to rounding.
            mean_sd = np.clip(options.const_prior_sd / scale, 1e-100, 1e100)
        rate = options.precision_prior_rate / scale / scale
        mean, mean_sd, rate = (np.repeat(each, options.chains) for each in (mean, mean_sd, rate))
        return cls(mean, mean_sd, options.precision_prior_shape, rate)
