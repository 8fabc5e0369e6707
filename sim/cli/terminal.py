"""Tables and notes for a terminal. They are plain text, so a label can hold anything."""

from __future__ import annotations

import re
import shlex
import shutil
import sys
import textwrap
from collections.abc import Sequence
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING

from estimators.support.text import aligned, printable
from figures.analysis.overview import TYPICAL_AND_WORST, Line, overview
from figures.data.quantities import (
    P_VALUE,
    USUAL_MEASURES,
    Row,
    by_estimator,
    first_rows,
    leading,
    selecting,
)
from figures.output.tables import with_error
from sim.design.study import Study
from sim.support.text import shown_path

if TYPE_CHECKING:
    import pandas as pd
    import pyarrow as pa

_MAIN_PARAMETERS = re.compile(r"(d|D|ar\d+|ma\d+)(_first)?")
_OUTCOMES = ("boundary", "not_converged", "failed")
_TITLES = {"forecast": "Forecast errors (forecast minus actual value)", "number": "Other numbers"}
_ERRORS = "Monte Carlo standard errors in brackets"


def closing_text(study: Study, folder: Path, summary: pa.Table) -> str:
    """Return what ends a run: every table, or the overview if they would scroll off a terminal."""
    text = summary_text(study, folder, summary)
    if not sys.stdout.isatty() or text.count("\n") + 4 < shutil.get_terminal_size().lines:
        return text
    brief = overview_text(study, summary.to_pylist())
    return f"{brief}\n\nEvery cell, with Monte Carlo errors: {_command('summary', folder)}"


def main_rows(rows: Sequence[Row]) -> list[Row]:
    """Keep the rows that a table shows by default: the leading ones, and the AR and MA terms."""
    return [
        row
        for own in by_estimator(rows).values()
        for name, row in own.items()
        if name in leading(own)
        or (row["quantity"] == "parameter" and _MAIN_PARAMETERS.fullmatch(name))
    ]


def summary_text(study: Study, folder: Path, summary: pa.Table) -> str:
    """Return the main measures of every cell, then the tests' rejections and the chosen orders."""
    rows = summary.to_pylist()
    shown = main_rows(rows)
    parts = [measures_text(study, rows, [row for row in shown if row["parameter"] != P_VALUE])]
    has_tests = any(row["parameter"] == P_VALUE for row in shown)
    if has_tests or selecting(rows):
        # These tables load pandas, which the others do without.
        from figures.analysis.orders import order_table
        from figures.analysis.rejections import rejection_table
        from sim.analysis.tables import current_results

        results = current_results(folder, summary)
        parts += [rejections_text(*rejection_table(results))] if has_tests else []
        parts += [orders_text(orders)] if len(orders := order_table(results)) else []
    return "\n\n".join(parts)


def measures_text(
    study: Study, every: Sequence[Row], shown: Sequence[Row], measures: Sequence[str] = ()
) -> str:
    """Return the study's title, and a table for each kind of quantity among the rows shown."""
    sizes = {row["replications"] for row in every}
    counts = [*["replications"] * (len(sizes) > 1), *_OUTCOMES]
    parts = [f"{_heading(study, every)}, {_ERRORS}"]
    for kind, usual in USUAL_MEASURES.items():
        if rows := [row for row in shown if row["quantity"] == kind]:
            names = ["estimator", *["parameter"] * any(row["parameter"] != "d" for row in rows)]
            parts += [_TITLES[kind]] if kind in _TITLES else []
            parts.append(_measure_table(rows, names, measures or usual, counts))
    return "\n\n".join(parts)


def rejections_text(table: pd.DataFrame, notes: Sequence[str]) -> str:
    """Return the rejection rates, and any size-adjusted power, with a column for each level."""
    from figures.analysis.rejections import TITLES, by_level

    counts = [*["replications"] * (table["replications"].nunique() > 1), "failed"]
    parts = []
    for measure in filter(table.columns.__contains__, TITLES):
        rows, levels = by_level(table, measure)
        for row in rows:
            row["test"] = row["estimator"]
            if measure == "adjusted_power":
                row["cell"] += f", against {row['null_cell'] or 'no null cell'}"
        parts += [TITLES[measure], _measure_table(rows, ["test"], levels, counts)]
    return "\n\n".join([*parts, *(printable(f"Note on {note}") for note in notes)])


def orders_text(table: pd.DataFrame) -> str:
    """Return how often each order was chosen, with the bias and the coverage of d after it."""
    from figures.analysis.orders import ORDERS_TITLE, order_text

    rows = [row | {"order": order_text(row)} for row in table.to_dict("records")]
    body = _measure_table(rows, ["estimator", "order"], ["share", "bias", "coverage"], ["fits"])
    return f"{ORDERS_TITLE}\n\n{body}"


def paired_text(rows: Sequence[Row], measures: Sequence[str]) -> str:
    """Return the table of each estimator's differences from a reference estimator."""
    names = [
        "estimator",
        "reference",
        *["parameter"] * any(row["parameter"] != "d" for row in rows),
    ]
    table = _measure_table(rows, names, measures, ["pairs"])
    return f"Estimator minus reference, {_ERRORS}\n\n{table}"


