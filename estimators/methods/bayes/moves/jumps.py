"""Reversible jumps between orders."""

import math

import numpy as np

from estimators.methods.bayes.moves.blocks import Acceptor, Block
from estimators.methods.bayes.space import MemoryBox
from estimators.methods.bayes.variates import Variates
from estimators.model.polynomials import from_partial, inverse_roots, to_partial
from estimators.support.arrays import Flags, Floats, Integers


class BirthAndDeath:
    """The jump of Graves et al. (4.2.2): add or drop a last partial autocorrelation.

    The paper draws a new one uniformly. Half of ours come from a normal near zero instead, where
    the posterior of a needless term lies, and the acceptance ratio allows for that.
    """

    def __init__(self, space: MemoryBox, n: int, variates: Variates) -> None:
        self._active = space.active
        adjacent = abs(space.orders[:, None] - space.orders).sum(axis=2) == 1
        self._neighbours = np.argsort(~adjacent, axis=1, kind="stable")
        self._counts = adjacent.sum(axis=1)
        self._sd = 1.5 / math.sqrt(n)
        self._uniforms, self._normals = variates.uniforms(3), variates.normals()

    def move(self, block: Block, accept: Acceptor) -> None:
        pick, coin, uniform = next(self._uniforms).T
        old, counts = block.models, self._counts
        new = self._neighbours[old, (pick * counts[old]).astype(np.intp)]
        change = self._active[new].astype(float) - self._active[old]
        born = np.where(coin < 0.5, 2 * uniform - 1, self._sd * next(self._normals))
        direction = change.sum(axis=1)
        value = np.where(direction > 0, born, -np.vecdot(change, block.points))
        normal = np.exp(-0.5 * (value / self._sd) ** 2) / (self._sd * math.sqrt(2 * math.pi))
        log_ratio = np.log(counts[old] / counts[new]) - direction * np.log(0.25 + 0.5 * normal)
        block.propose(accept, block.points + change * value[:, None], new, log_ratio)


class CommonFactor:
    """Add or drop an AR factor ``1 - r B`` and an MA factor ``1 - s B`` together, with s near r.

    Such a pair nearly cancels, so it fits for any r. But neither half can go alone, and a chain
    with only `BirthAndDeath` stays with it for thousands of draws. This jump is not in the paper.
    """

    def __init__(self, space: MemoryBox, n: int, variates: Variates) -> None:
        self._space, self._n = space, n
        self._uniforms = variates.uniforms(3)
        self._highest = space.orders.max(axis=0)

    def move(self, block: Block, accept: Acceptor) -> None:
        space = self._space
        coin, first, second = next(self._uniforms).T
        birth = coin < 0.5
        smaller = space.orders[block.models] - ~birth[:, None]
        possible = ((smaller >= 0) & (smaller < self._highest)).all(axis=1)
        ar, ma = from_partial(block.points[:, space.ar]), from_partial(block.points[:, space.ma])

        r = 2 * first - 1
        s = r + self._width(r) * np.tan(np.pi * (second - 0.5))
        for chain in np.flatnonzero(possible & ~birth):
            r[chain] = _real_root(ar[chain, : smaller[chain, 0] + 1], first[chain])
            s[chain] = _real_root(ma[chain, : smaller[chain, 1] + 1], second[chain])

        # The log ratio for a birth: r is uniform, s is Cauchy, and a death picks any two roots.
        width = self._width(r)
        log_ratio = np.log(2 * np.pi * (width + (s - r) ** 2 / width) / (smaller + 1).prod(axis=1))
        points = block.points.copy()
        for place, old, root, order in zip(
            (space.ar, space.ma), (ar, ma), (r, s), smaller.T, strict=True
        ):
            new, log_jacobian = _change_factor(old, root, order, birth)
            points[:, place] = to_partial(new)
            volumes = _log_volume(block.points[:, place]) - _log_volume(points[:, place])
            log_ratio += log_jacobian + np.where(birth, volumes, -volumes)
        direction = np.where(birth, 1, -1)
        # Models are in the order of p, then q.
        models = block.models + possible * direction * (self._highest[1] + 2)
        block.propose(accept, points, models, np.where(possible, direction * log_ratio, -np.inf))

    def _width(self, r: Floats) -> Floats:
        """One and a half posterior standard deviations of s, given r."""
        return 1.5 * np.sqrt((1 - r * r) / self._n)


def _real_root(coefficients: Floats, uniform: float) -> float:
    """Pick an inverse root at random. Return NaN, which is rejected, if it is complex."""
    if len(coefficients) == 1:
        return float(coefficients[0])
    root = inverse_roots(coefficients)[int(uniform * len(coefficients))]
    return math.nan if root.imag else float(root.real)


def _change_factor(
    coefficients: Floats, root: Floats, order: Integers, birth: Flags
) -> tuple[Floats, Floats]:
    """Multiply ``1 - c1 B - ...`` by ``1 - root B``, or divide; `order` is without that factor.

    Also gives the log Jacobian of the multiplication, the product of the root's distances from
    the other inverse roots.
    """
    old = np.c_[np.ones(len(root)), -coefficients]
    new = old.copy()
    for k in range(1, old.shape[1]):
        new[:, k] += root * np.where(birth, -old[:, k - 1], new[:, k - 1])
    power = order[:, None] - np.arange(old.shape[1])
    new[~birth[:, None] & (power < 0)] = 0
    without = np.where(birth[:, None], old, new)
    return 0.0 - new[:, 1:], np.log(abs(np.vecdot(without, root[:, None] ** np.maximum(power, 0))))


def _log_volume(partial: Floats) -> Floats:
    """Return the log Jacobian of `from_partial`: it is block triangular, a block a step."""
    k = np.arange(partial.shape[1])
    volume: Floats = np.vecdot(np.log1p(-partial), (k + 1) // 2) + np.vecdot(
        np.log1p(partial), k // 2
    )
    return volume
