"""Turn the modes that a search found into estimates, with their intervals and statuses."""

from dataclasses import replace

import numpy as np

from estimators.optimize.modes import Modes
from estimators.optimize.newton import jacobian
from estimators.result import Estimates, Parameter, Status
from estimators.support.arrays import Floats


def wald_estimates(
    modes: Modes,
    level: float,
    d_max: float = np.nan,
    offset: Floats | float = 0.0,
    covariance: Floats | None = None,
) -> Estimates:
    """Report the best modes with Wald intervals, by default from the observed information.

    `offset` turns the criterion into the log-likelihood of the user's series.
    """
    if covariance is None:
        covariance = modes.coordinate_covariance()
    rows = np.arange(len(modes.best))
    slopes = jacobian(lambda points, _: modes.space.natural(points), modes.best, rows)
    variance = np.einsum("sik,skl,sil->si", slopes, covariance, slopes)
    params = wald_parameters(modes.space.names, modes.natural[:, 0], variance, level)
    loglik = modes.maxima.value[:, 0] + offset
    return annotate(modes, Estimates.of(params, d_max=d_max, loglik=loglik), offset, covariance)


def annotate(
    modes: Modes, estimates: Estimates, offset: Floats | float, covariance: Floats
) -> Estimates:
    """Add each fit's status and, with ARMA terms, its other modes."""
    estimates = _flag(modes, estimates)
    estimates = estimates.flag(
        np.isnan(covariance).any(axis=(1, 2)) & (estimates.status == Status.OK),
        Status.NOT_CONVERGED,
        "the information matrix is singular at the estimate: try fewer AR and MA terms",
    )
    if modes.log_weight is None:
        return estimates
    loglik = modes.maxima.value + np.reshape(offset, (-1, 1))
    return with_modes(estimates, modes.space.names, modes.natural, loglik, modes.log_weight)


def with_modes(
    estimates: Estimates, names: list[str], natural: Floats, loglik: Floats, log_weight: Floats
) -> Estimates:
    """List each series' modes with their shares of the weight, and summarise them as diagnostics.

    The arrays are indexed by (series, rank), and an entry with no weight is left out.
    """
    found = np.isfinite(log_weight)
    share = np.exp(log_weight - log_weight.max(axis=1, keepdims=True))
    share /= share.sum(axis=1, keepdims=True)

    def listed(row: int) -> tuple[dict[str, float], ...]:
        table = np.column_stack([natural[row], loglik[row], share[row]])[found[row]]
        keys = [*names, "loglik", "weight"]
        return tuple(dict(zip(keys, mode, strict=True)) for mode in table.tolist())

    count = found.sum(axis=1)
    second = np.arange(len(count)), np.argmax(found.cumsum(axis=1) == 2, axis=1)
    diagnostics = {
        "modes": count.astype(float),
        "mode_weight": share[:, 0],
        "second_mode_d": np.where(count > 1, natural[..., 0][second], np.nan),
        "second_mode_loglik": np.where(count > 1, loglik[second], np.nan),
    }
    return replace(estimates, modes=listed, diagnostics={**estimates.diagnostics, **diagnostics})


def _flag(modes: Modes, estimates: Estimates) -> Estimates:
    """Mark the fits that failed, did not converge, or ended on an edge of the space."""
    on_edge = modes.space.near_unit_root(modes.best)
    estimates = estimates.flag(on_edge, Status.BOUNDARY, "an AR or MA root is near the unit circle")
    if modes.space.d_is_free:
        at_limit = modes.space.at_limit(modes.best)[:, 0]
        estimates = estimates.flag(at_limit, Status.BOUNDARY, "d is at the edge of its range")
    exhausted = modes.maxima.exhausted[:, 0]
    estimates = estimates.flag(
        ~modes.maxima.converged[:, 0] & (exhausted | ~on_edge),
        Status.NOT_CONVERGED,
        "the search stopped before it reached a maximum",
    )
    return estimates.flag(
        ~np.isfinite(modes.maxima.value[:, 0]),
        Status.FAILED,
        "the criterion is not defined at any starting value",
    )


def wald_parameters(
    names: list[str], estimate: Floats, variance: Floats, level: float
) -> dict[str, Parameter]:
    """Make a parameter of each column; one that was held fixed has no standard error."""
    se = np.sqrt(np.where(variance > 0, variance, np.nan))
    return {name: Parameter.wald(estimate[:, i], se[:, i], level) for i, name in enumerate(names)}
