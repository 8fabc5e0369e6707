"""Reversible jumps between orders."""

import math

import numpy as np

from estimators.methods.bayes.moves.blocks import Acceptor, Block
from estimators.methods.bayes.partials import contract, expand
from estimators.methods.bayes.space import MemoryBox
from estimators.methods.bayes.variates import Variates
from estimators.support.arrays import Flags, Floats, Integers
from estimators.support.compiled import compiled


class BirthAndDeath:
    """The jump of Graves et al. (4.2.2): add or drop a last partial autocorrelation.

    The paper draws a new one uniformly. Half of ours come from a normal near zero instead, where
    the posterior of a needless term lies, and the acceptance ratio allows for that.
    """

    def __init__(self, space: MemoryBox, n: int, variates: Variates) -> None:
        adjacent = abs(space.orders[:, None] - space.orders).sum(axis=2) == 1
        neighbours = np.argsort(~adjacent, axis=1, kind="stable")
        self._layout = space.active, neighbours, adjacent.sum(axis=1), 1.5 / math.sqrt(n)
        self._uniforms, self._normals = variates.uniforms(3), variates.normals()

    def move(self, block: Block, accept: Acceptor) -> None:
        uniforms, normals = next(self._uniforms), next(self._normals)
        proposal = _add_or_drop(block.points, block.models, uniforms, normals, *self._layout)
        block.propose(accept, *proposal)


@compiled
def _add_or_drop(
    points: Floats,
    models: Integers,
    uniforms: Floats,
    normals: Floats,
    active: Flags,
    neighbours: Integers,
    counts: Integers,
    sd: float,
) -> tuple[Floats, Integers, Floats]:
    """Return each chain's proposed point and model, and the log ratio of the proposals.

    The first `counts` of a model's `neighbours` differ from it by one term.
    """
    points, models, log_ratio = points.copy(), models.copy(), np.empty(len(models))
    for chain in range(len(models)):
        pick, coin, uniform = uniforms[chain, 0], uniforms[chain, 1], uniforms[chain, 2]
        old = models[chain]
        models[chain] = new = neighbours[old, int(pick * counts[old])]
        place = 0
        while active[new, place] == active[old, place]:
            place += 1
        birth = active[new, place]
        if birth:
            points[chain, place] = value = 2 * uniform - 1 if coin < 0.5 else sd * normals[chain]
        else:
            points[chain, place], value = 0.0, points[chain, place]
        normal = math.exp(-0.5 * (value / sd) ** 2) / (sd * math.sqrt(2 * math.pi))
        density = 0.25 + 0.5 * normal
        log_ratio[chain] = math.log(counts[old] / counts[new] * (1 / density if birth else density))
    return points, models, log_ratio


class CommonFactor:
    """Add or drop an AR factor ``1 - r B`` and an MA factor ``1 - s B`` together, with s near r.

    Such a pair nearly cancels, so it fits for any r. But neither half can go alone, and a chain
    with only `BirthAndDeath` stays with it for thousands of draws. This jump is not in the paper.
    """

    def __init__(self, space: MemoryBox, n: int, variates: Variates) -> None:
        self._n, self._orders = n, space.orders
        self._edges = np.array([space.ar.start, space.ma.start, space.ma.stop])
        self._uniforms = variates.uniforms(3)

    def move(self, block: Block, accept: Acceptor) -> None:
        uniforms, orders = next(self._uniforms), self._orders[block.models]
        dying, companions = _companions(block.points, orders, uniforms, self._edges)
        roots = np.full(orders.shape, np.nan)
        if len(dying):
            inverse_roots = np.linalg.eigvals(companions).astype(complex)
            _pick_real_roots(roots, dying, inverse_roots, orders, uniforms)
        points, steps, log_ratio = _change_factors(
            block.points, orders, uniforms, roots, self._edges, self._n
        )
        # Models are in the order of p, then q.
        block.propose(accept, points, block.models + steps * (self._orders[-1, 1] + 2), log_ratio)


