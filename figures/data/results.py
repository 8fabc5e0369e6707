"""A results folder, as the figures read it."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

_NEWEST_FORMAT = 1


class FigureError(ValueError):
    """A figure cannot be drawn from these results. The message says why."""


def process_column(name: str) -> str:
    """The summary's column for a parameter of the process: there, ``mean`` is a measure."""
    return "process_mean" if name == "mean" else name


@dataclass(frozen=True, eq=False)
class Results:
    """One study.

    Attributes
    ----------
    study
        The contents of ``study.json``.
    summary
        A row for each cell, estimator and parameter.
    causes
        The messages of the fits that were not ``ok``, with their counts.
    """

    folder: Path
    study: Mapping[str, Any]
    summary: pd.DataFrame
    causes: Sequence[Mapping[str, Any]] = ()

    @property
    def axes(self) -> list[str]:
        """The summary's columns for the process parameters that vary."""
        return [process_column(name) for name in self.study["axes"]]

    @property
    def process_columns(self) -> list[str]:
        """Those for every parameter of the process."""
        names = [*self.study["cells"][0]["process"], *self.study["axes"]]
        return [name for name in dict.fromkeys(map(process_column, names)) if name in self.summary]

    @property
    def methods(self) -> dict[str, str]:
        """The method of each estimator's label, in the config's order."""
        return {entry["label"]: entry["method"] for entry in self.study["estimators"]}

    @cached_property
    def progress(self) -> tuple[int, int]:
        """The fits that are done, and those planned."""
        rows = self.summary[self.summary["parameter"] == "d"]
        done = np.minimum(rows["replications"], rows["planned"])
        return int(done.sum()), int(rows["planned"].sum())

    def labels(self, method: str, **options: Any) -> list[str]:
        """The estimators that use a method with these options."""
        return [
            entry["label"]
            for entry in self.study["estimators"]
            if entry["method"] == method and options.items() <= entry["options"].items()
        ]

    def fits(self, cell: str, estimator: str, columns: Sequence[str]) -> pd.DataFrame:
        """Some columns of one estimator's rows in one cell, in order of replication."""
        files = self._files.get((cell, estimator), [])
        parts = [_read_columns(path, ["replication", *columns]) for path in files]
        if not parts:
            return pd.DataFrame(columns=list(columns), dtype=float)
        rows = pd.concat(parts).sort_values("replication", ignore_index=True)
        return rows[list(columns)]

    def estimates(self, columns: Sequence[str], **values: Any) -> pd.DataFrame:
        """Some columns of every row whose summary has these values, such as ``n=500``."""
        rows = self.summary[self.summary["parameter"] == "d"]
        for name, value in values.items():
            rows = rows[rows[name].isin(value if isinstance(value, list) else [value])]
        pairs = zip(rows["cell"], rows["estimator"], strict=True)
        return pd.concat([self.fits(*pair, columns) for pair in pairs], ignore_index=True)

    @cached_property
    def _files(self) -> dict[tuple[str, str], list[Path]]:
        # The folder may also hold the rows of earlier configs, under other keys.
        cells = {entry["key"]: entry["cell"] for entry in self.study["cells"]}
        labels: dict[str, list[str]] = {}
        for entry in self.study["estimators"]:
            labels.setdefault(entry["key"], []).append(entry["label"])
        files: dict[tuple[str, str], list[Path]] = {}
        for path in sorted((self.folder / "estimates").glob("*.parquet")):
            words = path.stem.split("-")
            cell = next((cells[word] for word in words if word in cells), None)
            if cell is not None:
                for label in labels.get(words[-2], ()):
                    files.setdefault((cell, label), []).append(path)
        return files


def _read_columns(path: Path, columns: Sequence[str]) -> pd.DataFrame:
    with pq.ParquetFile(path) as file:
        stored = file.schema_arrow.names
        wanted = dict.fromkeys(name if name in stored else "extra" for name in columns)
        table = file.read(list(wanted), use_threads=False)
    for name in columns:
        if name not in stored:
            table = table.append_column(name, pc.map_lookup(table["extra"], name, "first"))
    return table.select(list(dict.fromkeys(columns))).to_pandas(use_threads=False)


ResultsOrFolder = Results | str | PathLike[str]


def read_results(folder: ResultsOrFolder) -> Results:
    """Read a results folder once, to draw several figures from it."""
    if isinstance(folder, Results):
        return folder
    path = Path(folder)
    try:
        study = json.loads((path / "study.json").read_text(encoding="utf-8"))
        version = int(study["format"])
    except (OSError, ValueError, KeyError, TypeError):
        raise FigureError(
            f"{path} has no readable study.json. Give the folder that a run wrote, "
            "such as results/coverage."
        ) from None
    if version > _NEWEST_FORMAT:
        raise FigureError(
            f"{path} has format {version}, which is newer than this release reads. "
            "Upgrade arfima-sim."
        )
    try:
        with pq.ParquetFile(path / "summary.parquet") as file:
            table = file.read(use_threads=False)
    except (OSError, pa.ArrowException):
        raise FigureError(
            f"{path} has no readable summary.parquet. Write it and the figures with: "
            f"python -m sim figures {path}"
        ) from None
    summary = table.to_pandas(use_threads=False)
    for field in table.schema:
        if pa.types.is_list(field.type):
            # Tuples can be grouped and compared, which arrays cannot.
            lists = table[field.name].to_pylist()
            summary[field.name] = pd.Series([tuple(v or ()) for v in lists], dtype=object)
    extras = json.loads((table.schema.metadata or {}).get(b"arfima_sim", b"{}"))
    return Results(path, study, summary, extras.get("causes", ()))
