"""The paper's printed numbers, and the same measures of any set of replications."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from estimators.support.arrays import Floats
from sim.reproduce.verdicts import Comparison, published

ESTIMATORS = ("p", "sp", "pr", "spr", "W")
THEIR_REPLICATIONS = 500
# The paper's parameter: its symbol, our name for it, and the sign between the two.
_PARAMETERS = {"d": ("d", "d", 1), "phi": ("φ", "ar1", 1), "theta": ("θ", "ma1", -1)}
_COUNTS = {"bandwidth": "g(n)", "passes": "most passes"}

FitColumns = Mapping[str, Floats]
"""One estimator's results in one cell: columns such as ``d_hat``, and the flag ``converged``."""


class Cell(NamedTuple):
    """A process of the paper, with our signs. A coefficient of 0 means that there is no term."""

    n: int
    d: float
    ar1: float
    ma1: float

    @property
    def term(self) -> str | None:
        return "ar1" if self.ar1 else "ma1" if self.ma1 else None

    @property
    def process(self) -> dict[str, Any]:
        """The keys of this process in a config."""
        ar, ma = ([value] if value else [] for value in (self.ar1, self.ma1))
        return {"n": self.n, "d": self.d, "ar": ar, "ma": ma}


@dataclass(frozen=True)
class Measured:
    """A measure of `count` replications; `sd` over their square root is its standard error."""

    value: float
    sd: float = 0.0
    count: int = 1


def measure(name: str, values: Floats, true: float) -> Measured:
    """One of the paper's measures, with its Monte Carlo error by the delta method."""
    if len(values) < 2:
        return Measured(math.nan)
    if name in _COUNTS:
        return Measured(values.max())
    sd = values.std(ddof=1)
    if name == "sd":
        squares = (values - values.mean()) ** 2
        return Measured(sd, squares.std(ddof=1) / (2 * sd) if sd else 0.0, len(values))
    terms = (values - true) ** 2 if name == "mse" else values
    return Measured(terms.mean(), terms.std(ddof=1), len(values))


class Number(NamedTuple):
    """A printed number. Its `part` is I for the first pass, II for the last, or empty."""

    table: str
    cell: Cell
    part: str
    parameter: str
    measure: str
    estimator: str

    @property
    def symbol(self) -> str:
        return _PARAMETERS[self.parameter][0]

    @property
    def true(self) -> float:
        """The parameter's true value, with the paper's sign."""
        _, name, sign = _PARAMETERS[self.parameter]
        return float(sign * getattr(self.cell, name))

    @property
    def is_count(self) -> bool:
        return self.measure in _COUNTS

    @property
    def name(self) -> str:
        return _COUNTS.get(self.measure, f"{self.measure} of {self.symbol}")

    def compare(self, printed: str, fits: FitColumns) -> Comparison:
        """Set the printed text against the same measure of some replications."""
        ours = measure(self.measure, self._values(fits), self.true)
        single = self.measure == "estimate"
        where = f"part {self.part}" if self.part else f"n = {self.cell.n}, d = {self.cell.d}"
        return Comparison(
            f"Table {self.table}",
            f"{where}, {self.estimator}: {self.name}",
            printed,
            ours.value,
            # If the two studies are alike, their replications vary alike.
            published_mcse=ours.sd / math.sqrt(1 if single else THEIR_REPLICATIONS),
            ours_mcse=ours.sd / math.sqrt(ours.count),
            kind="deterministic" if self.measure == "bandwidth" else "weak" if single else "test",
        )

    def _values(self, fits: FitColumns) -> Floats:
        _, name, sign = _PARAMETERS[self.parameter]
        first = "_first" if self.part == "I" and self.estimator != "W" else ""
        values = sign * fits[self.measure if self.is_count else f"{name}{first}_hat"]
        if self.part == "II":
            # The paper drew series until 500 had converged.
            values = values[fits["converged"].astype(bool)]
        return values[np.isfinite(values)]


def printed_numbers() -> dict[Number, str]:
    """Every number of Tables 4.1 to 4.8 but the biases, as printed and in the paper's order."""
    numbers = {}
    for row in published("reisen").itertuples():
        cell = Cell(int(row.n), float(row.d), float(row.phi or 0), -float(row.theta or 0))
        for estimator in ESTIMATORS:
            if text := getattr(row, estimator):
                numbers[
                    Number(row.table, cell, row.part, row.parameter, row.measure, estimator)
                ] = text
    return numbers
