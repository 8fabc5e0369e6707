"""The rows of a summary that one figure shows."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import pandas as pd

from figures.data.errors import FigureError
from figures.data.filters import is_axis, matching, value_text
from figures.data.layout import process_column
from figures.data.quantities import FORECAST, HORIZON, horizon_of, is_named
from figures.data.results import Results, ResultsOrFolder, read_results
from figures.data.spec import require
from figures.output.tables import cell_text
from figures.style.looks import Look, estimator_looks

Names = str | Sequence[str] | None
Where = Mapping[str, Any] | None


@dataclass(frozen=True, eq=False)
class Selection:
    """Summary rows of one parameter, and what a reader must be told about them."""

    results: Results
    rows: pd.DataFrame
    parameter: str
    notes: tuple[str, ...] = ()

    @cached_property
    def looks(self) -> dict[str, Look]:
        # From the whole study, so that leaving an estimator out does not recolour the others.
        return estimator_looks(self.results.methods)

    @property
    def estimators(self) -> list[str]:
        """The labels that these rows have, in the config's order."""
        present = set(self.rows["estimator"])
        return [label for label in self.results.methods if label in present]

    @property
    def axes(self) -> list[str]:
        """The grid axes that vary among these rows."""
        names = [*self.results.axes, *self.rows.columns.intersection([HORIZON])]
        return [name for name in names if is_axis(name, self.rows[name].unique())]

    @property
    def words(self) -> dict[str, str]:
        """What a label calls the quantity (``name``), and one fit's value of it (``value``)."""
        if self.parameter == FORECAST or horizon_of(self.parameter):
            step = "" if self.parameter == FORECAST else f"{horizon_of(self.parameter)}-step "
            return {"name": f"{step}forecasts", "value": f"{step}forecast error"}
        estimated = self.rows["true"].notna().any()
        return {"name": self.parameter, "value": "estimate of " * bool(estimated) + self.parameter}

    @property
    def fixed(self) -> str:
        """Text that gives the values of the study's axes that are constant among these rows."""
        texts = []
        for name in (name for name in self.results.axes if name not in self.axes):
            if len(known := self.rows[name].dropna()):
                partly = " where it applies" * (len(known) < len(self.rows))
                texts.append(f"{name} = {value_text(known.iloc[0])}{partly}")
        return ", ".join(texts)

    def noting(self, note: str) -> "Selection":
        """Return the selection with one more note for the reader."""
        return replace(self, notes=(*self.notes, note))

    def having(self, column: str, lacking: str) -> "Selection":
        """Leave out, with a note, the estimators that have no value in a column."""
        kept = set(self.rows.loc[self.rows[column].notna(), "estimator"])
        if not kept:
            raise FigureError(f"every estimator has {lacking}")
        dropped = [label for label in self.estimators if label not in kept]
        narrowed = replace(self, rows=self.rows[self.rows["estimator"].isin(kept)])
        names = ", ".join(dropped) if len(dropped) <= 4 else f"{len(dropped)} estimators"
        return narrowed.noting(f"Not shown, having {lacking}: {names}.") if dropped else narrowed

    def with_intervals(self) -> "Selection":
        return self.having("coverage", "no interval")

    def layout(self, x: str | None, facet: Names) -> tuple[str, list[str]]:
        """Return the axis along the bottom, and the others that vary, which make the panels."""
        facets = [process_column(name) for name in _names(facet)]
        known = _columns(self.results, self.rows)
        for name in facets:
            require(name, [*known, "method", "estimator"], "facet")
        if x is not None:
            require(x := process_column(x), known, "grid axis")
        elif HORIZON in self.axes and HORIZON not in facets:
            x = HORIZON
        elif free := [name for name in self.axes if name not in facets]:
            x = max(free, key=lambda name: (is_numeric(self.rows[name]), self.rows[name].nunique()))
        else:
            x = "estimator"
        return x, [name for name in dict.fromkeys([*facets, *self.axes]) if name != x]


def select(
    study: ResultsOrFolder, parameter: str | None, estimators: Names, where: Where
) -> Selection:
    """Choose rows by parameter, by label or method, and by the values of grid axes.

    The parameter ``forecast`` gives every horizon, and None one row for each cell and estimator.
    If the estimators have no d, then ``d`` stands for what they do have.
    """
    results = read_results(study)
    summary = rows = results.summary
    if wanted := _names(estimators):
        for name in wanted:
            require(name, [*results.methods, *results.methods.values()], "estimator")
        chosen = [label for name in wanted for label in _labels(name, results.methods)]
        rows = rows[rows["estimator"].isin(chosen)]
    if parameter is None:
        rows = rows.drop_duplicates(["cell", "estimator"])
    else:
        present = rows["parameter"][rows["estimates"] > 0].tolist()
        if parameter == "d" and present and "d" not in present:
            parameter = FORECAST if horizon_of(present[0]) else present[0]
        names = summary["parameter"].unique().tolist()
        require(parameter, names + [FORECAST] * any(map(horizon_of, names)), "estimated parameter")
        rows = rows[rows["parameter"].isin([name for name in names if is_named(name, parameter)])]
    if parameter == FORECAST:
        rows = rows.assign(**{HORIZON: rows["parameter"].map(horizon_of)})
    for key, value in (where or {}).items():
        require(name := process_column(key), _columns(results, rows), "grid axis")
        values = rows[name] if name == HORIZON else summary[name]
        kept = pd.Series(matching(values.tolist(), value), values.index)[rows.index]
        if rows.size and not any(kept):
            found = "; ".join(value_text(each) for each in distinct_values(rows[name]))
            raise FigureError(f"no cell has {name} = {cell_text(value)}. Its values are: {found}.")
        rows = rows.loc[kept]
    if not (rows["replications"] > 0).any():
        raise FigureError("no fit of these cells and estimators is done yet")
    done, planned = results.progress
    partial = f"Partial study: {done:,} of {planned:,} fits are done."
    return Selection(results, rows, parameter or "d", (partial,) if done < planned else ())


def _columns(results: Results, rows: pd.DataFrame) -> list[str]:
    """Return the columns that a figure can filter by, or take as an axis."""
    return [*results.process_columns, *rows.columns.intersection([HORIZON])]


def _names(names: Names) -> list[str]:
    return [names] if isinstance(names, str) else list(names or ())


def _labels(name: str, methods: Mapping[str, str]) -> list[str]:
    """Return the labels that a name stands for.

    A label as typed wins over a method with the same letters: ``BFR`` is one estimator, and
    ``bfr`` is every estimator with that method.
    """
    if name in methods and name not in methods.values():
        return [name]
    folded = name.casefold()
    return [label for label in methods if folded in (label.casefold(), methods[label].casefold())]


def is_numeric(values: pd.Series) -> bool:
    return values.dtype.kind in "iuf" and bool(values.notna().all())


def distinct_values(values: pd.Series) -> list[Any]:
    """Return an axis's values: numbers in increasing order, and others in the config's order."""
    distinct = values.drop_duplicates().tolist()
    return sorted(distinct) if is_numeric(values) else distinct


def ranks(values: pd.Series) -> pd.Series:
    """Return the position of each value among the `distinct_values`."""
    codes, _ = pd.factorize(values, sort=is_numeric(values), use_na_sentinel=False)
    return pd.Series(codes, values.index)
