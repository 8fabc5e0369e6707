"""The models that the paper fits to Box and Jenkins's Series A and C."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

import estimators
from estimators.batch import Batch
from estimators.likelihood.options import ExactOptions, differences_below
from estimators.likelihood.restricted import ExactLikelihood
from estimators.likelihood.spectral import WhittleLikelihood
from estimators.optimize.coordinates import ModelParameters
from estimators.optimize.criterion import Criterion
from estimators.support.arrays import Floats
from sim.reproduce.workspace import Workspace

BOUNDS = (0.5, 1.5, 2.5, 3.5)
METHODS: dict[str, dict[str, Any]] = {
    "exact": {"mode": "highest"},
    "whittle": {"scale": "standardized", "mode": "highest"},
}
"""The two likelihoods, with the options that make them the paper's."""

_TERMS = {"A": "ma1", "C": "ar1"}


@dataclass(frozen=True, eq=False)
class Model:
    """A series, as fractional noise or with one ARMA term."""

    name: str
    y: Floats
    term: str | None
    _fits: dict[tuple[str, float | None], estimators.Fit] = field(default_factory=dict, init=False)

    def fit(self, method: str, d_max: float | None = None) -> estimators.Fit:
        """Without a bound, the paper's adaptive choice: BFR if exact, and BND if Whittle."""
        if (method, d_max) not in self._fits:
            name = method
            options: dict[str, Any] = {"d_max": d_max}
            if d_max is None:
                name, options = "bfr" if method == "exact" else "bnd", {"likelihood": method}
            options |= {"p": int(self.term == "ar1"), "q": int(self.term == "ma1")}
            self._fits[method, d_max] = estimators.fit(self.y, name, **options, **METHODS[method])
        return self._fits[method, d_max]

    def loglik(self, method: str, d_max: float, d: ArrayLike, term: ArrayLike = 0.0) -> Floats:
        """The log-likelihood, up to a constant, at every point of two broadcast arrays."""
        d, term = np.broadcast_arrays(np.asarray(d, float), np.asarray(term, float))
        ar, ma = (
            term.reshape(-1, 1).copy() if self.term == name else np.empty((d.size, 0))
            for name in ("ar1", "ma1")
        )
        grid = ModelParameters(d.flatten(), ar, ma)
        return self._criterion(method, d_max)(grid, np.zeros(d.size, np.intp)).reshape(d.shape)

    def _criterion(self, method: str, d_max: float) -> Criterion:
        if method == "exact":
            return ExactLikelihood(Batch(self.y[None]), ExactOptions(d_max=d_max))
        x = np.diff(self.y, m := differences_below(d_max))
        return replace(WhittleLikelihood.of(x[None] / x.std(ddof=1), m), profiled=False)


def models(work: Workspace, *, arma: bool) -> dict[str, Model]:
    """Those of Table 1, or with `arma` those of Tables 2 and 3, by the series' letter."""
    return {
        name: Model(name, work.series(f"series_{name.lower()}").to_numpy(), term if arma else None)
        for name, term in _TERMS.items()
    }
