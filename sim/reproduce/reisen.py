"""Reisen, Abraham and Lopes (2001): Tables 4.1 to 4.8, from the shipped config ``reisen``."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from estimators.support.arrays import Floats
from figures.data.results import Results
from sim.reproduce.exhibits import Item, NumberedTable, Part, Publication
from sim.reproduce.verdicts import Comparison, published
from sim.reproduce.workspace import Workspace

_THEIR_REPLICATIONS = 500
_ESTIMATORS = ("p", "sp", "pr", "spr", "W")
_KEY = "p: GPH; sp: smoothed periodogram; pr, spr: Robinson's regression on each; W: Whittle."
# The paper's parameter: its symbol, our name for it, and the sign between the two.
_PARAMETERS = {"d": ("d", "d", 1), "phi": ("φ", "ar1", 1), "theta": ("θ", "ma1", -1)}

# Not from the paper: chosen so that sp has the published sd, about 0.073, in Tables 4.3 to 4.8.
# The other estimators' means and sds then test the guess that replications were selected.
_SELECTION = 0.13

_SELECTED = (
    "The paper seems to have dropped some replications. Keeping those whose sp estimate is within "
    f"{_SELECTION} of the true d"
)
_TRIMMED = "The paper's regression seems to start at the third frequency, not the second. That"
_NARROW = (
    "Ours is the highest mode for d from -0.5 to 1, which at times has a root near the unit "
    "circle. Searching from 0 to 0.75"
)
_TOO_PRECISE = (
    "So small a spread cannot come from 17 frequencies: the paper's own Table 4.1 has a much "
    "larger one."
)
_BELOW_THE_BOUND = (
    "The published sd is below the Cramér-Rao bound, sqrt(6 / n) / π, so it is not that of the "
    "unconstrained estimator that the paper describes."
)
_STOPPING_RULE = "The paper does not state its stopping rule; ours is a change below 0.001."
_MISPRINTS = {
    ("4.1", "300", "0.45", "sp", "d", "mse"): "A misprint: its own bias and sd give 0.0289.",
    ("4.7", "300", "0.3", "W", "d", "sd"): "A misprint: its own bias and mse give 0.059.",
}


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
    if name in ("bandwidth", "passes"):
        return Measured(values.max())
    sd = values.std(ddof=1)
    if name == "sd":
        return Measured(sd, ((values - values.mean()) ** 2).std(ddof=1) / (2 * sd), len(values))
    terms = (values - true) ** 2 if name == "mse" else values
    return Measured(terms.mean(), terms.std(ddof=1), len(values))


def _fits(results: Results, row: Any, estimator: str, columns: list[str]) -> pd.DataFrame:
    """One estimator's rows in the cell of a published row."""
    ar, ma = ([float(row.phi)] if row.phi else []), ([-float(row.theta)] if row.theta else [])
    wanted = {"n": int(row.n), "d": float(row.d), "ar": ar, "ma": ma}
    cell = next(
        entry["cell"]
        for entry in results.study["cells"]
        if all(entry["process"][name] == value for name, value in wanted.items())
    )
    label = estimator + (" AR" if ar else " MA" if ma else "")
    return results.fits(cell, label, [*columns, "status"])


def _values(results: Results, row: Any, estimator: str, selected: bool) -> Floats:
    """What a published row summarises, for each replication, with the paper's sign."""
    _, name, sign = _PARAMETERS[row.parameter]
    first = "_first" if row.part == "I" and not estimator.startswith("W") else ""
    column = row.measure if row.measure in ("bandwidth", "passes") else f"{name}{first}_hat"
    fits = _fits(results, row, estimator, [column])
    if selected:
        smoothed = _fits(results, row, "sp", ["d_first_hat"])["d_first_hat"]
        fits = fits[abs(smoothed - float(row.d)) < _SELECTION]
    if row.part == "II":
        # The paper drew series until 500 had converged.
        fits = fits[fits["status"] != "not_converged"]
    return sign * fits[column].dropna().to_numpy(float)


def _comparison(
    results: Results, row: Any, estimator: str, variant: str = "", selected: bool = False
) -> Comparison:
    """A published number against our estimator, or against the one whose label adds `variant`."""
    values = _values(results, row, estimator + variant, selected)
    ours = measure(row.measure, values, float(getattr(row, row.parameter)))
    # If the two studies are alike, their replications vary alike.
    theirs = 1 if row.measure == "estimate" else _THEIR_REPLICATIONS
    where = f"part {row.part}" if row.part else f"n = {row.n}, d = {row.d}"
    return Comparison(
        f"Table {row.table}",
        f"{where}, {estimator}: {_name(row)}",
        getattr(row, estimator),
        ours.value,
        published_mcse=ours.sd / math.sqrt(theirs),
        ours_mcse=ours.sd / math.sqrt(ours.count),
    )


