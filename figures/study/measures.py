"""The performance measures that figures show, with their Monte Carlo intervals."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from estimators.result import critical_value
from estimators.support.arrays import Floats
from estimators.support.spelling import suggestion
from figures.data.errors import FigureError
from figures.data.selection import Selection

MONTE_CARLO_KEY = "95% Monte Carlo interval"


@dataclass(frozen=True)
class Measure:
    """A column of the summary.

    Attributes
    ----------
    label
        With ``{}`` for the parameter's name.
    reference
        The ideal value, given the level of the intervals.
    """

    column: str
    label: str
    reference: Callable[[float], float | None] = lambda level: 0.0
    needs_interval: bool = False
    proportion: bool = False
    stretches: bool = True
    signed: bool = False

    def usable(self, selection: Selection) -> Selection:
        """Narrow a selection to the estimators that have this measure."""
        if self.needs_interval:
            selection = selection.with_intervals()
        return selection.having(self.column, "too few estimates")

    def interval(self, rows: pd.DataFrame) -> tuple[Floats, Floats, Floats]:
        """Return the measure in each row, and the ends of its 95% Monte Carlo interval."""
        value = rows[self.column].to_numpy(float)
        margin = critical_value(0.95) * np.nan_to_num(rows[f"{self.column}_mcse"].to_numpy(float))
        limits = -np.inf if self.signed else 0, 1 if self.proportion else np.inf
        return value, np.clip(value - margin, *limits), np.clip(value + margin, *limits)


_MEASURES = {
    "bias": Measure("bias", "Bias of {}", signed=True),
    "rmse": Measure("rmse", "RMSE of {}"),
    "mse": Measure("mse", "MSE of {}"),
    "mae": Measure("mae", "Mean absolute error of {}"),
    "sd": Measure("sd", "SD of the estimate of {}"),
    "mean": Measure(
        "mean", "Mean estimate of {}", lambda level: None, stretches=False, signed=True
    ),
    "coverage": Measure("coverage", "Coverage of {}", lambda level: level, True, proportion=True),
    "width": Measure("width", "Interval width for {}", needs_interval=True),
    "power": Measure(
        "rejection",
        "Rejection rate of {} = 0",
        lambda level: round(1 - level, 12),
        needs_interval=True,
        proportion=True,
        stretches=False,
    ),
}


def get_measure(name: str) -> Measure:
    if name not in _MEASURES:
        raise FigureError(
            f"unknown measure {name!r}.{suggestion(name, list(_MEASURES))} "
            f"The measures are: {', '.join(_MEASURES)}."
        )
    return _MEASURES[name]
