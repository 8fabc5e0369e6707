"""Profile-likelihood and parametric-bootstrap intervals for exact likelihood fits."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

import numpy as np

from estimators.batch import Batch
from estimators.likelihood.options import ExactOptions, RegressionOptions, at_bound
from estimators.likelihood.restricted import ExactLikelihood
from estimators.likelihood.search import ratio_test
from estimators.likelihood.tabulated import fit as tabulated
from estimators.methods.parametric.selection import by_orders
from estimators.result import Estimates, Parameter, Status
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
    if options.interval == "profile" and options.criterion == "reml":
        # This interval needs no standard error, only an estimate that is clear of the upper bound.
        defined |= estimates.params["d"].estimate < estimates.d_max - 2 * options.delta
    rows = np.flatnonzero(defined & (estimates.status != Status.FAILED))
    if options.interval == "profile":
        return _profiled(estimates, batch, options, rows)
    return _bootstrapped(estimates, batch, options, rows, refit)


def _profiled(
    estimates: Estimates, batch: Batch, options: RegressionOptions, rows: Integers
) -> Estimates:
    d = estimates.params["d"]
    lower, upper = d.lower.copy(), d.upper.copy()
    for fixed, alike in by_orders(estimates, options, rows):
        for bound in np.unique(estimates.d_max[alike]).tolist():
            group = alike[estimates.d_max[alike] == bound]
            bounded = at_bound(fixed, ExactOptions, bound)
            if tabulated.applies(batch, bounded):
                fitted = tabulated.fit_tabulated(batch, bounded)
                lower[group], upper[group] = fitted.lower[group], fitted.upper[group]
                if not (group := group[~fitted.reliable[group]]).size:
                    continue
            likelihood = ExactLikelihood(batch.take(group), bounded)
            natural = [estimates.params[name].estimate[group] for name in likelihood.space.names]
            test = ratio_test(likelihood, np.column_stack(natural), batch.level)
            lower[group], upper[group] = test.interval()
    return replace(
        estimates, params={**estimates.params, "d": replace(d, lower=lower, upper=upper)}
    )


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
            resamples = model.simulate(size, generator, anchored=False)
            again = refit(Batch(resamples, regressors=batch.regressors).filled(), options)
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
