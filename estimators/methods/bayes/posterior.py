"""The draws of a ``bayes`` fit."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from estimators.methods.bayes.diagnostics import Convergence, convergence
from estimators.support.arrays import Floats
from estimators.support.text import aligned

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

    Examples
    --------
    >>> draws = np.random.default_rng(1).normal(0.3, 0.05, (4, 500))
    >>> posterior = Posterior({"d": draws})
    >>> posterior.parameters, posterior.draws.shape
    (['d'], (2000, 3))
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
        """Tabulate how well the chains have converged.

        Returns
        -------
        DataFrame
            A row for each parameter, with ``r_hat``, ``ess_bulk`` and ``ess_tail``. They are NaN
            for a parameter that never moved.

        References
        ----------
        Vehtari et al. (2021), Bayesian Analysis 16(2), 667-718.

        Examples
        --------
        >>> draws = np.random.default_rng(1).normal(0.3, 0.05, (4, 500))
        >>> posterior = Posterior({"d": draws})
        >>> bool(posterior.diagnostics().loc["d", "r_hat"] < 1.01)
        True
        """
        import pandas as pd

        rows = {name: asdict(values) for name, values in self._convergence.items()}
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("parameter")

    def worst_diagnostics(self) -> tuple[float, float]:
        """Find the worst of the `diagnostics`.

        Returns
        -------
        r_hat, ess : float
            The highest R-hat and the lowest effective sample size of any parameter.

        Examples
        --------
        >>> draws = np.random.default_rng(1).normal(0.3, 0.05, (4, 500))
        >>> posterior = Posterior({"d": draws})
        >>> r_hat, ess = posterior.worst_diagnostics()
        >>> r_hat < 1.01 and ess > 400
        True
        """
        found = [self._convergence[name] for name in self.parameters]
        r_hat = np.max([each.r_hat for each in found])
        ess = np.min([(each.ess_bulk, each.ess_tail) for each in found])
        # An order that never changes may simply be certain, and its tails mean nothing.
        for order in self._convergence.keys() & {"p", "q"}:
            if not np.isnan((each := self._convergence[order]).r_hat):
                r_hat, ess = np.maximum(r_hat, each.r_hat), np.minimum(ess, each.ess_bulk)
        return float(r_hat), float(ess)

    def model_probabilities(self) -> pd.DataFrame | None:
        """Tabulate the posterior probabilities of the AR and MA orders.

        Returns
        -------
        DataFrame or None
            A row for each p and a column for each q, or None if the orders were given.

        Examples
        --------
        >>> p = np.array([[0, 1, 1, 1]])
        >>> posterior = Posterior({"d": 0.1 * p, "ar1": 0.5 * p, "p": p, "q": 0 * p})
        >>> posterior.model_probabilities()[0].tolist()
        [0.25, 0.75]
        """
        import pandas as pd

        if "p" not in self.chains:
            return None
        return pd.DataFrame(self._shares).rename_axis(index="p", columns="q")

    def best_model(self) -> tuple[int, int, float]:
        """Find the most probable orders.

        Returns
        -------
        p, q : int
            The AR and MA orders.
        probability : float
            Their posterior probability, which is 1 if the orders were given.

        Examples
        --------
        >>> p = np.array([[0, 1, 1, 1]])
        >>> Posterior({"d": 0.1 * p, "ar1": 0.5 * p, "p": p, "q": 0 * p}).best_model()
        (1, 0, 0.75)
        """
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
        """Convert the draws for ArviZ, which the extra ``arfima-sim[arviz]`` installs.

        Returns
        -------
        InferenceData or DataTree
            ArviZ's data structure, with the draws as its posterior group.

        Examples
        --------
        >>> Posterior({"d": np.zeros((2, 10))}).to_arviz().posterior.sizes["draw"]
        10
        """
        try:
            import arviz
        except ImportError:
            raise ImportError("to_arviz needs ArviZ: pip install 'arfima-sim[arviz]'") from None
        if arviz.__version__.startswith("0."):
            return arviz.from_dict(posterior=dict(self.chains))
        return arviz.from_dict({"posterior": dict(self.chains)})

    def summary(self) -> str:
        """Describe the chains, their convergence and the probabilities of the orders.

        Returns
        -------
        str
            Lines of text for a terminal.

        Examples
        --------
        >>> draws = np.random.default_rng(1).normal(0.3, 0.05, (4, 500))
        >>> posterior = Posterior({"d": draws})
        >>> posterior.summary().splitlines()[0]
        '4 chains of 500 draws'
        """
        chains, draws = self.chains["d"].shape
        rows = [["", "R-hat", "bulk ESS", "tail ESS"]]
        rows += [
            [name, f"{each.r_hat:.3f}", f"{each.ess_bulk:,.0f}", f"{each.ess_tail:,.0f}"]
            for name, each in self._convergence.items()
            if name in self.parameters or not np.isnan(each.r_hat)
        ]
        lines = [f"{chains} {'chain' if chains == 1 else 'chains'} of {draws:,} draws"]
        lines += aligned(rows)
        if "p" in self.chains:
            lines += ["", *self._model_lines()]
        return "\n".join(lines)

    def _model_lines(self) -> list[str]:
        shares = self._shares
        orders = [["p \\ q", *map(str, range(shares.shape[1])), "any"]]
        for label, row in [*enumerate(shares), ("any", shares.sum(axis=0))]:
            orders.append([str(label), *(f"{share:.3f}" for share in (*row, row.sum()))])
        lines = ["Posterior probabilities of the orders", *aligned(orders)]
        p, q, probability = self.best_model()
        lines += ["", f"Most probable: ARFIMA({p},d,{q}), with probability {probability:.3f}"]
        within = (self.chains["p"] == p) & (self.chains["q"] == q)
        names = ["d", *(f"ar{i + 1}" for i in range(p)), *(f"ma{i + 1}" for i in range(q))]
        moments = [["", "mean", "sd"]]
        for name in names:
            values = self.chains[name][within]
            moments.append([name, f"{values.mean():.4f}", f"{values.std():.4f}"])
        return lines + aligned(moments)


_ORDER_NAMES = ("ar", "ma", "p", "q")
