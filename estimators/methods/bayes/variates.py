"""Random numbers for every chain, such that a series' numbers do not depend on its batch."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from estimators.support.arrays import Floats

Draw = Callable[[np.random.Generator, tuple[int, ...]], Floats]

_STEPS_AHEAD = 256


@dataclass(frozen=True)
class Variates:
    """The source of random numbers: a generator for each series, shared by its chains."""

    generators: Sequence[np.random.Generator]
    per_series: int

    @property
    def total_chains(self) -> int:
        return len(self.generators) * self.per_series

    def stream(self, draw: Draw, *shape: int) -> Iterator[Floats]:
        """Yield arrays of shape (total_chains, *shape) without end."""
        size = (_STEPS_AHEAD, self.per_series, *shape)
        while True:
            yield from np.concatenate([draw(each, size) for each in self.generators], axis=1)

    def normals(self, *shape: int) -> Iterator[Floats]:
        return self.stream(lambda generator, size: generator.standard_normal(size), *shape)

    def uniforms(self, *shape: int) -> Iterator[Floats]:
        return self.stream(lambda generator, size: generator.random(size), *shape)

    def log_uniforms(self) -> Iterator[Floats]:
        return self.stream(lambda generator, size: -generator.standard_exponential(size))
