"""Hosking's (1981) iteration, as in Reisen, Abraham and Lopes (2001), section 3."""

from dataclasses import replace
from typing import Any, Literal, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from estimators.bandwidth import Alpha
from estimators.batch import Batch
from estimators.method import Method
from estimators.methods.log_periodogram.log_spectrum import (
    UNDEFINED,
    Beta,
    Polynomial,
    SpectralSlope,
    Variance,
)
from estimators.methods.log_periodogram.robinson import Bandwidth, Tau, Trim
from estimators.methods.low_frequency import LowFrequencyOptions, with_shared_options
from estimators.methods.residual.information import fisher_information, inverse
from estimators.optimize.coordinates import ModelParameters, Space
from estimators.optimize.modes import find_modes
from estimators.optimize.reporting import wald_parameters
from estimators.optimize.starts import usual_starts
from estimators.orders import OrderOptions
from estimators.registry import get_method
from estimators.result import Estimates, Parameter, Status
from estimators.support.arrays import Flags, Floats, Integers


class HoskingOptions(LowFrequencyOptions, OrderOptions):
    base: Literal["gph", "smoothed_periodogram", "robinson", "smoothed_robinson"] = Field(
        "gph", description="The estimator of d. It takes those options below that are its own."
    )
    max_iterations: int = Field(20, ge=2, le=1000, description="The most passes.")
    tolerance: float = Field(
        1e-3, ge=1e-8, le=0.1, description="Stop when no estimate changes by more than this."
    )
    alpha: Alpha = 0.5
    beta: Beta = 0.9
    variance: Variance = "asymptotic"
    trim: Trim = 2
    tau: Tau = 0.5
    bandwidth: Bandwidth = "plugin"
    polynomial: Polynomial = 0

    @field_validator("base", mode="before")
    @classmethod
    def _respell(cls, value: Any) -> str:
        return str(value).strip().lower().replace("-", "_")

    @model_validator(mode="after")
    def _check_base(self) -> Self:
        if self.polynomial and self.base != "gph":
            raise ValueError("polynomial works only with base gph")
        self.base_options()
        return self

    def base_options(self) -> Any:
        method = get_method(self.base)
        return method.parse({name: getattr(self, name) for name in method.options.model_fields})


def _estimate(batch: Batch, options: HoskingOptions) -> Estimates:
    # A plug-in bandwidth is chosen once: were it to follow d, the iteration could cycle.
    slope: SpectralSlope = options.base_options().slope(batch)
    space = Space(0.0, 0.0, options.ar_terms, options.ma_terms)
    bounds = np.subtract(options.bounds, options.differences)
    d = slope.estimate(batch.series).clip(*bounds)
    first, unit_root = _with_arma(batch.series, d, space, usual_starts(np.zeros(len(d)), space))
    current, passes = first.copy(), np.ones(batch.size)
    active = np.flatnonzero(np.isfinite(d) & bool(options.term_names))
    for _ in range(options.max_iterations - 1):
        if not active.size:
            break
        series, previous = batch.series[active], current[active]
        filtered = _without_arma(series, space.expand(previous))
        d = replace(slope, last=slope.last[active]).estimate(filtered).clip(*bounds)
        current[active], unit_root[active] = _with_arma(series, d, space, previous[:, None])
        passes[active] += 1
        active = active[abs(current[active] - previous).max(axis=1) > options.tolerance]
    se = slope.standard_error(batch.n)
    params = _parameters(batch, space, current, se)
    params |= {f"{name}_first": each for name, each in _parameters(batch, space, first, se).items()}
    diagnostics = {"passes": passes, "bandwidth": slope.last.astype(float)}
    return (
        Estimates.of(params, diagnostics=diagnostics)
        .flag(unit_root, Status.BOUNDARY, "an AR or MA root is near the unit circle")
        .flag(
            np.isin(np.arange(batch.size), active),
            Status.NOT_CONVERGED,
            f"the estimates were still changing after {options.max_iterations} passes",
        )
        .flag(np.isnan(current[:, 0]), Status.FAILED, UNDEFINED)
    )


def _with_arma(series: Floats, d: Floats, space: Space, starts: Floats) -> tuple[Floats, Flags]:
    """Fit the ARMA terms to ``(1 - B)^d series`` by least squares (steps 2 and 3).

    Returns rows of d and the coefficients, and which fits have a root near the unit circle.
    """
    from estimators.model.filters import causal_convolution, fractional_weights

    if not space.free:
        return d[:, None], np.zeros(len(d), bool)
    from estimators.methods.residual.kernels import residual_products

    n = series.shape[1]
    weights = fractional_weights(d, n)
    # Estimate the mean after filtering: the sample mean is no estimate of it once d reaches 0.5.
    short_run, constant = causal_convolution(weights, series), weights.cumsum(axis=1)
    mean = np.vecdot(short_run, constant) / np.vecdot(constant, constant)
    short_run = short_run - mean[:, None] * constant

    def criterion(models: ModelParameters, rows: Integers) -> Floats:
        return -n / 2 * np.log(residual_products(short_run, rows, models.ar, models.ma, 0)[:, 0])

    points = find_modes(criterion, space, starts).best
    return np.column_stack([d, space.natural(points)[:, 1:]]), space.near_unit_root(points)


def _without_arma(series: Floats, models: ModelParameters) -> Floats:
    """Filter out the ARMA terms, which should leave fractional noise (step 4)."""
    from estimators.methods.residual.kernels import arma_residuals

    return Batch(arma_residuals(series, models.ar, models.ma)).series


def _parameters(batch: Batch, space: Space, natural: Floats, se: Floats) -> dict[str, Parameter]:
    """An ARMA coefficient's variance is that for known d, plus what the error in d passes on."""
    variance = se[:, None] ** 2
    if space.free:
        information = fisher_information(space, natural, batch.n)
        given_d = inverse(information[:, 1:, 1:])
        slopes = (given_d @ information[:, 1:, :1])[..., 0]
        variance = np.hstack([variance, given_d.diagonal(0, 1, 2) / batch.n + slopes**2 * variance])
    return wald_parameters(space.names, natural, variance, batch.level)


def _shortest(options: HoskingOptions) -> int:
    terms = options.longest_lag + 2 * len(options.term_names)
    return get_method(options.base).min_length(options.base_options()) + terms


HOSKING = Method(
    name="hosking",
    summary="Alternates a regression estimate of d with a least-squares ARMA fit",
    source="Hosking (1981); Reisen, Abraham and Lopes (2001)",
    options=HoskingOptions,
    estimate=with_shared_options(_estimate),
    seconds=lambda n, options: n * (3e-8 + 5e-7 * len(options.term_names) ** 2),
    min_length=_shortest,
)
