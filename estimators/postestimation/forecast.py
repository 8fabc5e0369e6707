"""Exact finite-sample forecasts for any d, of one fitted series or of a whole batch."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NamedTuple, TypeVar

import numpy as np

from estimators.batch import Batch
from estimators.likelihood.design import make_design
from estimators.likelihood.missing import whiten_with_unknowns
from estimators.likelihood.options import RegressionOptions
from estimators.likelihood.restricted import stationary_differences
from estimators.model.filters import difference
from estimators.model.whitening import whitening_corner
from estimators.optimize.coordinates import ModelParameters
from estimators.options import Options
from estimators.postestimation.innovations import RegressionErrors
from estimators.postestimation.parameters import models_of
from estimators.result import Estimates, Parameter, Status, forecast_name
from estimators.support.arrays import Floats, Integers
from estimators.support.missing import observed_span

if TYPE_CHECKING:
    import pandas as pd

Chosen = TypeVar("Chosen", bound=Options)

MOST_STEPS = 2000
_CHUNK_VALUES = 50_000


@dataclass(frozen=True, eq=False)
class Forecast:
    """The forecasts of one series, with an entry for each step ahead.

    Attributes
    ----------
    mean, se : ndarray
        The forecasts, and the standard deviations of their errors.
    lower, upper : ndarray
        The limits of the prediction intervals.
    covariance : ndarray
        The covariance matrix of the forecast errors.
    index : pandas.Index or None
        The dates that are forecast, if the series had an index of dates or periods.

    Examples
    --------
    >>> import estimators
    >>> y = np.random.default_rng(0).normal(10, 1, 200)
    >>> estimators.fit(y).model.forecast(2).mean.round(1)
    array([10., 10.])
    """

    mean: Floats
    se: Floats
    lower: Floats
    upper: Floats
    covariance: Floats
    index: pd.Index | None = None

    def to_frame(self) -> pd.DataFrame:
        """Put the forecasts in a table, with their dates if they have any.

        Returns
        -------
        DataFrame
            The columns ``mean``, ``se``, ``lower`` and ``upper``. Without dates, the index counts
            the steps from 1.

        Examples
        --------
        >>> import estimators, pandas as pd
        >>> months = pd.period_range("2000-01", periods=60, freq="M")
        >>> y = pd.Series(np.random.default_rng(0).normal(size=60), months)
        >>> estimators.fit(y).model.forecast(2).to_frame().index
        PeriodIndex(['2005-01', '2005-02'], dtype='period[M]')
        """
        import pandas as pd

        steps = pd.RangeIndex(1, len(self.mean) + 1, name="step")
        columns = {name: getattr(self, name) for name in ("mean", "se", "lower", "upper")}
        return pd.DataFrame(columns, steps if self.index is None else self.index)

    def _repr_html_(self) -> str:
        return self.to_frame()._repr_html_()


class Predictions(NamedTuple):
    """The forecasts of some `rows` of a stack of series.

    The covariance of a row's forecast errors is sigma2 times its `loadings` times their transpose.
    `variance` estimates sigma2 from the row's one-step errors.
    """

    rows: Integers
    mean: Floats
    loadings: Floats
    variance: Floats


def check_steps(steps: int) -> None:
    """Refuse a number of steps that cannot be forecast."""
    if not isinstance(steps, int | np.integer) or not 1 <= steps <= MOST_STEPS:
        raise ValueError(f"steps = {steps!r} must be a whole number from 1 to {MOST_STEPS}.")


def forecast_series(
    errors: RegressionErrors, sigma2: float, steps: int, future: Mapping[str, Floats], level: float
) -> Forecast:
    """Forecast one fitted series, given the `future` values of its regressors."""
    design, n = errors.design, len(errors.values)
    regression = errors.coefficients @ design.rows_at(np.arange(n + 1.0, n + steps + 1), future)
    (ahead,) = predict(
        errors.values[None], errors.missing, design.differences, errors.models, steps
    )
    covariance = sigma2 * ahead.loadings[0] @ ahead.loadings[0].T
    values = Parameter.wald(regression + ahead.mean[0], np.sqrt(covariance.diagonal()), level)
    return Forecast(values.estimate, values.se, values.lower, values.upper, covariance)


def predict(
    errors: Floats, missing: Integers, differences: int, models: ModelParameters, steps: int
) -> Iterator[Predictions]:
    """Forecast each row of `errors` under its own model, a few rows at a time.

    The rows have no mean, but for an unknown polynomial that `differences` differences remove.
    """
    check_steps(steps)
    span, holes = observed_span(errors.shape[1], missing)
    if (unseen := errors.shape[1] - span.stop) > MOST_STEPS:
        raise ValueError(
            f"The series ends with {unseen:,} missing values, and a forecast can pass over at most "
            f"{MOST_STEPS:,}. Drop them."
        )
    size = errors.shape[1] * (len(holes) + 1) + (unseen + steps) ** 2
    taken = stationary_differences(models.d, differences)
    for count in np.unique(taken).tolist():
        group = np.flatnonzero(taken == count)
        for rows in np.array_split(group, min(len(group), 1 + len(group) * size // _CHUNK_VALUES)):
            stationary = ModelParameters(models.d[rows] - count, models.ar[rows], models.ma[rows])
            mean, loadings, variance = _solve_ahead(
                errors[rows, span], holes, differences, count, stationary, unseen + steps
            )
            yield Predictions(rows, mean[:, unseen:], loadings[:, unseen:], variance)


def _solve_ahead(
    errors: Floats,
    holes: Integers,
    differences: int,
    taken: int,
    models: ModelParameters,
    steps: int,
) -> tuple[Floats, Floats, Floats]:
    """Solve for the future values that make the future innovations zero.

    Innovations are linear in the series, so those of the series continued with zeros give the
    forecast, and the same triangular map gives its errors. `models` are those of the series after
    `taken` differences. The missing values, and the polynomial that the other differences would
    remove, are estimated by generalised least squares, which is the same as conditioning on the
    observed differences.
    """
    # Differencing removes any constant; taking the last value out keeps the jump to zero small.
    origin = errors[:, -1:] * (differences > 0)
    continued = difference(np.pad(errors - origin, ((0, 0), (0, steps))), taken)
    whitened, partial, log_variance = whiten_with_unknowns(
        continued[:, None], holes, taken, differences - taken, models
    )
    past, ahead = np.split(whitened.swapaxes(1, 2), [-steps], axis=1)
    triangle = np.asarray(np.linalg.qr(past, mode="r"))
    shifts = ahead[..., :-1] @ np.linalg.inv(triangle[:, :-1, :-1])
    innovations = shifts @ triangle[:, :-1, -1:] - ahead[..., -1:]
    response = np.linalg.inv(whitening_corner(partial, log_variance, steps))
    for _ in range(taken):
        response = np.cumsum(response, axis=1)
    for _ in range(-taken):
        response = np.diff(response, axis=1, prepend=0)
    return (
        origin + (response @ innovations)[..., 0],
        np.concatenate([response, response @ shifts], axis=2),
        triangle[:, -1, -1] ** 2 / (past.shape[1] - shifts.shape[2]),
    )


def forecasting(
    estimate: Callable[[Batch, Chosen], Estimates],
) -> Callable[[Batch, Chosen], Estimates]:
    """Make a method that estimates d and ARMA terms also forecast at ``Batch.horizons``."""

    def estimate_and_forecast(batch: Batch, options: Chosen) -> Estimates:
        estimates = estimate(batch, options)
        return _with_forecasts(estimates, batch, options) if batch.horizons else estimates

    return estimate_and_forecast


def _with_forecasts(estimates: Estimates, batch: Batch, options: Options) -> Estimates:
    """Add the forecasts of each fitted model, as a parameter for each horizon.

    A method that estimates no mean gets one by generalised least squares, and sigma2 with it.
    """
    if batch.regressors:
        raise ValueError("forecasts with regressors need their future values: use model.forecast")
    values = {name: parameter.estimate for name, parameter in estimates.params.items()}
    models = models_of(values)
    fitted = (estimates.status != Status.FAILED) & np.isfinite(models.d)
    is_exact = getattr(options, "likelihood", "exact") == "exact"
    regression = options if is_exact and isinstance(options, RegressionOptions) else None
    counts = np.ceil(estimates.d_max - 0.5) if regression else np.floor(models.d + 0.51).clip(1)
    if regression and regression.criterion == "reml":
        counts = np.minimum(counts, np.floor(models.d + 0.5))  # as in ExactOptions.for_mean
    counts = counts.clip(0)
    steps, chosen = max(batch.horizons), np.array(batch.horizons) - 1
    mean, variance = np.full((2, batch.size, len(chosen)), np.nan)
    for differences in np.unique(counts[fitted]).astype(int).tolist():
        group = np.flatnonzero(fitted & (counts == differences))
        path = np.zeros((len(group), batch.n + steps))
        if regression:
            design = make_design(
                batch.n, differences, regression.constant, regression.trend, {}, batch.missing
            )
            columns = design.rows_at(np.arange(1.0, batch.n + steps + 1), {})
            for name, column in zip(design.names, columns, strict=True):
                path += values[name][group, None] * column
        errors = batch.raw[group] - path[:, : batch.n]
        own = models.take(group)
        for part in predict(errors, batch.missing, differences, own, steps):
            rows = group[part.rows]
            sigma2 = values["sigma2"][rows] if regression else part.variance
            mean[rows] = path[:, batch.n + chosen][part.rows] + part.mean[:, chosen]
            variance[rows] = sigma2[:, None] * (part.loadings[:, chosen] ** 2).sum(axis=2)
    forecasts = {
        forecast_name(horizon): Parameter.wald(mean[:, k], np.sqrt(variance[:, k]), batch.level)
        for k, horizon in enumerate(batch.horizons)
    }
    return replace(estimates, params={**estimates.params, **forecasts})
