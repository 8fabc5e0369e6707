"""Sample the posteriors of a batch of series, and summarise them."""

from collections.abc import Callable

import numpy as np

from estimators.batch import Batch
from estimators.methods.bayes.options import BayesOptions
from estimators.methods.bayes.posterior import Posterior
from estimators.methods.bayes.sampler import run, start
from estimators.methods.bayes.space import ScalePrior
from estimators.methods.bayes.variates import Variates
from estimators.result import Estimates, Parameter, Status, gather
from estimators.support.arrays import Floats, Integers

# The limits that Vehtari et al. (2021) recommend.
_HIGHEST_R_HAT, _LOWEST_ESS = 1.01, 400

# A half-normal's mean lies 1.32 of its standard deviations from its mode at the bound.
_BOUNDARY_DISTANCE = 1.3


def estimate(batch: Batch, options: BayesOptions) -> Estimates:
    """Return posterior means, standard deviations and equal-tailed intervals."""
    step = _group_size(batch.n, options)
    groups = [np.arange(i, min(i + step, batch.size)) for i in range(0, batch.size, step)]
    sweeps = options.pilot_draws + options.kept_draws
    parts = []
    for index, rows in enumerate(groups):

        def advance(done: int, before: int = index * sweeps) -> None:
            if batch.progress and (done % 20 == 0 or done == sweeps):
                batch.progress(before + done, len(groups) * sweeps)

        estimates = _summarize(_sample(batch, rows, options, advance), batch.level, options)
        kept = estimates if batch.detailed else estimates.without_details()
        parts.append((rows, kept, np.arange(len(rows))))
    return gather(batch.size, parts)


def _group_size(n: int, options: BayesOptions) -> int:
    """Count the series to run at once: enough to share Python's overhead, yet fit in memory."""
    width = 8 + 3 * (options.ar_orders[-1] + options.ma_orders[-1])
    by_draws = 8_000_000 // (width * max(options.kept_draws, options.pilot_draws))
    by_length = (2_000_000 if options.tabulated else 100_000) // n
    return max(1, min(by_draws, by_length, 500) // options.chains)


def _sample(
    batch: Batch, rows: Integers, options: BayesOptions, advance: Callable[[int], None]
) -> list[Posterior]:
    series, center, scale = batch.series[rows], batch.center[rows], batch.scale[rows]
    if options.innovations != "gaussian":
        # One outlier can take the sample mean far from the rest. Pre-sample values held there
        # would look like a level shift, and so like long memory.
        median = np.median(series, axis=1)
        series, center = series - median[:, None], center + scale * median
    variates = Variates([batch.generator(int(row), options.seed) for row in rows], options.chains)
    prior = ScalePrior.of(options, center, scale)
    draws = run(start(series, options, prior, variates), advance)
    draws["const"] = center[:, None, None] + scale[:, None, None] * draws["const"]
    draws["sigma"] = scale[:, None, None] * draws["sigma"]
    return [
        Posterior({name: np.ascontiguousarray(values[i]) for name, values in draws.items()})
        for i in range(len(rows))
    ]


def _parameter(draws: Floats, level: float) -> Parameter:
    lower, upper = np.quantile(draws, [(1 - level) / 2, (1 + level) / 2], axis=1)
    # In this unit the squares can neither overflow nor underflow.
    unit = np.where(upper > lower, upper - lower, 1.0)
    sd = unit * (draws / unit[:, None]).std(axis=1, ddof=1)
    return Parameter(draws.mean(axis=1), sd, lower, upper)


def _summarize(posteriors: list[Posterior], level: float, options: BayesOptions) -> Estimates:
    draws = {
        name: np.array([posterior.chains[name].ravel() for posterior in posteriors])
        for name in posteriors[0].parameters
    }
    if options.innovations == "gaussian":
        draws["sigma2"] = draws["sigma"] ** 2
    params = {name: _parameter(values, level) for name, values in draws.items()}
    r_hat, ess = np.array([posterior.worst_diagnostics() for posterior in posteriors]).T
    diagnostics = {"r_hat": r_hat, "ess": ess}
    if options.unknown_orders:
        best = np.array([posterior.best_model() for posterior in posteriors]).T
        diagnostics |= dict(zip(("best_p", "best_q", "best_probability"), best, strict=True))
    d = params["d"]
    margin = np.minimum(d.estimate - options.d_min, options.d_max - d.estimate)
    return (
        Estimates.of(
            params, d_max=options.d_max, diagnostics=diagnostics, posterior=posteriors.__getitem__
        )
        .flag(
            margin < _BOUNDARY_DISTANCE * d.se,
            Status.BOUNDARY,
            "the posterior of d is highest at an end of its prior; "
            "if that end is 0.5, difference the series",
        )
        .flag(
            ~((r_hat <= _HIGHEST_R_HAT) & (ess >= _LOWEST_ESS)),
            Status.NOT_CONVERGED,
            f"R-hat is above {_HIGHEST_R_HAT} or an effective sample size is below {_LOWEST_ESS}; "
            "raise draws and warmup",
        )
    )
