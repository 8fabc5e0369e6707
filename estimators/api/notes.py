"""The notes and warnings under a coefficient table."""

import math
from collections.abc import Iterator

from estimators.api.record import FitRecord
from estimators.likelihood.options import differences_below
from estimators.orders import MOST_SELECTED
from estimators.postestimation.checks import seasonal_period

# The p-value of the residual check below which the model is said to misfit.
_MISFIT = 0.01
# The share of the weight from which the modes with another d deserve a warning.
_REAL_WEIGHT = 0.1
# A mode has another d if it is two standard errors away, or this far in any case.
_FAR = 0.3


def notes(fit: FitRecord, command: str = "") -> Iterator[str]:
    """Yield the paragraphs that follow the table.

    `command` is the user's command line without its orders, if the fit came from one.
    """
    if fit.message:
        yield f"Note: {fit.message}."
    if (model := fit.model) is not None:
        if differences := differences_below(fit.d_max):
            times = {1: "once", 2: "twice"}.get(differences, f"{differences} times")
            constant = "" if "const" in fit.params else ", which removes the constant"
            yield (
                f"Note: the likelihood is of the series differenced {times}{constant}. "
                "d is that of the series itself."
            )
        yield from (f"Note: {note}." for note in model.notes)
    if constraints := fit.options.get("constraints"):
        yield f"Constraints: {constraints}"
    if pieces := ratio_set(fit):
        ranges = ", and ".join(f"{lower:.3f} to {upper:.3f}" for lower, upper in pieces)
        yield f"The {100 * fit.level:g}% likelihood-ratio set of d: {ranges}."
    if len(fit.modes) > 1:
        yield from _modes(fit)
    if misfits(fit):
        yield from _misfit(fit, command)


def ratio_set(fit: FitRecord) -> list[tuple[float, float]]:
    """Return the likelihood-ratio set of d after an exact fit with ARMA terms, or else nothing."""
    return fit.model.likelihood_ratio_set(fit.level) if fit.model and fit.modes else []


def misfits(fit: FitRecord) -> bool:
    """Say whether the residuals of an exact fit fail the Ljung-Box check."""
    return fit.model is not None and fit.model.residual_check().p_value < _MISFIT


def rivals(fit: FitRecord) -> list[dict[str, float]]:
    """Return the modes that have another d, heaviest first, if together they have real weight."""
    far = min(2 * fit.se, _FAR) if math.isfinite(fit.se) else _FAR
    others = [mode for mode in fit.modes[1:] if abs(mode["d"] - fit.d) > far]
    if sum(mode["weight"] for mode in others) < _REAL_WEIGHT:
        return []
    return sorted(others, key=lambda mode: -mode["weight"])


def _modes(fit: FitRecord) -> Iterator[str]:
    for rank, mode in enumerate(fit.modes):
        values = ", ".join(
            f"{name} {value:.4f}" for name, value in mode.items() if name != "weight"
        )
        share = f"{mode['weight']:.1%}" if mode["weight"] >= 5e-4 else "under 0.1%"
        yield f"{'Other' if rank else 'This'} mode, {share} of the weight: {values}"
    if any(mode["loglik"] > fit.modes[0]["loglik"] + 1e-6 for mode in fit.modes[1:]):
        yield "Note: a higher mode has less weight than this one. The option mode=highest takes it."
    if others := rivals(fit):
        rival = others[0]
        warning = (
            f"Warning: a mode with d = {rival['d']:.3f} has {rival['weight']:.0%} of the weight, "
            "so the data do not settle d. An AR or MA root near 1 can stand in for a unit of d. "
            "Check whether the terms are needed, or narrow the range of d."
        )
        if fit.model is not None:
            start = ",".join(
                f"{name}={rival[name]:.4f}" for name in rival if name not in ("loglik", "weight")
            )
            criterion = fit.options["criterion"]
            warning += (
                f" For that mode's table, fit the same terms by exact with d_max={fit.d_max:g}"
                f"{'' if criterion == 'ml' else f', criterion={criterion}'} and start='{start}'."
            )
        yield warning


def _misfit(fit: FitRecord, command: str) -> Iterator[str]:
    """Say what a failed residual check means, and which change of the model may pass it."""
    effect = "the standard errors may be wrong" if fit.options.get("smemory") else "d may be biased"
    warning = f"Warning: the residuals fail the Ljung-Box check at {_MISFIT:.0%}, so {effect}."
    if fit.model and (period := seasonal_period(fit.model.residuals(standardized=True))):
        warning += f" They have a seasonal cycle of {period} steps."
        if command:
            yield f"{warning} To remove it, run:"
            yield f"  {command} --deseasonalize {period}"
        else:
            yield f"{warning} Subtract each season's mean, or give the seasons as a text regressor."
        return
    tried = [fit.options[name] if fit.orders else 0 for name in ("max_p", "max_q")]
    if min(tried) > 2:
        yield f"{warning} Look for a season or a shift in level that the model lacks."
        return
    p, q = (min(max(2, order + 1), MOST_SELECTED) for order in tried)
    if command:
        yield f"{warning} To choose the AR and MA orders, run:"
        yield f"  {command} --select-order {p},{q}"
    else:
        yield f"{warning} To choose the orders, fit with select='bic', max_p={p}, max_q={q}."
