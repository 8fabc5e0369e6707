"""The performance measures that figures show, with their Monte Carlo intervals."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from estimators.result import critical_value
from estimators.support.arrays import Floats
from estimators.support.errors import InputError
from estimators.support.spelling import suggestion
from figures.analysis.rejections import NullCell, chosen_levels, rejection_table
from figures.data.errors import FigureError
from figures.data.quantities import P_VALUE, default_significance
from figures.data.results import ResultsOrFolder, read_results
from figures.data.selection import Names, Selection, Where, select

MONTE_CARLO_KEY = "95% Monte Carlo interval"


@dataclass(frozen=True)
class Measure:
    """A column of the summary.

    Attributes
    ----------
    label
        With the fields ``{name}`` and ``{value}`` of `Selection.words`.
    reference
        The ideal value, given the level of the intervals.
    needs_truth
        Whether it is a measure of error, which a number such as ``loglik`` does not have.
    """

    column: str
    label: str
    reference: Callable[[float], float | None] = lambda level: 0.0
    needs_interval: bool = False
    proportion: bool = False
    stretches: bool = True
    signed: bool = False
    needs_truth: bool = False

    @property
    def is_location(self) -> bool:
        """Whether its ideal is the true value itself, as for a mean."""
        return self.column in ("mean", "median")

    def title(self, selection: Selection) -> str:
        """Return the label of its axis."""
        return self.label.format(**selection.words)

    def ideal(self, selection: Selection) -> float | None:
        """Return the value to mark. No forecast can be free of error, so that one has no mark."""
        forecasts = (selection.rows["quantity"] == "forecast").any()
        if forecasts and not (self.signed or self.proportion):
            return None
        return self.reference(selection.results.study["level"])

    def usable(self, selection: Selection) -> Selection:
        """Narrow a selection to the estimators that have this measure."""
        if self.column not in selection.rows:
            command = f"python -m sim figures {selection.results.folder}"
            raise FigureError(f"the stored summary has no {self.column}. Update it with: {command}")
        if self.needs_truth and selection.rows["true"].isna().all():
            raise FigureError(
                f"{selection.parameter} has no true value. Draw its mean, sd or distribution."
            )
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
    "bias": Measure("bias", "Bias of {name}", signed=True, needs_truth=True),
    "median_bias": Measure("median_bias", "Median bias of {name}", signed=True, needs_truth=True),
    "rmse": Measure("rmse", "RMSE of {name}", needs_truth=True),
    "mse": Measure("mse", "MSE of {name}", needs_truth=True),
    "mae": Measure("mae", "Mean absolute error of {name}", needs_truth=True),
    "median_absolute_error": Measure(
        "median_absolute_error", "Median absolute error of {name}", needs_truth=True
    ),
    "sd": Measure("sd", "SD of the {value}"),
    "mean": Measure("mean", "Mean {value}", lambda level: None, stretches=False, signed=True),
    "median": Measure("median", "Median {value}", lambda level: None, stretches=False, signed=True),
    "coverage": Measure(
        "coverage",
        "Coverage of {name}",
        lambda level: level,
        True,
        proportion=True,
        needs_truth=True,
    ),
    "width": Measure("width", "Interval width for {name}", needs_interval=True),
    "power": Measure(
        "rejection",
        "Rejection rate of {name} = 0",
        default_significance,
        needs_interval=True,
        proportion=True,
        stretches=False,
    ),
}
_OF_TESTS = {"power": "Rejection rate", "adjusted_power": "Size-adjusted power"}


def select_measure(
    study: ResultsOrFolder,
    name: str,
    parameter: str,
    estimators: Names,
    where: Where,
    significance: float | None = None,
    null_cell: NullCell = None,
) -> tuple[Selection, Measure]:
    """Choose the rows that have a measure.

    The power is that of the tests, if any are among the estimators and no other parameter is named.
    """
    results = read_results(study)
    if name == "power" and parameter == "d":
        labels = set(select(results, None, estimators, where).estimators)
        tests = {
            each["label"] for each in results.study["estimators"] if each.get("kind") == "test"
        }
        parameter = P_VALUE if labels & tests else parameter
    if name == "adjusted_power" or (name == "power" and (parameter == P_VALUE or significance)):
        if not (results.summary["parameter"] == P_VALUE).any():
            raise FigureError("this figure is of tests, and the study has none")
        selection = select(results, P_VALUE, estimators, where)
        selection, measure = _of_tests(selection, name, significance, null_cell)
    else:
        measure = get_measure(name)
        selection = select(results, parameter, estimators, where)
    return measure.usable(selection), measure


def _of_tests(
    selection: Selection, name: str, significance: float | None, null_cell: NullCell
) -> tuple[Selection, Measure]:
    """Put the tests' rates at one significance level into the selection's rows."""
    results, adjusted = selection.results, name == "adjusted_power"
    if adjusted and (null_cell or results.study.get("null_cell")) is None:
        raise FigureError("name the null hypothesis, as in 'adjusted_power: {null_cell: {d: 0}}'")
    try:
        levels = chosen_levels(results, significance)
        usual = default_significance(results.study["level"])
        level = usual if usual in levels else levels[0]
        table, notes = rejection_table(results, level, null_cell)
    except InputError as error:
        raise FigureError(str(error)) from None
    column = name if adjusted else "rejection"
    columns = [column, f"{column}_mcse"]
    rows = selection.rows.drop(columns=columns, errors="ignore")
    rows = rows.join(table.set_index(["cell", "estimator"])[columns], ["cell", "estimator"])
    selection = replace(selection, rows=rows, notes=(*selection.notes, *notes * adjusted))
    if rows["failed"].any():
        selection = selection.noting("Some tests failed, and count as not rejecting.")
    label = f"{_OF_TESTS[name]} at {100 * level:g}%"
    return selection, Measure(column, label, lambda _: level, proportion=True, stretches=False)


def get_measure(name: str) -> Measure:
    if name not in _MEASURES:
        raise FigureError(
            f"unknown measure {name!r}.{suggestion(name, list(_MEASURES))} "
            f"The measures are: {', '.join(_MEASURES)}."
        )
    return _MEASURES[name]
