"""The Markov chain: a pilot run that tunes the proposals, then draws with those held fixed."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import cycle
from typing import Protocol

import numpy as np

from estimators.methods.bayes.moves.blocks import Block
from estimators.methods.bayes.moves.jumps import BirthAndDeath, CommonFactor
from estimators.methods.bayes.options import BayesOptions
from estimators.methods.bayes.space import MemoryBox, ScalePrior
from estimators.methods.bayes.starts import starts
from estimators.methods.bayes.targets.approximate import Filter, TabulatedFilter, TruncatedFilter
from estimators.methods.bayes.targets.families import FAMILIES
from estimators.methods.bayes.targets.gaussian import GaussianTarget
from estimators.methods.bayes.targets.heavy_tails import HeavyTailedTarget
from estimators.methods.bayes.targets.presample import Presample
from estimators.methods.bayes.targets.tabulation import tabulate
from estimators.methods.bayes.variates import Variates
from estimators.support.arrays import Flags, Floats, Integers

# The shares of the pilot run after which the proposals are tuned. Independent proposals start only
# half way, so that each chain first climbs to a mode of its own.
_TUNE_AT = (0.08, 0.16, 0.3, 0.5, 0.7, 1.0)


class Target(Protocol):
    """The likelihood, with the parameters that are not memory parameters."""

    blocks: list[Block]

    def accept(self, points: Floats, chains: Integers, threshold: Floats) -> Flags:
        """Accept or reject proposed memory parameters, as an `Acceptor` does."""

    def update(self) -> None:
        """Move the target's own parameters."""

    def reset(self, points: Floats) -> None:
        """Evaluate the present points again, because the series have changed."""

    def state(self) -> tuple[Floats, Floats, Floats]:
        """Return each chain's mean, sigma and shape."""


@dataclass(frozen=True)
class Sampler:
    """The present state of every chain."""

    options: BayesOptions
    space: MemoryBox
    variates: Variates
    memory: Block
    target: Target
    jumps: Iterator[BirthAndDeath | CommonFactor]
    presample: Presample | None

    def sweep(self) -> None:
        """Update every parameter."""
        self.memory.move(self.target.accept)
        if jump := next(self.jumps, None):
            jump.move(self.memory, self.target.accept)
        self.target.update()
        if self.presample:
            self.presample.move(self.memory.points, *self.target.state())
            self.target.reset(self.memory.points)


def start(series: Floats, options: BayesOptions, prior: ScalePrior, variates: Variates) -> Sampler:
    """Start the chains far apart. The approximate likelihood takes earlier values to be zero."""
    size, n = series.shape
    space = MemoryBox.of(options)
    points, models = starts(space, series, variates)
    guessed_sd = np.full((size, points.shape[1]), 1 / np.sqrt(n))
    guessed_sd[:, 0] = min(
        guessed_sd[0, 0], options.d_max - options.d_min, options.d_prior_sd or 1.0
    )
    memory = Block(space, points, models, guessed_sd, variates)
    kinds = (BirthAndDeath, CommonFactor)[: (options.p, options.q).count("unknown")]
    jumps = cycle([kind(space, n, variates) for kind in kinds])

    family, presample = FAMILIES[options.innovations], None
    for_chains = series if options.tabulated else np.repeat(series, options.chains, axis=0)
    ar_filter: Filter
    target: Target
    if options.likelihood == "exact":
        from estimators.methods.bayes.targets.exact import exact_statistics

        statistics = exact_statistics(space, for_chains)
    else:
        if options.presample == "updated":
            for_chains = np.hstack([np.zeros_like(for_chains), for_chains])
            ar_filter = TruncatedFilter(space, for_chains, n)
            presample = Presample(ar_filter, family, variates)
        elif options.period or options.tabulated:
            ar_filter = TruncatedFilter(space, for_chains, n)
        else:
            ar_filter = TabulatedFilter(space, series, options.chains)
        statistics = ar_filter.statistics
    if options.tabulated:
        statistics = tabulate(statistics, size, options.chains, options.likelihood == "exact")
    if options.innovations == "gaussian":
        target = GaussianTarget(statistics, for_chains.shape[1], prior, points, variates)
    else:
        target = HeavyTailedTarget(ar_filter, family, prior, points, variates)
    return Sampler(options, space, variates, memory, target, jumps, presample)


def run(
    sampler: Sampler, advance: Callable[[int], None] = lambda sweeps: None
) -> dict[str, Floats]:
    """Run the chains, and return each parameter's draws with the shape (series, chains, draws).

    `advance` is called with the number of sweeps done, after each one.
    """
    options, memory = sampler.options, sampler.memory
    blocks = [memory, *sampler.target.blocks]
    done = 0
    for share in _TUNE_AT:
        while done < round(share * options.pilot_draws):
            sampler.sweep()
            for block in blocks:
                block.remember()
            advance(done := done + 1)
        for block in blocks:
            block.tune(with_mixture=share >= 0.5)

    points = np.empty((options.kept_draws, *memory.points.shape))
    models = np.empty(points.shape[:2], np.intp)
    rest = np.empty((options.kept_draws, 3, sampler.variates.total_chains))
    for draw in range(options.kept_draws):
        sampler.sweep()
        points[draw], models[draw], rest[draw] = (
            memory.points,
            memory.models,
            sampler.target.state(),
        )
        advance(done + draw + 1)
    return {
        name: values.T.reshape(-1, options.chains, options.kept_draws)
        for name, values in _named(sampler, points, models, rest).items()
    }


def _named(sampler: Sampler, points: Floats, models: Integers, rest: Floats) -> dict[str, Floats]:
    options, space = sampler.options, sampler.space
    draws = {"d": points[..., 0]}
    if options.period:
        draws["D"] = points[..., 1]
    for kind, values in zip(("ar", "ma"), space.coefficients(points), strict=True):
        draws |= {f"{kind}{lag + 1}": values[..., lag] for lag in range(values.shape[-1])}
    draws |= {"const": rest[:, 0], "sigma": rest[:, 1]}
    draws |= FAMILIES[options.innovations].report(rest[:, 2])
    if options.unknown_orders:
        draws |= {"p": space.orders[models, 0], "q": space.orders[models, 1]}
    return draws
