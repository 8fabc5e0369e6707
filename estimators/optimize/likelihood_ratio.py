"""The values of d that a likelihood-ratio test accepts.

With ARMA terms this set can be in several pieces, each around one or more modes. Its ends are
found by walking out from those modes along the profile likelihood.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from estimators.optimize.coordinates import Space
from estimators.optimize.criterion import Criterion, for_rows
from estimators.optimize.modes import Modes
from estimators.optimize.profiles import profile
from estimators.result import critical_value
from estimators.support.arrays import Floats, Integers

# Steps in d: the first from a mode, and the longest, which is the widest gap that may be missed.
_FIRST_STEP, _LONGEST_STEP = 0.05, 0.25
_SLOPE_STEP = 1e-7
_MOST_STEPS = 100


def _fall(level: float) -> float:
    """Return how far the log-likelihood may fall from its peak before the test rejects."""
    return critical_value(level) ** 2 / 2


@dataclass(frozen=True, eq=False)
class RatioTest:
    """The likelihood-ratio test of d, for each series of a batch.

    Attributes
    ----------
    criterion, space
        The log-likelihood, and the models that it is maximised over.
    modes, heights
        The natural vectors of the known modes and the criterion there, indexed by (series, rank).
    cutoff
        The lowest value of each series' profile that the test accepts.
    rough
        A quicker approximation to the criterion, if there is one, for all but the last steps.
    """

    criterion: Criterion
    space: Space
    modes: Floats
    heights: Floats
    cutoff: Floats
    rough: Criterion | None = None

    @classmethod
    def around(
        cls,
        criterion: Criterion,
        space: Space,
        estimate: Floats,
        others: Modes | None,
        level: float,
        has_mean: bool,
        rough: Criterion | None = None,
    ) -> Self:
        """Set up the test from each series' estimate, a natural vector, and any other modes.

        Ratios are measured from the highest mode. They are measured from the estimate instead if
        the test would reject it at 5%, or if the criterion `has_mean` that it is maximised over.
        Such a criterion raises the false mode of an AR term by so much that the set around the
        true one would be far too narrow. At any level, the set reaches the estimate.
        """
        modes = estimate[:, None]
        heights = criterion(space.expand(estimate), np.arange(len(estimate)))[:, None]
        if others is not None:
            modes = np.hstack([modes, others.natural])
            heights = np.hstack([heights, others.maxima.value])
        own, highest = heights[:, 0], heights.max(axis=1)
        peak = np.where((own < highest - _fall(0.95)) | has_mean, own, highest)
        return cls(criterion, space, modes, heights, np.minimum(peak - _fall(level), own), rough)

    def interval(self) -> tuple[Floats, Floats]:
        """Return the lowest and the highest accepted d of each series, within the range of d."""
        size, accepted = len(self.modes), self._accepted()
        inside = np.r_[np.nanmin(accepted, axis=1), np.nanmax(accepted, axis=1)]
        ends = self._ends(np.tile(np.arange(size), 2), inside, np.repeat(self._range(), size))
        return ends[:size], ends[size:]

    def pieces(self, row: int = 0) -> list[tuple[float, float]]:
        """Return the separate intervals that make up one series' accepted set, lowest first."""
        accepted = self._accepted()[row]
        inside = np.unique(accepted[np.isfinite(accepted)])
        lowest, highest = self._range()
        stops = np.r_[lowest, inside[:-1], inside[1:], highest]
        ends = self._ends(np.full(len(stops), row), np.tile(inside, 2), stops)
        pieces: list[tuple[float, float]] = []
        for lower, upper in ends.reshape(2, -1).T.tolist():
            if pieces and lower <= pieces[-1][1]:
                lower = pieces.pop()[0]
            pieces.append((lower, upper))
        return pieces

    def _range(self) -> Floats:
        return np.array([self.space.d_min, self.space.d_max - 1e-9 * self.space.barrier])

    def _accepted(self) -> Floats:
        """Return the d of each mode that passes the test, and NaN for the others."""
        return np.where(self.heights >= self.cutoff[:, None], self.modes[..., 0], np.nan)

    def _ends(self, rows: Integers, inside: Floats, stop: Floats) -> Floats:
        """Find where the test first rejects, between each accepted d and its `stop`."""
        starts = self.modes[rows]
        first = inside + np.clip(stop - inside, -_FIRST_STEP, _FIRST_STEP)
        if self.rough is not None:
            first, starts = self._walk(self.rough, rows, inside, stop, first, starts, 0.1)
        return self._walk(self.criterion, rows, inside, stop, first, starts, 1e-5)[0]

    def _walk(
        self,
        criterion: Criterion,
        rows: Integers,
        inside: Floats,
        stop: Floats,
        first: Floats,
        starts: Floats,
        tolerance: float,
    ) -> tuple[Floats, Floats]:
        """Solve for the ends by Newton's method, and return them with the modes of the profile.

        The equation is in the root of twice the fall from the highest mode, which is nearly linear
        in d. Once a d is rejected, the steps stay within that bracket.
        """
        top = self.heights.max(axis=1)
        target = np.sqrt(2 * (top - self.cutoff))
        d, inside, outside = first.copy(), inside.copy(), np.full(len(rows), np.nan)
        outward, starts = np.sign(stop - inside), starts.copy()
        active = np.arange(len(rows))
        for _ in range(_MOST_STEPS):
            here, sign, series = d[active], outward[active], rows[active]
            found = profile(
                for_rows(criterion, series), self.space, here, starts[active], tolerance**2 / 2
            )
            height, natural = found.maxima.value[:, 0], found.natural
            # At a maximum over the ARMA coefficients, the profile has the criterion's own slope.
            natural[..., 0] = (here - sign * _SLOPE_STEP)[:, None]
            behind = criterion(self.space.expand(np.nan_to_num(natural[:, 0])), series)
            root, z = np.sqrt(2 * np.clip(top[series] - height, 0, 1e6)), target[series]
            step = (z - root) * root * _SLOPE_STEP / (behind - height)
            accepted, falling = root <= z, (behind > height) & (root > 0)
            solved = falling & (abs(z - root) < tolerance) & (abs(step) < tolerance)
            inside[active[accepted]], outside[active[~accepted]] = here[accepted], here[~accepted]
            # The next profile starts from the last accepted one, whose modes are still distinct.
            kept = accepted | solved
            starts[active[kept]] = np.nan
            starts[active[kept], : natural.shape[1]] = natural[kept]
            room = np.minimum(_LONGEST_STEP, abs(stop[active] - here))
            ahead = here + sign * np.where(falling, np.minimum(step, room), room)
            low, high = inside[active], outside[active]
            strays = np.isfinite(high) & ~((ahead - low) * (high - ahead) > 0)
            d[active] = np.where(strays & ~solved, (low + high) / 2, ahead)
            at_stop = accepted & (room < 1e-12)
            d[active[at_stop]] = stop[active[at_stop]]
            active = active[~(solved | at_stop | (abs(high - low) < tolerance**2))]
            if not active.size:
                break
        return d, starts
