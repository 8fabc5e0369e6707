"""The tables that follow a fit, for ``--show`` and ``--save``."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from estimators import Fit
from estimators.model.spectrum import fourier_frequencies
from estimators.postestimation.model import FittedModel
from estimators.result import Parameter
from sim.data.transform import Prepared
from sim.fit_command.memory_tests import memory_tests
from sim.fit_command.outcomes import Outcome
from sim.fit_command.request import Request
from sim.support.errors import InputError

_MOST_FREQUENCIES = 1001


@dataclass(frozen=True)
class TitledTable:
    """A table of results, with a title that says what it holds."""

    title: str
    frame: pd.DataFrame


def make_table(name: str, outcome: Outcome, request: Request) -> TitledTable:
    """Build the named table for one fit, or raise InputError if that fit cannot give it."""
    fit = outcome.fit
    try:
        if fit is None:
            raise ValueError(outcome.failure)
        if name == "memory-tests" and outcome.data is not None:
            title = f"Tests on {outcome.data.name}; a small p-value rejects the null"
            return TitledTable(title, memory_tests(outcome.data.values, request.test_options))
        if name in _OF_ANY_FIT:
            return _OF_ANY_FIT[name](fit)
        if fit.model is None or outcome.data is None:
            raise ValueError(NEEDS_MODEL)
        return _OF_A_MODEL[name](fit.model, outcome.data, request)
    except ValueError as error:
        raise InputError(f"No {name} table for {fit_label(outcome)}: {error}") from None


NEEDS_MODEL = "it needs the exact likelihood of one series. Use --method exact, bnd, bfr or reml."


def fit_label(outcome: Outcome) -> str:
    """Name a fit in a message, by its method and its group if it has one."""
    return outcome.method if outcome.group is None else f"{outcome.method} on {outcome.group!r}"


def overview(outcomes: Sequence[Outcome]) -> pd.DataFrame:
    """Return a table with a row for each fit: its estimate of d, interval and status."""
    rows = []
    for outcome in outcomes:
        fit = outcome.fit
        numbers = ("d", "se", "lower", "upper", "d_max", "loglik")
        rows.append(
            {
                **({} if outcome.group is None else {"group": outcome.group}),
                "method": outcome.method,
                "n": fit.n if fit else len(outcome.data.values) if outcome.data else None,
                **({"p": fit.p, "q": fit.q} if fit and fit.orders else {}),
                **{name: getattr(fit, name, np.nan) for name in numbers},
                "status": fit.status if fit else "failed",
                "message": fit.message if fit else outcome.failure,
            }
        )
    # The longest row has every column, in order.
    longest = max(rows, key=len)
    return pd.DataFrame(rows, columns=list(longest))


def _coefficients(fit: Fit) -> TitledTable:
    rows = [{"parameter": name, **values} for name, values in fit.params.items()]
    return TitledTable("Coefficients", pd.DataFrame(rows))


def _modes(fit: Fit) -> TitledTable:
    modes = fit.modes or ({"d": fit.d, "loglik": fit.loglik},)
    return TitledTable("Modes that the search found, the estimate first", pd.DataFrame(modes))


def _orders(fit: Fit) -> TitledTable:
    title = f"Orders; the fit is the row of the lowest {fit.options['select'].upper()}"
    return TitledTable(title, pd.DataFrame(fit.orders))


def _draws(fit: Fit) -> TitledTable:
    if fit.posterior is None:
        raise ValueError("only --method bayes has draws.")
    return TitledTable("Draws from the posterior", fit.posterior.draws)


def _covariance(model: FittedModel, data: Prepared, request: Request) -> TitledTable:
    frame = model.covariance.reset_index(names="parameter", allow_duplicates=True)
    return TitledTable("Covariance of the estimates", frame)


def _roots(model: FittedModel, data: Prepared, request: Request) -> TitledTable:
    rows = [
        (kind, root.real, root.imag, abs(root))
        for kind, roots in (("ar", model.ar_roots), ("ma", model.ma_roots))
        for root in roots
    ]
    frame = pd.DataFrame(rows, columns=["polynomial", "real", "imaginary", "modulus"])
    return TitledTable("Inverse roots: stationary and invertible below modulus 1", frame)


def _residuals(model: FittedModel, data: Prepared, request: Request) -> TitledTable:
    residuals = model.residuals()
    columns = {
        "time": data.timeline.labels(),
        "value": data.values,
        "predicted": data.values - residuals,
        "residual": residuals,
        "standardized": model.residuals(standardized=True),
    }
    return TitledTable(f"One-step predictions of {data.name}", pd.DataFrame(columns))


def _fractional_difference(model: FittedModel, data: Prepared, request: Request) -> TitledTable:
    columns = {
        "time": data.timeline.labels(),
        "value": data.values,
        "differenced": model.fractional_difference(),
    }
    return TitledTable(f"(1 - B)^d of {data.name}, less its mean", pd.DataFrame(columns))


def _autocovariances(model: FittedModel, data: Prepared, request: Request) -> TitledTable:
    differences = max(0, int(np.floor(model.d + 0.5)))
    values = model.autocovariance(request.lags, differences)
    columns = {
        "lag": np.arange(len(values)),
        "differences": differences,
        "autocovariance": values,
        "autocorrelation": values / values[0],
    }
    title = "Autocovariances of the model"
    if differences:
        title += f", after the {differences} difference(s) that make it stationary"
    return TitledTable(title, pd.DataFrame(columns))


def _spectrum(model: FittedModel, data: Prepared, request: Request) -> TitledTable:
    frequencies = fourier_frequencies(min(len(data.values), 2 * _MOST_FREQUENCIES))
    columns = {
        "frequency": frequencies,
        "long_run": model.spectral_density(frequencies),
        "short_run": model.spectral_density(frequencies, short_run=True),
    }
    return TitledTable("Spectral densities; the short run has d = 0", pd.DataFrame(columns))


def _impulse_responses(model: FittedModel, data: Prepared, request: Request) -> TitledTable:
    columns = {
        "lag": np.arange(request.lags + 1),
        "long_run": model.impulse_response(request.lags),
        "short_run": model.impulse_response(request.lags, short_run=True),
    }
    return TitledTable("Responses to a unit shock; the short run has d = 0", pd.DataFrame(columns))


def _iterations(model: FittedModel, data: Prepared, request: Request) -> TitledTable:
    title = "Iterations from the best start"
    if not model.log:
        title = "No iterations: this likelihood is interpolated in d, and this is its maximum"
    values = model.log or (model.loglik,)
    return TitledTable(title, pd.DataFrame({"iteration": range(len(values)), "loglik": values}))


def _tests(model: FittedModel, data: Prepared, request: Request) -> TitledTable:
    rows = [{"hypothesis": text, **model.wald_test(text)._asdict()} for text in request.hypotheses]
    return TitledTable("Wald tests", pd.DataFrame(rows))


def _forecast(model: FittedModel, data: Prepared, request: Request) -> TitledTable:
    ahead = model.forecast(request.horizon, data.future or None)
    values = Parameter.wald(*data.restore(ahead.mean, ahead.covariance), request.level)
    columns: dict[str, Any] = {
        "step": np.arange(1, request.horizon + 1),
        "time": data.timeline.following(request.horizon).labels(),
        "forecast": values.estimate,
        "se": values.se,
        "lower": values.lower,
        "upper": values.upper,
    }
    title = f"Forecast of {data.series.column.name}, with {100 * request.level:g}% intervals"
    if data.transform.changes_values:
        title += ", in the file's own units: the transformations are undone"
    if data.transform.log:
        with np.errstate(over="ignore"):
            mean = np.exp(values.estimate + values.se**2 / 2)
            columns |= {name: np.exp(columns[name]) for name in ("forecast", "lower", "upper")}
            columns |= {"se": mean * np.sqrt(np.expm1(values.se**2)), "mean": mean}
        title += ". After --log the forecast is the median; se and mean are the lognormal's"
    return TitledTable(title, pd.DataFrame(columns))


_OF_ANY_FIT: dict[str, Callable[[Fit], TitledTable]] = {
    "coefficients": _coefficients,
    "modes": _modes,
    "orders": _orders,
    "draws": _draws,
}
_OF_A_MODEL: dict[str, Callable[[FittedModel, Prepared, Request], TitledTable]] = {
    "covariance": _covariance,
    "roots": _roots,
    "residuals": _residuals,
    "fractional-difference": _fractional_difference,
    "autocovariances": _autocovariances,
    "spectrum": _spectrum,
    "impulse-responses": _impulse_responses,
    "iterations": _iterations,
    "tests": _tests,
    "forecast": _forecast,
}


def needs_model(name: str) -> bool:
    """Say whether the named table needs a model fitted by exact likelihood."""
    return name in _OF_A_MODEL