def overview_text(study: Study, rows: Sequence[Row]) -> str:
    """Return a line for each estimator. Numbered notes, which keep it narrow, name the cells."""
    places: dict[str, int] = {}
    tables = overview(rows, study.axes, study.level)
    parts = [f"{_heading(study, rows)}, {len(study.cells):,} cells"]
    parts += [_overview_table(title, lines, places) for title, lines in tables.items()]
    # No-break spaces keep each cell on one line.
    cells = "  ".join(f"[{k}] {printable(cell)}".replace(" ", "\xa0") for cell, k in places.items())
    width = shutil.get_terminal_size().columns - 1
    key = textwrap.fill(cells, width, break_on_hyphens=False, break_long_words=False)
    notes = [key.replace("\xa0", " "), textwrap.fill(TYPICAL_AND_WORST, width)]
    return "\n\n".join([*parts, "\n".join(notes)])


def partial_note(rows: Sequence[Row]) -> str | None:
    """Say how many of the fits are done, if the study is not complete."""
    counts = first_rows(rows)
    lacking = sum(max(row["planned"] - row["replications"], 0) for row in counts)
    done = sum(row["replications"] for row in counts)
    if not lacking:
        return None
    return f"PARTIAL: this study is partial, with {done:,} of {done + lacking:,} fits done."


def warnings_of(study: Study, folder: Path, rows: Sequence[Row]) -> list[str]:
    """Return warnings about failed fits, and about cells that missed the precision asked for."""
    from sim.analysis.precision import targets

    notes = []
    if failed := sum(row["failed"] for row in first_rows(rows)):
        notes.append(f"{failed:,} fits failed. For the causes: {_command('status', folder)}")
    if not study.precision:
        return notes
    judged = [
        (own[name], own[name][f"{measure}_mcse"] / target)
        for own in by_estimator(rows).values()
        for name, wanted in targets(study.precision, list(own)).items()
        for measure, target in wanted.items()
    ]
    full = (row for row, ratio in judged if ratio > 1 and row["replications"] >= study.replications)
    if short := {row["cell"] for row in full}:
        notes.append(
            f"{len(short):,} of {len(study.cells):,} cells reached {study.replications:,} "
            "replications without meeting the precision. Raise replications to go on."
        )
    if not any(ratio >= 0 for _, ratio in judged) and not partial_note(rows):
        notes.append(
            "No estimator or test has a measure that the precision names, so each cell stopped "
            "after its first round. Check its parameter; a test's measure is rejection."
        )
    return notes


def _heading(study: Study, rows: Sequence[Row]) -> str:
    sizes = {row["replications"] for row in rows}
    size = f"{min(sizes):,}" + (f" to {max(sizes):,}" if len(sizes) > 1 else "")
    only_tests = all(each.kind == "test" for each in study.estimators)
    level = "" if only_tests else f", {study.level * 100:g}% intervals"
    return f"{printable(study.name)}: {size} replications{level}"


def _command(name: str, folder: Path) -> str:
    return shlex.join(["python", "-m", "sim", name, shown_path(folder)])


def _measure_table(
    rows: Sequence[Row], names: Sequence[str], measures: Sequence[str], counts: Sequence[str]
) -> str:
    """Lay out a block for each cell, with each measure's Monte Carlo error in brackets."""
    shown = [name for name in measures if any(with_error(row[name], None) for row in rows)]
    counted = [name for name in counts if any(row[name] for row in rows)]
    header, *lines = aligned(
        [
            [*names, *shown, *counted],
            *(
                [
                    *(row[name] for name in names),
                    *(with_error(row[name], row[f"{name}_mcse"]) or "-" for name in shown),
                    *(f"{row[name]:,}" for name in counted),
                ]
                for row in rows
            ),
        ],
        left=len(names),
    )
    blocks = groupby(zip(rows, lines, strict=True), key=lambda pair: pair[0]["cell"])
    return "\n\n".join(
        "\n  ".join([printable(cell), header, *(line for _, line in block)])
        for cell, block in blocks
    )


def _overview_table(title: str, lines: Sequence[Line], places: dict[str, int]) -> str:
    """Lay out one table of the overview, and give a number to each new cell in `places`."""
    columns = [["", title, *(line.estimator for line in lines)]]
    left = [True]
    for entries in zip(*(line.entries for line in lines), strict=True):
        first = entries[0]
        measure = first.measure if first.heading == "typical" else ""
        columns.append([measure, first.heading, *(entry.text for entry in entries)])
        left.append(False)
        if any(entry.cell for entry in entries):
            marks = [
                f"[{places.setdefault(e.cell, len(places) + 1)}]" if e.cell else "" for e in entries
            ]
            columns.append(["", "", *marks])
            left.append(True)
    columns.append(["", "failed", *(f"{line.failed:,}" for line in lines)])
    return "\n".join(aligned(list(zip(*columns, strict=True)), [*left, False], separator=" "))
