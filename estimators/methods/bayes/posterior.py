"""The draws of a ``bayes`` fit."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from estimators.methods.bayes.diagnostics import Convergence, convergence
from estimators.support.arrays import Floats

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["Posterior"]


@dataclass(frozen=True, eq=False)
class Posterior:
    """Draws from the posterior, in the units of the series.

    Attributes
    ----------
    chains
        Each parameter's draws, shape (chains, draws). With unknown orders these include ``p`` and
        ``q``, and a coefficient is zero in the draws whose model lacks it.
    """

    chains: Mapping[str, Floats] = field(repr=False)

    @property
    def parameters(self) -> list[str]:
        """The names of the parameters that every model has."""
        if "p" not in self.chains:
            return list(self.chains)
        return [name for name in self.chains if name.rstrip("0123456789") not in _ORDER_NAMES]

    @property
    def draws(self) -> pd.DataFrame:
        """A row for each draw, with the columns ``chain``, ``draw`` and the parameters."""
        import pandas as pd

        chain, draw = np.indices(self.chains["d"].shape)
        columns: dict[str, Any] = {"chain": chain, "draw": draw, **self.chains}
        return pd.DataFrame({name: values.ravel() for name, values in columns.items()})

    @cached_property
    def _convergence(self) -> dict[str, Convergence]:
        orders = [name for name in ("p", "q") if name in self.chains]
        return {name: convergence(self.chains[name]) for name in self.parameters + orders}

    def diagnostics(self) -> pd.DataFrame:
        """For each parameter, ``r_hat``, ``ess_bulk`` and ``ess_tail``; NaN if it never moved."""
        import pandas as pd

        rows = {name: asdict(values) for name, values in self._convergence.items()}
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("parameter")

    def worst_diagnostics(self) -> tuple[float, float]:
        """The highest R-hat and the lowest effective sample size of any parameter."""
        found = [self._convergence[name] for name in self.parameters]
        r_hat = np.max([each.r_hat for each in found])
        ess = np.min([(each.ess_bulk, each.ess_tail) for each in found])
        # An order that never changes may simply be certain, and its tails mean nothing.
        for order in self._convergence.keys() & {"p", "q"}:
            if not np.isnan((each := self._convergence[order]).r_hat):
                r_hat, ess = np.maximum(r_hat, each.r_hat), np.minimum(ess, each.ess_bulk)
        return float(r_hat), float(ess)

    def model_probabilities(self) -> pd.DataFrame | None:
        """A row for each p and a column for each q; None if the orders were given."""
        import pandas as pd

        if "p" not in self.chains:
            return None
        return pd.DataFrame(self._shares).rename_axis(index="p", columns="q")

    def best_model(self) -> tuple[int, int, float]:
        """The most probable (p, q), and its probability."""
        if "p" not in self.chains:
            return self._highest("ar"), self._highest("ma"), 1.0
        p, q = np.unravel_index(self._shares.argmax(), self._shares.shape)
        return int(p), int(q), float(self._shares[p, q])

    def _highest(self, kind: str) -> int:
        return sum(name.startswith(kind) for name in self.chains)

    @cached_property
    def _shares(self) -> Floats:
        counts = np.zeros((self._highest("ar") + 1, self._highest("ma") + 1))
        np.add.at(counts, (self.chains["p"].astype(int), self.chains["q"].astype(int)), 1)
        return counts / counts.sum()

    def to_arviz(self) -> Any:
        """The draws as the posterior group of ArviZ's data structure."""
        try:
            import arviz
        except ImportError:
            raise ImportError("to_arviz needs ArviZ: pip install 'arfima-sim[arviz]'") from None
        if arviz.__version__.startswith("0."):
            return arviz.from_dict(posterior=dict(self.chains))
        return arviz.from_dict({"posterior": dict(self.chains)})

    def summary(self) -> str:
        """The diagnostics and the model probabilities, as text."""
        chains, draws = self.chains["d"].shape
        lines = [
            f"{chains} {'chain' if chains == 1 else 'chains'} of {draws:,} draws",
            f"{'':<8}{'R-hat':>8}{'bulk ESS':>11}{'tail ESS':>11}",
        ]
        lines += [
            f"{name:<8}{each.r_hat:>8.3f}{each.ess_bulk:>11,.0f}{each.ess_tail:>11,.0f}"
            for name, each in self._convergence.items()
            if name in self.parameters or not np.isnan(each.r_hat)
        ]
        if "p" in self.chains:
            lines += ["", *self._model_lines()]
        return "\n".join(lines)

    def _model_lines(self) -> list[str]:
        shares = self._shares
        lines = [
            "Posterior probabilities of the orders",
            "p \\ q   " + "".join(f"{q:>7}" for q in range(shares.shape[1])) + "    any",
        ]
        for p, row in [*enumerate(shares), ("any", shares.sum(axis=0))]:
            lines.append(f"{p:<8}" + "".join(f"{share:>7.3f}" for share in (*row, row.sum())))
        p, q, probability = self.best_model()
        lines += ["", f"Most probable: ARFIMA({p},d,{q}), with probability {probability:.3f}"]
        within = (self.chains["p"] == p) & (self.chains["q"] == q)
        names = ["d", *(f"ar{i + 1}" for i in range(p)), *(f"ma{i + 1}" for i in range(q))]
        lines.append(f"{'':<8}{'mean':>8}{'sd':>11}")
        for name in names:
            values = self.chains[name][within]
            lines.append(f"{name:<8}{values.mean():>8.4f}{values.std():>11.4f}")
        return lines


_ORDER_NAMES = ("ar", "ma", "p", "q")
