"""Tables 4.1 to 4.8 beside ours, and the tables of the variants that we tried."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache
from itertools import groupby

import numpy as np
import pandas as pd

from estimators.support.arrays import Floats
from sim.reproduce.exhibits import Item, NumberedTable
from sim.reproduce.reisen import regressions, whittle
from sim.reproduce.reisen.causes import with_cause
from sim.reproduce.reisen.numbers import (
    ESTIMATORS,
    THEIR_REPLICATIONS,
    Cell,
    Number,
    printed_numbers,
)
from sim.reproduce.reisen.study import StoredFits
from sim.reproduce.reisen.variants import TriedVariant, try_variant
from sim.reproduce.verdicts import Comparison
from sim.reproduce.workspace import Workspace
from sim.simulation import simulate

_KEY = "p: GPH; sp: smoothed periodogram; pr, spr: Robinson's regression on each; W: Whittle."
_SEED = 2001
Line = dict[tuple[str, str], str]


def make(work: Workspace) -> Iterator[Item]:
    stored = StoredFits(work.study("reisen"))
    stated = {
        number: number.compare(text, stored(number.cell, number.estimator))
        for number, text in printed_numbers().items()
    }
    for table, numbers in groupby(stated, lambda number: number.table):
        yield _beside_ours(table, {number: stated[number] for number in numbers}, stored)

    @cache
    def series(cell: Cell) -> Floats:
        return simulate(**cell.process, seed=_SEED, size=work.size(THEIR_REPLICATIONS))

    cells = list(dict.fromkeys(number.cell for number in stated))
    trials = [try_variant(each, stated) for each in regressions.variants(stored, series, cells)]
    grid = {choices: try_variant(each, stated) for choices, each in whittle.variants(series)}
    best = max(grid.values(), key=lambda trial: trial.agreeing)
    trials.append(
        replace(best, description=f"{best.description} (the best of {len(grid)} that we tried)")
    )
    yield _variants(trials)
    yield _whittle_variants(grid)
    trials.sort(key=lambda trial: trial.lost - trial.gained)
    yield from (with_cause(number, stated, trials) for number in stated)


def _variants(trials: Sequence[TriedVariant]) -> NumberedTable:
    rows = [
        (
            trial.description,
            len(trial.checks),
            trial.agreeing - trial.gained + trial.lost,
            *(trial.agreeing, trial.gained, trial.lost),
        )
        for trial in trials
    ]
    columns = ["Variant", "Numbers", "Agree without it", "Agree with it", "Gained", "Lost"]
    caption = (
        "Not in the paper: our guesses at what its authors did, each applied to every number that "
        "it would change. None is counted as agreement."
    )
    return NumberedTable("Variants", caption, pd.DataFrame(rows, columns=columns))


def _whittle_variants(trials: Mapping[whittle.Choices, TriedVariant]) -> NumberedTable:
    lines: dict[tuple[str, str], dict[tuple[str, str], object]] = {}
    for choices, trial in trials.items():
        line = lines.setdefault(
            choices[:2],
            {("", "Ordinates"): choices.ordinates, ("", "Criterion"): choices.criterion},
        )
        line[choices.search, choices.range_text] = trial.agreeing
    caption = (
        f"Not in the paper: how many of its {len(trial.checks)} Whittle numbers agree, for each "
        "choice of ordinates, criterion, search and range of d. Our own estimator agrees in "
        f"{trial.agreeing - trial.gained + trial.lost}. Among so many, the best is partly luck."
    )
    return NumberedTable("Whittle variants", caption, _frame(list(lines.values())))


def _beside_ours(
    table: str, checks: Mapping[Number, Comparison], stored: StoredFits
) -> NumberedTable:
    lines: list[Line] = []
    for first, numbers in groupby(checks, lambda number: number._replace(estimator="")):
        row = {number.estimator: checks[number] for number in numbers}
        digits = 0 if first.is_count else 4
        pairs = {
            name: (check.published, f"{check.ours:.{digits}f}" if np.isfinite(check.ours) else "")
            for name, check in row.items()
        }
        lines += [_line(first, first.name, pairs), *_further_lines(first, row, stored)]
    return NumberedTable(f"Table {table}", _caption(table, first.cell), _frame(lines))


def _further_lines(
    number: Number, row: Mapping[str, Comparison], stored: StoredFits
) -> Iterator[Line]:
    """The lines that follow a published one and are not compared themselves."""
    if number.measure in ("mean", "estimate"):
        pairs = {
            name: (f"{float(each.published) - number.true:.4f}", f"{each.ours - number.true:.4f}")
            for name, each in row.items()
        }
        yield _line(number, f"bias of {number.symbol}", pairs)
    if number.measure == "estimate":
        pairs = {name: ("", f"{each.published_mcse:.4f}") for name, each in row.items()}
        yield _line(number, "sd of d", pairs)
    if number.measure == "passes":
        pairs = {
            name: ("", str((stored(number.cell, name)["converged"] == 0).sum())) for name in row
        }
        yield _line(number, "not converged", pairs)


def _line(number: Number, name: str, pairs: Mapping[str, tuple[str, str]]) -> Line:
    """A line of our table, given the published text and ours for some estimators."""
    cell = {("", "n"): str(number.cell.n), ("", "d"): str(number.cell.d)}
    line = {("", "Part"): number.part} if number.part else cell
    line["", "Measure"] = name
    for estimator in ESTIMATORS:
        line[estimator, "paper"], line[estimator, "ours"] = pairs.get(estimator, ("", ""))
    return line


def _frame(lines: Sequence[Mapping[tuple[str, str], object]]) -> pd.DataFrame:
    frame = pd.DataFrame(lines)
    return frame.set_axis(pd.MultiIndex.from_tuples(frame.columns), axis=1)


def _caption(table: str, cell: Cell) -> str:
    if table == "4.1":
        return f"Estimates of d in ARFIMA(0,d,0). {_KEY}"
    if table == "4.2":
        return (
            "Estimates of d in ARFIMA(0,d,0) as n grows. The paper prints one replication; ours is "
            f"the mean of many, and its standard deviation is that of one. {_KEY}"
        )
    model = f"(1,d,0), φ = {cell.ar1}" if cell.ar1 else f"(0,d,1), θ = {-cell.ma1} (ma1 = -θ)"
    return (
        f"ARFIMA{model}, d = {cell.d}, n = {cell.n}. Part I is the first pass of Hosking's "
        "iteration; part II is its end, over the replications that converged within 20 passes. "
        + _KEY
    )
