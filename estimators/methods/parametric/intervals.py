"""Profile-likelihood and parametric-bootstrap intervals for exact likelihood fits."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

import numpy as np

from estimators.batch import Batch
from estimators.likelihood.options import ExactOptions, RegressionOptions, at_bound
from estimators.likelihood.restricted import ExactLikelihood
from estimators.optimize.coordinates import Space
from estimators.optimize.criterion import Criterion, for_rows
from estimators.optimize.profiles import profile
from estimators.result import Estimates, Parameter, Status, critical_value
from estimators.support.arrays import Floats, Integers

Chosen = TypeVar("Chosen", bound=RegressionOptions)

_CHUNK_VALUES = 250_000


def with_intervals(
    estimates: Estimates, batch: Batch, options: Chosen, refit: Callable[[Batch, Chosen], Estimates]
) -> Estimates:
    """Replace Wald intervals with those that the options ask for. `refit` gives Wald fits."""
    if options.interval == "wald":
        return estimates
    defined = np.isfinite(estimates.params["d"].se) | (estimates.status == Status.OK)
    rows = np.flatnonzero(defined & (estimates.status != Status.FAILED))
    if options.interval == "profile":
        return _profiled(estimates, batch, options, rows)
    return _bootstrapped(estimates, batch, options, rows, refit)


def _profiled(
    estimates: Estimates, batch: Batch, options: RegressionOptions, rows: Integers
) -> Estimates:
    d = estimates.params["d"]
    lower, upper = d.lower.copy(), d.upper.copy()
    for bound in np.unique(estimates.d_max[rows]).tolist():
        group = rows[estimates.d_max[rows] == bound]
        likelihood = ExactLikelihood(batch.take(group), at_bound(options, ExactOptions, bound))
        lower[group], upper[group] = profile_limits(
            likelihood, likelihood.space, estimates, group, likelihood.offset, batch.level
        )
    return replace(
        estimates, params={**estimates.params, "d": replace(d, lower=lower, upper=upper)}
    )


def profile_limits(
    criterion: Criterion,
    space: Space,
    estimates: Estimates,
    rows: Integers,
    offset: Floats,
    level: float,
) -> tuple[Floats, Floats]:
    """Find the lowest and highest d that a likelihood-ratio test does not reject.

    Series i of the criterion is ``rows[i]`` of the estimates. The interval spans every mode that
    passes the test, and stops at the range of d.
    """
    from scipy.optimize.elementwise import find_root

    z = critical_value(level)
    peak = estimates.loglik[rows]
    starts = _known_modes(estimates, rows, space.names)
    passing = np.where(starts[..., -1] >= peak[:, None] - z**2 / 2, starts[..., 0], np.nan)

    def excess(d: Floats, places: Integers) -> Floats:
        """The root of the likelihood-ratio statistic less z: nearly linear in d on each side."""
        modes = profile(for_rows(criterion, places), space, d, starts[places, :, :-1])
        fall = peak[places] - offset[places] - modes.maxima.value[:, 0]
        return np.sqrt(2 * np.clip(fall, 0, 1e6)) - z

    def limit(inside: Floats, end: float) -> Floats:
        step = 1.2 * z * np.nan_to_num(estimates.params["d"].se[rows], nan=0.1)
        outside, places = inside.copy(), np.arange(len(rows))
        crossed = np.zeros(len(rows), bool)
        while places.size:
            inside[places] = outside[places]
            outside[places] += np.clip(end - inside[places], -step[places], step[places])
            crossed[places] = excess(outside[places], places) > 0
            places = places[~crossed[places] & (abs(outside[places] - end) > 1e-12)]
            step *= 1.5
        if (places := np.flatnonzero(crossed)).size:
            bracket = np.sort([inside[places], outside[places]], axis=0)
            tolerances = {"xatol": 1e-10, "fatol": 1e-9}
            outside[places] = find_root(
                excess, tuple(bracket), args=(places,), tolerances=tolerances
            ).x
        return outside

    lower = limit(np.nanmin(passing, axis=1), space.d_min)
    return lower, limit(np.nanmax(passing, axis=1), space.d_max - 1e-9 * space.barrier)


def _known_modes(estimates: Estimates, rows: Integers, names: list[str]) -> Floats:
    """Return natural vectors followed by their log-likelihoods, indexed by (series, rank)."""
    best = [*(estimates.params[name].estimate[rows] for name in names), estimates.loglik[rows]]
    others = [(estimates.modes(row) or ())[1:] if estimates.modes else () for row in rows.tolist()]
    known = np.full((len(rows), 1 + max(map(len, others)), len(best)), np.nan)
    known[:, 0] = np.column_stack(best)
    for series, modes in zip(known, others, strict=True):
        for rank, mode in enumerate(modes, 1):
            series[rank] = [mode[name] for name in (*names, "loglik")]
    return known


def _bootstrapped(
    estimates: Estimates,
    batch: Batch,
    options: Chosen,
    rows: Integers,
    refit: Callable[[Batch, Chosen], Estimates],
) -> Estimates:
    """Give basic intervals, which undo the bias by reflecting the quantiles in the estimate."""
    columns = {name: np.array(list(vars(p).values())) for name, p in estimates.params.items()}
    tail, step = (1 - batch.level) / 2, max(1, _CHUNK_VALUES // batch.n)
    for done, row in enumerate(rows.tolist()):
        model = estimates.model(row) if estimates.model else None
        if model is None:
            raise ValueError("a bootstrap needs the fitted model")
        generator = batch.generator(row, options.seed)
        draws: dict[str, list[Floats]] = {name: [] for name in model.params}
        for start in range(0, options.resamples, step):
            size = min(step, options.resamples - start)
            again = refit(
                Batch(model.simulate(size, generator), regressors=batch.regressors), options
            )
            for name in draws.keys() & again.params.keys():
                draws[name].append(again.params[name].estimate[again.status != Status.FAILED])
            if batch.progress:
                batch.progress(
                    done * options.resamples + start + size, len(rows) * options.resamples
                )
        for name, parts in draws.items():
            estimate, se = columns[name][:2, row]
            values = np.concatenate([[], *parts])
            # A parameter that some resamples lose to differencing keeps its Wald interval.
            if (
                np.isfinite(se)
                and len(values) > options.resamples / 2
                and np.isfinite(values).all()
            ):
                high, low = np.quantile(values, [1 - tail, tail], method="weibull")
                ends = 2 * estimate - np.array([high, low])
                if name == "sigma2":
                    ends = estimate**2 / np.array([high, low])
                columns[name][1:, row] = values.std(ddof=1), *ends
    return replace(estimates, params={name: Parameter(*parts) for name, parts in columns.items()})
