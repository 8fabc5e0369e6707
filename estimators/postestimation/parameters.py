"""What follows from a fit's estimates alone: tests, roots, autocovariances and spectra."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import chdtrc

from estimators.likelihood.constraints import solve_constraints
from estimators.model import filters, spectrum
from estimators.model.autocovariance import autocovariance
from estimators.model.polynomials import inverse_roots
from estimators.optimize.coordinates import ModelParameters
from estimators.support.arrays import Floats

if TYPE_CHECKING:
    import pandas as pd


class WaldTest(NamedTuple):
    """The result of `FittedModel.wald_test`.

    Attributes
    ----------
    statistic, df, p_value
        The chi-squared statistic, its degrees of freedom and its p-value.

    Examples
    --------
    >>> import estimators, sim
    >>> estimators.fit(sim.simulate(n=300, d=0.3, seed=1)).model.wald_test("d = 0").df
    1
    """

    statistic: float
    df: int
    p_value: float


def models_of(estimates: Mapping[str, ArrayLike]) -> ModelParameters:
    """Gather d and the ARMA coefficients from estimates by name, with zero at lags left out."""
    d = np.atleast_1d(np.asarray(estimates["d"], float))

    def by_lag(kind: str) -> Floats:
        lags = [int(name[2:]) for name in estimates if re.fullmatch(rf"{kind}\d+", name)]
        coefficients = np.zeros((len(d), max(lags, default=0)))
        for lag in lags:
            coefficients[:, lag - 1] = estimates[f"{kind}{lag}"]
        return np.nan_to_num(coefficients)

    return ModelParameters(d, by_lag("ar"), by_lag("ma"))


@dataclass(frozen=True, eq=False)
class EstimatedParameters:
    """The part of `FittedModel` that needs no series."""

    params: Mapping[str, float]
    _covariance: Floats = field(repr=False)

    @cached_property
    def _models(self) -> ModelParameters:
        return models_of(self.params)

    @property
    def d(self) -> float:
        """The estimate of the memory parameter."""
        return self.params["d"]

    @property
    def ar(self) -> Floats:
        """The AR coefficients at lags 1, 2, ..., with zeros at those left out."""
        return self._models.ar[0]

    @property
    def ma(self) -> Floats:
        """The MA coefficients at lags 1, 2, ..., with zeros at those left out."""
        return self._models.ma[0]

    @property
    def sigma2(self) -> float:
        """The estimate of the innovation variance."""
        return self.params["sigma2"]

    @property
    def covariance(self) -> pd.DataFrame:
        """The covariance matrix of the estimates."""
        import pandas as pd

        return pd.DataFrame(self._covariance, list(self.params), list(self.params))

    @property
    def ar_roots(self) -> NDArray[np.complex128]:
        """The inverse roots of the AR polynomial, largest first; stationary below modulus 1."""
        return inverse_roots(self.ar)

    @property
    def ma_roots(self) -> NDArray[np.complex128]:
        """The inverse roots of the MA polynomial, largest first; invertible below modulus 1."""
        return inverse_roots(-self.ma)

    def wald_test(self, hypothesis: str | None = None) -> WaldTest:
        """Test linear equations in the parameters.

        Parameters
        ----------
        hypothesis : str, default None
            Equations such as ``'ar1 = 0; d = 0.5'``. By default, that every parameter but the
            constant and sigma2 is zero.

        Returns
        -------
        WaldTest
            The ``statistic``, its ``df`` and its ``p_value``; NaN if the estimate is at a bound.

        Examples
        --------
        >>> import estimators, sim
        >>> y = sim.simulate(n=300, d=0.3, seed=1)
        >>> estimators.fit(y).model.wald_test("d = 0").p_value < 0.01
        True
        """
        names = list(self.params)
        if hypothesis is None:
            tested = [name not in ("const", "sigma2") for name in names]
            contrasts, null = np.eye(len(names))[tested], np.zeros(len(names))
        else:
            null, basis, free = solve_constraints(hypothesis, names)
            identity = np.eye(len(names))
            contrasts = np.delete(identity - basis @ identity[free], free, axis=0)
        gap = contrasts @ (np.array(list(self.params.values())) - null)
        covariance = contrasts @ self._covariance @ contrasts.T
        if not np.isfinite(covariance).all():
            return WaldTest(math.nan, len(gap), math.nan)
        # Constraints leave directions with no variance, and those are not tested.
        unit = np.sqrt(contrasts**2 @ np.diag(self._covariance))
        unit[unit == 0] = 1
        variances, axes = np.linalg.eigh(covariance / np.outer(unit, unit))
        kept = variances > 1e-11
        statistic = float((((gap / unit) @ axes)[kept] ** 2 / variances[kept]).sum())
        df = int(kept.sum())
        return WaldTest(statistic, df, float(chdtrc(df, statistic)) if df else math.nan)

    def autocovariance(self, lags: int, differences: int = 0) -> Floats:
        """Compute the model's autocovariances.

        Parameters
        ----------
        lags : int
            The last lag.
        differences : int, default 0
            Give those of the series differenced this often, as a d of 0.5 or more requires.

        Returns
        -------
        ndarray
            The values at lags 0 to `lags`.

        Examples
        --------
        >>> import estimators, sim
        >>> y = sim.simulate(n=300, d=0.3, seed=1)
        >>> model = estimators.fit(y, "exact", constraints="d = 0.25").model
        >>> variance, first = model.autocovariance(1)
        >>> print(round(first / variance, 4))
        0.3333
        """
        if self.d - differences >= 0.5:
            raise ValueError(
                f"With d = {self.d:.3f} the series is not stationary, so it has no "
                f"autocovariances. Ask for those of differences={math.floor(self.d + 0.5)}."
            )
        return self.sigma2 * autocovariance(lags + 1, self.d - differences, self.ar, self.ma)

    def spectral_density(self, frequencies: ArrayLike, short_run: bool = False) -> Floats:
        """Compute the model's spectral density, which is ``sigma2 / (2 pi)`` for white noise.

        Parameters
        ----------
        frequencies : array_like
            Angular frequencies in (0, pi].
        short_run : bool, default False
            Set d to 0, which leaves the ARMA part.

        Returns
        -------
        ndarray
            The density at each frequency.

        Examples
        --------
        >>> import estimators, sim
        >>> y = sim.simulate(n=300, d=0.3, seed=1)
        >>> low, high = estimators.fit(y).model.spectral_density([0.1, 3.0])
        >>> print(low > high)
        True
        """
        d = 0.0 if short_run else self.d
        return spectrum.spectral_density(frequencies, d, self.ar, self.ma, self.sigma2)

    def impulse_response(self, lags: int, short_run: bool = False) -> Floats:
        """Compute the response of the series to a unit shock.

        Parameters
        ----------
        lags : int
            The last lag.
        short_run : bool, default False
            Set d to 0, which leaves the ARMA part.

        Returns
        -------
        ndarray
            The response at lags 0 to `lags`.

        Examples
        --------
        >>> import estimators, sim
        >>> y = sim.simulate(n=300, d=0.3, seed=1)
        >>> estimators.fit(y, "exact", constraints="d = 0.4").model.impulse_response(2)
        array([1.  , 0.4 , 0.28])
        """
        from scipy.signal import lfilter

        weights = filters.fractional_weights(0.0 if short_run else -self.d, lags + 1)
        return lfilter(np.r_[1, self.ma], np.r_[1, -self.ar], weights)
