"""The regression part of the model: the columns that differencing leaves identified."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from estimators.batch import Batch
from estimators.likelihood.options import ExactOptions, differences_below
from estimators.model.filters import difference
from estimators.support.arrays import Floats, Integers
from estimators.support.missing import NONE_MISSING, interpolated, observed_differences


@dataclass(frozen=True, eq=False)
class Design:
    """The regressors of a model, the trend among them, before they are differenced.

    `columns` has a row for each name but the constant, and `notes` say what was dropped.
    """

    differences: int
    has_constant: bool
    trend: int
    names: list[str]
    columns: Floats
    notes: tuple[str, ...]

    @property
    def rows(self) -> Floats:
        """The design matrix, with a row for each name, the constant included."""
        return np.pad(self.columns, ((int(self.has_constant), 0), (0, 0)), constant_values=1)

    @cached_property
    def spans_constant(self) -> bool:
        """Whether the differenced columns can fit a mean, as a trend does after one difference."""
        if self.has_constant or not self.names:
            return self.has_constant
        basis = np.linalg.qr(difference(self.columns, self.differences).T)[0]
        return bool(abs(1 - basis @ basis.sum(axis=0)).max() < 1e-9)

    def rows_at(self, times: Floats, regressors: Mapping[str, Floats]) -> Floats:
        """Return the design matrix at other times, given the regressors' values there."""
        known = {"const": np.ones(len(times)), **_trend(times, self.trend), **regressors}
        return np.array([known[name] for name in self.names]).reshape(-1, len(times))


def design_for(batch: Batch, options: ExactOptions) -> Design:
    """Make the design of a fit of this batch, below the bound in these options."""
    differences = differences_below(options.d_max)
    return make_design(
        batch.n, differences, options.constant, options.trend, batch.regressors, batch.missing
    )


def make_design(
    n: int,
    differences: int,
    constant: bool,
    trend: int,
    regressors: Mapping[str, Floats],
    missing: Integers = NONE_MISSING,
) -> Design:
    """Keep, in order, each column that is neither removed by differencing nor collinear.

    Only the times at which the series is not `missing` count.
    """
    has_constant = constant and differences == 0
    names, columns, notes = ["const"] if has_constant else [], [], []
    basis = np.ones((len(names), n - len(missing) - differences)) / np.sqrt(n - len(missing))
    # The values at missing times do not matter, and smooth ones cause the least rounding.
    smooth = {name: interpolated(column, missing) for name, column in regressors.items()}
    for name, column in {**_trend(np.arange(1.0, n + 1), trend), **smooth}.items():
        if constant and column[0] == 1 and (column == 1).all():
            notes.append(f"{name} is dropped: a column of ones is the constant")
            continue
        remainder = observed_differences(column, missing, differences)
        rounding = 1e-14 * 2**differences * np.linalg.norm(column)
        if (length := np.linalg.norm(remainder)) <= rounding:
            cause = "differencing removes it" if column.any() else "it is zero throughout"
            notes.append(f"{name} is dropped: {cause}")
            continue
        for _ in range(2):
            remainder = remainder - (basis @ remainder) @ basis
        if np.linalg.norm(remainder) <= 1e-9 * length + rounding:
            notes.append(f"{name} is dropped: it is collinear with the columns before it")
            continue
        basis = np.vstack([basis, remainder / np.linalg.norm(remainder)])
        names.append(name)
        columns.append(column)
    matrix = np.array(columns).reshape(-1, n)
    return Design(differences, has_constant, trend, names, matrix, tuple(notes))


def _trend(times: Floats, degree: int) -> dict[str, Floats]:
    return {f"trend{k}" if k > 1 else "trend": times**k for k in range(1, degree + 1)}