def _reason(results: Results, row: Any, mean_row: Any, estimator: str) -> str:
    """The cause of a difference in a row, which follows `mean_row` in its table.

    A guess at what the paper did counts only if it then agrees in both rows.
    """
    if misprint := _MISPRINTS.get((row.table, row.n, row.d, estimator, row.parameter, row.measure)):
        return misprint
    if row.measure == "passes":
        return _STOPPING_RULE
    guesses = []
    if row.part and estimator == "W":
        guesses.append((" narrow", False, _NARROW))
    if row.part:
        guesses.append(("", True, _SELECTED))
    elif estimator in ("pr", "spr"):
        guesses.append((" trim 3", False, _TRIMMED))
    for variant, selected, words in guesses:
        check, mean = (
            _comparison(results, r, estimator, variant, selected) for r in (row, mean_row)
        )
        if check.holds and mean.holds:
            return f"{words} gives {check.ours:.4f}, which agrees."
    if row.parameter == "d" and row.measure in ("sd", "mse"):
        if row.part and estimator in ("p", "sp"):
            return _TOO_PRECISE
        if not row.part and estimator == "W" and row.d == "0.45":
            return _BELOW_THE_BOUND
    return ""


def _name(row: Any) -> str:
    names = {"bandwidth": "g(n)", "passes": "most passes", "estimate": "estimate of d"}
    return names.get(row.measure, f"{row.measure} of {_PARAMETERS[row.parameter][0]}")


def _line(row: Any, name: str, pairs: dict[str, tuple[str, str]]) -> dict[tuple[str, str], str]:
    """A row of our table, given the published text and ours for some estimators."""
    line = {("", "Part"): row.part} if row.part else {("", "n"): row.n, ("", "d"): row.d}
    line["", "Measure"] = name
    for estimator in _ESTIMATORS:
        line[estimator, "paper"], line[estimator, "ours"] = pairs.get(estimator, ("", ""))
    return line


def _further_lines(
    results: Results, row: Any, checks: dict[str, Comparison]
) -> Iterator[dict[tuple[str, str], str]]:
    """Rows that follow a published one and are not compared themselves."""
    if row.measure in ("mean", "estimate"):
        true = float(getattr(row, row.parameter))
        pairs = {
            name: (f"{float(check.published) - true:.4f}", f"{check.ours - true:.4f}")
            for name, check in checks.items()
        }
        yield _line(row, f"bias of {_PARAMETERS[row.parameter][0]}", pairs)
    if row.measure == "estimate":
        pairs = {name: ("", f"{check.published_mcse:.4f}") for name, check in checks.items()}
        yield _line(row, "sd of d", pairs)
    if row.measure == "passes":
        statuses = {name: _fits(results, row, name, [])["status"] for name in checks}
        pairs = {
            name: ("", str((each == "not_converged").sum())) for name, each in statuses.items()
        }
        yield _line(row, "not converged", pairs)


def _caption(row: Any) -> str:
    if row.table == "4.1":
        return f"Estimates of d in ARFIMA(0,d,0). {_KEY}"
    if row.table == "4.2":
        return (
            "Estimates of d in ARFIMA(0,d,0) as n grows. The paper prints one replication; ours is "
            f"the mean of many, and its standard deviation is that of one. {_KEY}"
        )
    model = f"(1,d,0), φ = {row.phi}" if row.phi else f"(0,d,1), θ = {row.theta} (ma1 = -θ)"
    return (
        f"ARFIMA{model}, d = {row.d}, n = {row.n}. Part I is the first pass of Hosking's "
        "iteration; part II is its end, over the replications that converged within 20 passes. "
        + _KEY
    )


def _table(number: str, work: Workspace) -> Iterator[Item]:
    results = work.study("reisen")
    rows = [row for row in published("reisen").itertuples() if row.table == number]
    lines, comparisons = [], []
    mean_row = rows[0]
    for row in rows:
        if row.measure in ("mean", "estimate"):
            mean_row = row
        printed = [name for name in _ESTIMATORS if getattr(row, name)]
        checks = {name: _comparison(results, row, name) for name in printed}
        digits = 0 if row.measure in ("bandwidth", "passes") else 4
        pairs = {
            name: (check.published, f"{check.ours:.{digits}f}" if np.isfinite(check.ours) else "")
            for name, check in checks.items()
        }
        lines += [_line(row, _name(row), pairs), *_further_lines(results, row, checks)]
        comparisons += [
            check if check.holds else replace(check, reason=_reason(results, row, mean_row, name))
            for name, check in checks.items()
        ]
    frame = pd.DataFrame(lines)
    frame.columns = pd.MultiIndex.from_tuples(frame.columns)
    yield NumberedTable(f"Table {number}", _caption(rows[0]), frame)
    yield from comparisons


SOURCE = Publication(
    title="Reisen, Abraham and Lopes (2001)",
    citation="Reisen, V., Abraham, B. and Lopes, S. (2001). Estimation of parameters in ARFIMA "
    "processes: a simulation study.",
    parts=tuple(Part(f"Table 4.{k}", partial(_table, f"4.{k}")) for k in range(1, 9)),
)
