"""How often the default search chooses the same mode as one from 50 more starts."""

from collections import Counter
from itertools import cycle, islice
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

import estimators
from estimators.model.polynomials import from_partial
from estimators.support.arrays import Floats
from sim import simulate

_ORDERS = [(1, 0), (0, 1), (1, 1), (2, 0), (0, 2), (1, 1), (2, 1), (1, 2), (2, 2), (1, 1)]
_LENGTHS = (100, 250, 500)
_DESIGNS, _PROCESSES, _SERIES = 100, 4, 5
_TARGET = 0.995


def _design(index: int, p: int, q: int) -> tuple[Floats, dict[str, Any]]:
    """Draw series from several processes, half of which may lack some of the fitted terms."""
    generator = np.random.default_rng([3, index])
    d = float(generator.choice([-0.3, 0, 0.2, 0.45, 0.8, 1.2]))
    d_max = float(generator.choice([0.5, 0.5, 1.5, 2.5] if d < 0.5 else [1.5, 1.5, 2.5]))
    panels = []
    for process in range(_PROCESSES):
        ar, ma = (
            from_partial(
                generator.uniform(-0.9, 0.9, generator.integers(k + 1) if process % 2 else k)
            )
            for k in (p, q)
        )
        n, seed = _LENGTHS[index % len(_LENGTHS)], index * _PROCESSES + process
        panels.append(simulate(n=n, d=d, ar=list(ar), ma=list(-ma), seed=seed, size=_SERIES))
    return np.vstack(panels), {"p": p, "q": q, "d_max": d_max}


def report() -> str:
    """Return the agreement as Markdown; a target that is not met says "(missed)"."""
    fitted: Counter[int] = Counter()
    differing: Counter[int] = Counter()
    with threadpool_limits(1):
        for index, (p, q) in enumerate(islice(cycle(_ORDERS), _DESIGNS)):
            panel, options = _design(index, p, q)
            # The extra starts are climbed on the exact likelihood, not on the cosine one.
            usual, thorough = (
                estimators.fit_many(panel, "exact", extra_starts=extra, **options)
                for extra in (0, 50)
            )
            gaps = abs(usual[["d_hat", "loglik"]] - thorough[["d_hat", "loglik"]]).max(axis=1)
            fitted[panel.shape[1]] += len(panel)
            differing[panel.shape[1]] += int((gaps > 1e-3).sum())
    rows = [f"| {n} | {fitted[n]:,} | {differing[n]} |" for n in _LENGTHS]
    share = 1 - differing.total() / fitted.total()
    verdict = f"target {_TARGET:.1%}{'' if share >= _TARGET else ' (missed)'}"
    heading = ["| n | Series | Another mode chosen |", "|--:|--:|--:|"]
    return "\n".join([*heading, *rows, "", f"The two agree on {share:.2%}; {verdict}."])
