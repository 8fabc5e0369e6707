"""The names of the files and folders inside a results folder."""

import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from figures.output.files import file_stem

MANIFEST = "study.json"
ESTIMATES = "estimates"
SUMMARY = "summary.parquet"
REPORT = "report.html"
FIGURES = "figures"
SUPERSEDED = "superseded"
CODE = "code"
WORK = ".work"

# Replications in one file. Part of the results format: it decides which file holds a row.
BLOCK = 25_000

_ROW_FILE = re.compile(r"d[-+.e\d]+-n\d+-([0-9a-f]{12})-.*-([0-9a-f]{12})-(\d{1,4})\.parquet")


def row_file_name(
    process: Mapping[str, Any], cell_key: str, method: str, estimator_key: str, block: int
) -> str:
    """Return the name of the one file for a block of an estimator's rows in a cell."""
    cell = f"d{process['d']:g}-n{process['n']}-{cell_key}"
    return f"{cell}-{file_stem(method, 30)}-{estimator_key}-{block}.parquet"


def name_parts(name: str) -> tuple[str, str, int] | None:
    """Return a file's cell key, estimator key and block, or None if the name is not ours."""
    match = _ROW_FILE.fullmatch(name)
    return (match[1], match[2], int(match[3])) if match else None


def row_file_names(folder: Path) -> list[str]:
    """List the files of ``estimates/`` that some Parquet reader would open."""
    try:
        names = os.listdir(folder / ESTIMATES)  # noqa: PTH208 (no Path for each of many)
    except (FileNotFoundError, NotADirectoryError):
        return []
    return sorted(n for n in names if n.endswith(".parquet") or not n.startswith((".", "_")))


def process_column(name: str) -> str:
    """Return the summary's column for a parameter of the process. There, ``mean`` is a measure."""
    return "process_mean" if name == "mean" else name
