"""Series of one length, as the estimators receive them."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeVar, cast

import numpy as np

from estimators.support.arrays import Floats, Integers
from estimators.support.missing import NONE_MISSING, interpolated

Value = TypeVar("Value")


def _no_entropy(row: int) -> tuple[int, ...]:
    return ()


@dataclass(frozen=True, eq=False)
class Batch:
    """A stack of series of one length, with what a method may know about them.

    Attributes
    ----------
    raw
        The series as given, shape (size, n). Never write to it, nor to `series`.
    level
        The confidence level of intervals, 0.95 by default.
    true_d
        The d that generated the series; only a study knows it.
    regressors
        Named columns of length n, the same for every series.
    entropy
        Given a row, integers that identify its series in a study; see `generator`.
    detailed
        Whether the caller wants fitted models and draws, and not only the estimates.
    progress
        A function that slow methods call with the work done and the work in all.
    horizons
        The steps past n at which to forecast. A method that cannot forecast ignores them.
    missing
        The positions at which every series is missing, where `raw` holds interpolated values. It is
        empty unless the method's options include ``allow_missing``.

    Examples
    --------
    >>> batch = Batch(np.array([[1.0, 3.0], [10.0, 30.0]]))
    >>> batch.series.tolist(), batch.center.tolist(), batch.scale.tolist()
    ([[-1.0, 1.0], [-1.0, 1.0]], [2.0, 20.0], [1.0, 10.0])
    """

    raw: Floats
    level: float = 0.95
    true_d: float | None = None
    regressors: Mapping[str, Floats] = field(default_factory=dict)
    entropy: Callable[[int], tuple[int, ...]] = _no_entropy
    detailed: bool = False
    progress: Callable[[int, int], None] | None = None
    horizons: tuple[int, ...] = ()
    missing: Integers = field(default_factory=lambda: NONE_MISSING)
    _shared: dict[Hashable, Any] = field(default_factory=dict, init=False, repr=False)

    @property
    def size(self) -> int:
        """The number of series."""
        return self.raw.shape[0]

    @property
    def n(self) -> int:
        """The length of each series."""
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
        """The mean of each series."""
        return self._standardized[1]

    @property
    def scale(self) -> Floats:
        """The standard deviations: zero if constant, and not finite with a NaN or an infinity."""
        return self._standardized[2]

    def shared(self, key: Hashable, compute: Callable[[], Value]) -> Value:
        """Compute a value once for all the methods that fit this batch.

        Parameters
        ----------
        key : hashable
            A name for the value, which includes every option that it depends on.
        compute : callable
            Computes the value. It is called only the first time that the key is asked for.

        Returns
        -------
        object
            The value, which callers must not change.

        Examples
        --------
        >>> batch = Batch(np.array([[1.0, 2.0, 6.0]]))
        >>> batch.shared("largest", batch.raw.max) is batch.shared("largest", batch.raw.max)
        True
        """
        if key not in self._shared:
            self._shared[key] = compute()
        return cast(Value, self._shared[key])

    def shared_by_row(
        self, key: Hashable, compute: Callable[[Batch], Sequence[Floats]]
    ) -> list[Floats]:
        """Compute some arrays once for each series, however often `take` regroups the series.

        Parameters
        ----------
        key : hashable
            A name for the arrays, which includes every option that they depend on.
        compute : callable
            Given a batch, returns arrays with a row for each of its series. A row's shape must not
            depend on the batch.

        Returns
        -------
        list of ndarray
            The arrays for this batch.

        Examples
        --------
        >>> batch = Batch(np.array([[1.0, 2.0], [3.0, 4.0]]))
        >>> batch.shared_by_row("sum", lambda part: [part.raw.sum(axis=1)])
        [array([3., 7.])]
        >>> batch.take(np.array([1])).shared_by_row("sum", lambda part: 1 / 0)
        [array([7.])]
        """
        whole, rows = self._shared.get("origin", (self, np.arange(self.size)))
        done, arrays = whole.shared(key, lambda: (np.zeros(whole.size, bool), []))
        if (new := np.flatnonzero(~done[rows])).size:
            for i, values in enumerate(compute(self.take(new))):
                if i == len(arrays):
                    arrays.append(np.empty((whole.size, *values.shape[1:])))
                arrays[i][rows[new]] = values
            done[rows] = True
        return [values[rows] for values in arrays]

    def generator(self, row: int, seed: int = 0) -> np.random.Generator:
        """Make a random generator for one series, which is the same whatever batch it is in.

        Parameters
        ----------
        row : int
            The position of the series in this batch.
        seed : int, default 0
            The method's own seed.

        Returns
        -------
        numpy.random.Generator
            A new generator, at the start of its stream.

        Examples
        --------
        >>> batch = Batch(np.eye(2), entropy=lambda row: (row,))
        >>> batch.generator(1).random() == batch.take(np.array([1])).generator(0).random()
        True
        """
        return np.random.default_rng([seed, *self.entropy(row)])

    def take(self, rows: Integers) -> Batch:
        """Select some of the series.

        Parameters
        ----------
        rows : array of int
            Distinct positions, in increasing order.

        Returns
        -------
        Batch
            Those series. Methods that take the same rows get the same batch, and share its work.

        Examples
        --------
        >>> Batch(np.eye(3)).take(np.array([0, 2])).size
        2
        """
        if len(rows) == self.size:
            return self

        def part() -> Batch:
            taken = replace(
                self, raw=self.raw[rows], entropy=lambda row: self.entropy(int(rows[row]))
            )
            whole, places = self._shared.get("origin", (self, np.arange(self.size)))
            taken._shared["origin"] = whole, places[rows]
            return taken

        return self.shared(("rows", rows.tobytes()), part)

    def filled(self) -> Batch:
        """Record where the series have NaN, which must be the same in all, and interpolate there.

        Returns
        -------
        Batch
            With finite values in `raw`, and the positions of the NaN in `missing`.

        Examples
        --------
        >>> batch = Batch(np.array([[1.0, np.nan, 3.0]])).filled()
        >>> batch.raw, batch.missing
        (array([[1., 2., 3.]]), array([1]))
        """
        if not (missing := np.flatnonzero(np.isnan(self.raw[0]))).size:
            return self
        return self.shared(
            "filled", lambda: replace(self, raw=interpolated(self.raw, missing), missing=missing)
        )
