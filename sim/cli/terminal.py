"""Tables and notes for a terminal. They are plain text, so a label can hold anything."""

import math
import re
import shlex
from collections.abc import Mapping, Sequence
from itertools import groupby
from pathlib import Path
from typing import Any

from rich.cells import cell_len

from sim.design.study import Study
from sim.support.text import printable

Row = Mapping[str, Any]

_MAIN_PARAMETERS = re.compile(r"(d|D|ar\d+|ma\d+)(_first)?")


def aligned(rows: Sequence[Sequence[str]], left: int = 1) -> list[str]:
    """Lines in columns: the first `left` flush left, and the others flush right."""
    texts = [[printable(text) for text in row] for row in rows]
    widths = [max(map(cell_len, column)) for column in zip(*texts, strict=True)]

    def padded(k: int, text: str) -> str:
        space = " " * (widths[k] - cell_len(text))
        return text + space if k < left else space + text

    return ["  ".join(padded(k, text) for k, text in enumerate(row)).rstrip() for row in texts]


def _measure_table(rows: Sequence[Row], measures: Sequence[str], counts: Sequence[str]) -> str:
    """A block for each cell; each measure has its Monte Carlo standard error in brackets."""
    names = ["estimator", *(["reference"] if rows and "reference" in rows[0] else [])]
    names += ["parameter"] if any(row["parameter"] != "d" for row in rows) else []
    shown = [name for name in measures if any(_known(row[name]) for row in rows)]
    counted = [name for name in counts if any(row[name] for row in rows)]
    header, *lines = aligned(
        [
            [*names, *shown, *counted],
            *(
                [
                    *(row[name] for name in names),
                    *(_with_error(row[name], row[f"{name}_mcse"]) for name in shown),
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
    """The rows of the named parameters; with none named, of every one or of the main ones."""
    if names:
        return [row for row in rows if row["parameter"] in names]
    return [row for row in rows if every or _MAIN_PARAMETERS.fullmatch(row["parameter"])]


def paired_text(rows: Sequence[Row]) -> str:
    table = _measure_table(rows, ("bias", "mae", "mse", "coverage", "width"), ["pairs"])
    return f"Estimator minus reference, Monte Carlo standard errors in brackets\n\n{table}"


def summary_text(study: Study, rows: Sequence[Row]) -> str:
    sizes = {row["replications"] for row in rows}
    size = f"{min(sizes):,}" + (f" to {max(sizes):,}" if len(sizes) > 1 else "")
    title = (
        f"{printable(study.name)}: {size} replications, {study.level * 100:g}% intervals, "
        "Monte Carlo standard errors in brackets"
    )
    counts = ["replications"] * (len(sizes) > 1) + ["boundary", "not_converged", "failed"]
    return f"{title}\n\n{_measure_table(rows, ('bias', 'rmse', 'coverage', 'width'), counts)}"


def partial_note(rows: Sequence[Row]) -> str | None:
    of_d = [row for row in rows if row["parameter"] == "d"]
    lacking = sum(max(row["planned"] - row["replications"], 0) for row in of_d)
    done = sum(row["replications"] for row in of_d)
    if not lacking:
        return None
    return f"PARTIAL: this study is partial, with {done:,} of {done + lacking:,} fits done."


def warnings_of(study: Study, folder: Path, rows: Sequence[Row]) -> list[str]:
    """What a reader of the summary should know besides."""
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


def _known(value: float | None) -> bool:
    return value is not None and not math.isnan(value)


def _with_error(value: float | None, error: float | None) -> str:
    def text(number: Any) -> str:
        return f"{number:.4f}" if abs(number) < 1e5 else f"{number:.2e}"

    if not _known(value):
        return "-"
    return f"{text(value)} ({text(error)})" if _known(error) else text(value)
