"""Series of one length, as the estimators receive them."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeVar, cast

import numpy as np

from estimators.support.arrays import Floats, Integers

Value = TypeVar("Value")


def _no_entropy(row: int) -> tuple[int, ...]:
    return ()


@dataclass(frozen=True, eq=False)
class Batch:
    """One series a row, with what a method may know about them.

    Attributes
    ----------
    raw
        The series as given, shape (size, n). Never write to it, nor to `series`.
    level
        The level of intervals.
    true_d
        The d that generated the series; only a study knows it.
    regressors
        Named columns of length n, the same for every series.
    entropy
        Given a row, integers that identify its series in a study; see `generator`.
    detailed
        Whether the caller wants fitted models and draws, and not only the estimates.
    progress
        For slow methods to call with (work done, work in all).
    """

    raw: Floats
    level: float = 0.95
    true_d: float | None = None
    regressors: Mapping[str, Floats] = field(default_factory=dict)
    entropy: Callable[[int], tuple[int, ...]] = _no_entropy
    detailed: bool = False
    progress: Callable[[int, int], None] | None = None
    _shared: dict[Hashable, Any] = field(default_factory=dict, init=False, repr=False)

    @property
    def size(self) -> int:
        return self.raw.shape[0]

    @property
    def n(self) -> int:
        return self.raw.shape[1]

    @cached_property
    def _standardized(self) -> tuple[Floats, Floats, Floats]:
        with np.errstate(all="ignore"):
            center = np.vecdot(self.raw, np.full(self.n, 1 / max(self.n, 1)))
            series = self.raw - center[:, None]
            scale = np.sqrt(np.vecdot(series, series) / self.n)
            # Rows whose squares overflow or underflow, or that vary by no more than rounding.
            for row in np.flatnonzero(~(scale > 1e-13 * abs(center) + 1e-140) | (scale > 1e140)):
                scale[row] = np.ptp(self.raw[row]) if self.n else 0.0
                if scale[row] > 0:
                    scale[row] *= np.std(series[row] / scale[row])
            series *= (1 / scale)[:, None]
        return series, center, scale

    @property
    def series(self) -> Floats:
        """The series at mean 0 and variance 1: ``raw = center + scale * series``."""
        return self._standardized[0]

    @property
    def center(self) -> Floats:
        return self._standardized[1]

    @property
    def scale(self) -> Floats:
        """Zero for a constant series, and not finite for one with a NaN or an infinity."""
        return self._standardized[2]

    def shared(self, key: Hashable, compute: Callable[[], Value]) -> Value:
        """Compute a value once for all the methods that fit this batch."""
        if key not in self._shared:
            self._shared[key] = compute()
        return cast(Value, self._shared[key])

    def generator(self, row: int, seed: int = 0) -> np.random.Generator:
        """Random numbers for one series, whatever batch it is in; `seed` is the method's own."""
        return np.random.default_rng([seed, *self.entropy(row)])

    def take(self, rows: Integers) -> Batch:
        """A batch of some distinct rows, in increasing order."""
        if len(rows) == self.size:
            return self
        return self.shared(
            ("rows", rows.tobytes()),
            lambda: replace(
                self, raw=self.raw[rows], entropy=lambda row: self.entropy(int(rows[row]))
            ),
        )