@compiled
def _companions(
    points: Floats, orders: Integers, uniforms: Floats, edges: Integers
) -> tuple[Integers, Floats]:
    """Find the chains that are to lose a pair of factors, and their AR and MA companion matrices.

    The two kinds of partial autocorrelation lie between the `edges`. The matrices are padded with
    zeros, so their eigenvalues are the inverse roots and some zeros.
    """
    dying, count, size = np.empty(len(points), np.intp), 0, 0
    for chain in range(len(points)):
        if uniforms[chain, 0] >= 0.5 and min(orders[chain, 0], orders[chain, 1]) > 0:
            dying[count], count = chain, count + 1
            size = max(size, orders[chain, 0], orders[chain, 1])
    matrices = np.zeros((count, 2, size, size))
    for i in range(count):
        for kind in range(2):
            order = orders[dying[i], kind]
            for lag in range(order):
                matrices[i, kind, 0, lag] = points[dying[i], edges[kind] + lag]
                if lag:
                    matrices[i, kind, lag, lag - 1] = 1.0
            expand(matrices[i, kind, 0])
    return dying[:count], matrices


@compiled
def _pick_real_roots(
    picked: Floats, dying: Integers, roots: np.ndarray, orders: Integers, uniforms: Floats
) -> None:
    """Pick an inverse root of each polynomial at random, by its rank in size, if it is real."""
    for i, chain in enumerate(dying):
        for kind in range(2):
            wanted = int(uniforms[chain, 1 + kind] * orders[chain, kind])
            for root in roots[i, kind]:
                rank = 0
                for other in roots[i, kind]:
                    rank += abs(other) > abs(root)
                if rank == wanted and root.imag == 0:
                    picked[chain, kind] = root.real


@compiled
def _change_factors(
    points: Floats, orders: Integers, uniforms: Floats, roots: Floats, edges: Integers, n: int
) -> tuple[Floats, Integers, Floats]:
    """Return each chain's proposed point, the change in both its orders, and the log ratio.

    A death takes out the `roots`, and is impossible where one is NaN.
    """
    points, steps = points.copy(), np.zeros(len(points), np.intp)
    log_ratio = np.full(len(points), -np.inf)
    for chain in range(len(points)):
        p, q = orders[chain, 0], orders[chain, 1]
        birth = uniforms[chain, 0] < 0.5
        r = 2 * uniforms[chain, 1] - 1 if birth else roots[chain, 0]
        # One and a half posterior standard deviations of s, given r.
        width = 1.5 * math.sqrt((1 - r * r) / n)
        s = r + width * math.tan(math.pi * (uniforms[chain, 2] - 0.5)) if birth else roots[chain, 1]
        if math.isnan(r + s) or (birth and (p == edges[1] - edges[0] or q == edges[2] - edges[1])):
            continue
        p, q = p + birth, q + birth
        ar, ma = points[chain, edges[0] : edges[0] + p], points[chain, edges[1] : edges[1] + q]
        # The log ratio for a birth: r is uniform, s is Cauchy, and a death picks any two roots.
        ratio = math.log(2 * math.pi * (width + (s - r) ** 2 / width) / (p * q))
        ratio += _change_factor(ar, r, birth) + _change_factor(ma, s, birth)
        steps[chain] = 1 if birth else -1
        log_ratio[chain] = steps[chain] * ratio
    return points, steps, log_ratio


@compiled
def _change_factor(partial: Floats, root: float, birth: bool) -> float:
    """Multiply a polynomial by ``1 - root B``, or divide it, in its partial autocorrelations.

    `partial` has the length of the longer polynomial. Return the log Jacobian of the
    multiplication. That of the coefficients is the product of the root's distances from the other
    inverse roots, which is the shorter polynomial, reversed, at the root.
    """
    before = _log_volume(partial)
    expand(partial)
    shorter, distances = -1.0, 1.0
    for k in range(len(partial) - 1):
        old = partial[k]
        partial[k] += -root * shorter if birth else root * shorter
        shorter = old if birth else partial[k]
        distances = distances * root - shorter
    partial[-1] = -root * shorter if birth else 0.0
    contract(partial)
    volumes = before - _log_volume(partial)
    return math.log(abs(distances)) + (volumes if birth else -volumes)


@compiled
def _log_volume(partial: Floats) -> float:
    """Return the log Jacobian of `expand`: it is block triangular, a block a step."""
    volume = 0.0
    for k in range(1, len(partial)):
        volume += (k + 1) // 2 * math.log1p(-partial[k]) + k // 2 * math.log1p(partial[k])
    return volume
