"""Tables and notes for a terminal. They are plain text, so a label can hold anything."""

import re
import shlex
from collections.abc import Mapping, Sequence
from itertools import groupby
from pathlib import Path
from typing import Any

from estimators.support.text import aligned, printable
from figures.output.tables import with_error
from sim.design.study import Study

Row = Mapping[str, Any]

_MAIN_PARAMETERS = re.compile(r"(d|D|ar\d+|ma\d+)(_first)?")


def _measure_table(rows: Sequence[Row], measures: Sequence[str], counts: Sequence[str]) -> str:
    """Lay out a block for each cell, with each measure's Monte Carlo error in brackets."""
    names = ["estimator", *(["reference"] if rows and "reference" in rows[0] else [])]
    names += ["parameter"] if any(row["parameter"] != "d" for row in rows) else []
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


def of_parameters(rows: Sequence[Row], names: Sequence[str] = (), every: bool = False) -> list[Row]:
    """Keep the rows of the named parameters; by default, of the main ones or of `every` one."""
    if names:
        return [row for row in rows if row["parameter"] in names]
    return [row for row in rows if every or _MAIN_PARAMETERS.fullmatch(row["parameter"])]


def paired_text(rows: Sequence[Row]) -> str:
    """Return the table of each estimator's differences from a reference estimator."""
    table = _measure_table(rows, ("bias", "mae", "mse", "coverage", "width"), ["pairs"])
    return f"Estimator minus reference, Monte Carlo standard errors in brackets\n\n{table}"


def summary_text(study: Study, rows: Sequence[Row]) -> str:
    """Return the table of a study's performance measures, under a title."""
    sizes = {row["replications"] for row in rows}
    size = f"{min(sizes):,}" + (f" to {max(sizes):,}" if len(sizes) > 1 else "")
    title = (
        f"{printable(study.name)}: {size} replications, {study.level * 100:g}% intervals, "
        "Monte Carlo standard errors in brackets"
    )
    counts = ["replications"] * (len(sizes) > 1) + ["boundary", "not_converged", "failed"]
    return f"{title}\n\n{_measure_table(rows, ('bias', 'rmse', 'coverage', 'width'), counts)}"


def partial_note(rows: Sequence[Row]) -> str | None:
    """Say how many of the fits are done, if the study is not complete."""
    of_d = [row for row in rows if row["parameter"] == "d"]
    lacking = sum(max(row["planned"] - row["replications"], 0) for row in of_d)
    done = sum(row["replications"] for row in of_d)
    if not lacking:
        return None
    return f"PARTIAL: this study is partial, with {done:,} of {done + lacking:,} fits done."


def warnings_of(study: Study, folder: Path, rows: Sequence[Row]) -> list[str]:
    """Return warnings about failed fits, and about cells that missed the precision asked for."""
    from sim.analysis.precision import targets
    from sim.support.text import shown_path

    of_d = [row for row in rows if row["parameter"] == "d"]
    notes = []
    if failed := sum(row["failed"] for row in of_d):
        command = shlex.join(["python", "-m", "sim", "status", shown_path(folder)])
        notes.append(f"{failed:,} fits failed. For the causes: {command}")
    short = {
        row["cell"]
        for row in of_d
        for column, target in targets(study.precision or {}).items()
        if row[column] > target and row["replications"] >= study.replications
    }
    if short:
        notes.append(
            f"{len(short):,} of {len(study.cells):,} cells reached {study.replications:,} "
            "replications without meeting the precision. Raise replications to go on."
        )
    return notes
