"""Rejection rates of tests at any significance level, and their size-adjusted power."""

import math
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from estimators.result import critical_value
from estimators.support.arrays import Floats
from estimators.support.errors import InputError
from figures.data.filters import null_cells
from figures.data.quantities import P_VALUE, default_significance, proportion, significance_levels
from figures.data.results import Results

Significance = float | Sequence[float] | None
NullCell = Mapping[str, Any] | str | None

TITLES = {
    "rejection": "Rejection rates, by significance level",
    "adjusted_power": "Size-adjusted power, by significance level",
}

_Z = critical_value(0.95)


def rejection_table(
    results: Results, significance: Significance = None, null_cell: NullCell = None
) -> tuple[pd.DataFrame, list[str]]:
    """Return a row for each cell, test and significance level, and notes for the reader.

    The levels and the null cell default to the config's. `sim.rejection_rates` lists the columns.
    """
    tests = results.summary[results.summary["parameter"] == P_VALUE]
    if tests.empty:
        raise InputError("The study has no p-values. Add some tests, as in 'tests: [kpss]'.")
    levels = chosen_levels(results, significance)
    wanted = results.study.get("null_cell") if null_cell is None else null_cell
    nulls = None if wanted is None else null_cells(results.processes, wanted)

    @lru_cache(maxsize=16)
    def outcomes(cell: str | None, label: str) -> Floats:
        return results.fits(cell or "", label, [P_VALUE, "statistic"]).to_numpy(float)

    rows, notes = [], []
    names = ["cell", *results.process_columns, "method", "estimator", "parameter"]
    for shared in tests[[*names, "replications", "failed"]].to_dict("records"):
        cell, label = shared["cell"], shared["estimator"]
        own = outcomes(cell, label)
        made = int(np.isfinite(own[:, 0]).sum())
        trials = made + shared["failed"] if made else 0
        for level in levels:
            rate = proportion(float(np.sum(own[:, 0] < level)), trials)
            row = shared | {"significance": level, "rejection": rate[0], "rejection_mcse": rate[1]}
            if nulls is not None:
                power, error, note = adjusted_power(own, outcomes(nulls[cell], label), level)
                notes += [f"{label}: {note}"] if note else []
                row["null_cell"], row["adjusted_power"] = nulls[cell] or "", power
                row["adjusted_power_mcse"] = 0 * error if nulls[cell] == cell else error
            rows.append(row)
    return pd.DataFrame(rows), list(dict.fromkeys(notes))


def by_level(table: pd.DataFrame, measure: str) -> tuple[list[dict[str, Any]], list[str]]:
    """Spread a measure over a column for each level, such as ``5%``; return rows and headings."""
    rows: dict[tuple[str, str], dict[str, Any]] = {}
    headings = {level: f"{100 * level:g}%" for level in table["significance"]}
    for row in table.to_dict("records"):
        heading = headings[row["significance"]]
        values = {heading: row[measure], f"{heading}_mcse": row[f"{measure}_mcse"]}
        rows.setdefault((row["cell"], row["estimator"]), row).update(values)
    return list(rows.values()), list(headings.values())


def chosen_levels(results: Results, significance: Significance) -> tuple[float, ...]:
    """Return the levels asked for, or else the config's, or else 1 - the level of intervals."""
    given = [] if significance is None else np.atleast_1d(significance).tolist()
    usual = results.study.get("significance") or [default_significance(results.study["level"])]
    return significance_levels(given or usual)


def adjusted_power(own: Floats, null: Floats, level: float) -> tuple[float, float, str]:
    """Return the power at the critical value that rejects the share `level` of the null's series.

    Each array has a row for each series, with its p-value and its statistic. A failed test does not
    reject. Values equal to the critical value reject at random, just often enough to make the size
    exact.

    The standard error, which is returned next, adds the error of the critical value to the binomial
    one: the size that it really has varies as a binomial share does, and the power follows along
    the slope of its curve against the size. Last comes a note for the reader, or an empty text.
    """
    if not len(null):
        return math.nan, math.nan, "some cells have no null cell with its rows and the same n."
    scores = _scores(np.concatenate([own, null]))
    alternative, reference = scores[: len(own)], np.sort(scores[len(own) :])
    if not len(own) or level * len(null) < 1 or np.isinf(reference[int(level * len(null))]):
        return math.nan, math.nan, f"too few p-values to adjust the size at {level:g}."

    def power_at(size: float) -> tuple[float, float]:
        """Return the power at a size, and the share of the null that ties at the critical value."""
        rank = min(max(size, 0) * len(null), len(null) - 1)
        critical = reference[int(rank)]
        below, tied = (
            np.count_nonzero(reference < critical),
            np.count_nonzero(reference == critical),
        )
        hits = float(np.count_nonzero(alternative < critical))
        hits += np.count_nonzero(alternative == critical) * (rank - below) / tied
        return hits / len(own), tied / len(null)

    power, tied = power_at(level)
    margin = _Z * proportion(level * len(null), len(null))[1]
    from_critical_value = (power_at(level + margin)[0] - power_at(level - margin)[0]) / (2 * _Z)
    error = math.hypot(proportion(power * len(own), len(own))[1], from_critical_value)
    note = "many p-values of a null cell are equal, so the adjusted power is understated."
    return power, error, note if tied > 2 * level else ""


def _scores(outcomes: Floats) -> Floats:
    """Return numbers that order the series as their p-values do, with failed tests last.

    P-values from a table stop at its ends, and small ones underflow. So the statistic is used if
    the p-values fall as it grows, as it shrinks, or as its absolute value grows.
    """
    p_values, statistics = outcomes.T
    made = np.isfinite(p_values)
    chosen = p_values
    if np.isfinite(statistics[made]).all() and len(np.unique(p_values[made])) > 1:
        for candidate in (-statistics, statistics, -abs(statistics)):
            if (np.diff(p_values[made][np.argsort(candidate[made])]) >= 0).all():
                chosen = candidate
                break
    return np.where(made, chosen, np.inf)
