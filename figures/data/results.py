"""A results folder, as the figures read it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from estimators.support.errors import InputError
from figures.data.checksums import open_checked
from figures.data.errors import FigureError
from figures.data.filters import matching
from figures.data.fits import Fits, as_frame
from figures.data.layout import (
    ESTIMATES,
    SUMMARY,
    name_parts,
    process_column,
    row_file_name,
    row_file_names,
)
from figures.data.manifest import read_manifest
from figures.data.row_files import RowFile, stamp_of


@dataclass(frozen=True, eq=False)
class Results:
    """A study's description and summary, with access to its rows. `read_results` makes one.

    Attributes
    ----------
    folder : Path
        The results folder.
    study : mapping
        The contents of ``study.json``.
    summary : DataFrame
        A row for each cell, estimator and parameter, diagnostics included.
    causes : sequence of mapping
        The messages of the fits that were not ``ok``, with their counts.

    Examples
    --------
    >>> import figures, sim
    >>> config = {"replications": 20, "process": {"d": [0, 0.3], "n": 64}, "estimators": "gph"}
    >>> _ = sim.run(config, "small", workers=0, figures=False, quiet=True)
    >>> figures.read_results("small").progress
    (40, 40)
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
        """The summary's columns for all the parameters of the process."""
        names = [*self.study["cells"][0]["process"], *self.study["axes"]]
        return [name for name in dict.fromkeys(map(process_column, names)) if name in self.summary]

    @property
    def methods(self) -> dict[str, str]:
        """The method of each estimator's label, in the config's order."""
        return {entry["label"]: entry["method"] for entry in self.study["estimators"]}

    @cached_property
    def processes(self) -> dict[str, dict[str, Any]]:
        """The parameters of each cell's process, by the cell's name."""
        return {
            cell["cell"]: {
                k: tuple(v) if isinstance(v, list) else v for k, v in cell["process"].items()
            }
            for cell in self.study["cells"]
        }

    @cached_property
    def progress(self) -> tuple[int, int]:
        """The number of fits that are done, and the number planned."""
        rows = self.summary.drop_duplicates(["cell", "estimator"])
        done = np.minimum(rows["replications"], rows["planned"])
        return int(done.sum()), int(rows["planned"].sum())

    def labels(self, method: str, **options: Any) -> list[str]:
        """Return the labels of the estimators that use a method with these options.

        Parameters
        ----------
        method : str
            The name of a method.
        **options
            Values that its options must have.

        Returns
        -------
        list of str
            The labels, in the config's order.

        Examples
        --------
        >>> import figures, sim
        >>> config = {"replications": 20, "process": {"d": [0, 0.3], "n": 64}, "estimators": "gph"}
        >>> _ = sim.run(config, "small", workers=0, figures=False, quiet=True)
        >>> figures.read_results("small").labels("gph", alpha=0.5)
        ['gph']
        """
        return [
            entry["label"]
            for entry in self.study["estimators"]
            if entry["method"] == method and options.items() <= entry["options"].items()
        ]

    def fits(self, cell: str, estimator: str, columns: Sequence[str]) -> pd.DataFrame:
        """Read some columns of one estimator's rows in one cell.

        Parameters
        ----------
        cell : str
            The cell's name.
        estimator : str
            The estimator's label.
        columns : sequence of str
            Columns as in `sim.load`. A number that the fits lack is NaN.

        Returns
        -------
        DataFrame
            A row for each replication, in order.

        Examples
        --------
        >>> import figures, sim
        >>> config = {"replications": 20, "process": {"d": [0, 0.3], "n": 64}, "estimators": "gph"}
        >>> _ = sim.run(config, "small", workers=0, figures=False, quiet=True)
        >>> figures.read_results("small").fits("d=0.3 n=64", "gph", ["d_hat", "se"]).shape
        (20, 2)
        """
        joined = read_rows(self, cell, estimator, columns)
        shared = {"cell": cell, "method": self.methods.get(estimator), "estimator": estimator}
        shared |= self.processes.get(cell, {})
        return pd.DataFrame(
            {
                name: [shared[name]] * len(joined) if name in shared else joined.values(name)
                for name in columns
            }
        )

    def estimates(self, columns: Sequence[str], **values: Any) -> pd.DataFrame:
        """Read some columns of the rows of every cell and estimator that has some values.

        Parameters
        ----------
        columns : sequence of str
            Columns as in `sim.load`.
        **values
            Values of the summary's columns to keep, such as ``n=500`` or ``d=[0, 0.3]``.

        Returns
        -------
        DataFrame
            A row for each fit.

        Examples
        --------
        >>> import figures, sim
        >>> config = {"replications": 20, "process": {"d": [0, 0.3], "n": 64}, "estimators": "gph"}
        >>> _ = sim.run(config, "small", workers=0, figures=False, quiet=True)
        >>> len(figures.read_results("small").estimates(["d_hat"], d=0.3))
        20
        """
        rows = self.summary.drop_duplicates(["cell", "estimator"])
        kept = np.ones(len(rows), bool)
        for name, wanted in values.items():
            kept &= matching(rows[name].tolist(), wanted)
        pairs = zip(rows["cell"][kept], rows["estimator"][kept], strict=True)
        return pd.concat([self.fits(*pair, columns) for pair in pairs], ignore_index=True)

    @cached_property
    def _files(self) -> dict[tuple[str, str], list[RowFile]]:
        """The files that a cell and an estimator may have."""
        blocks: dict[tuple[str, str], set[int]] = {}
        for parts in filter(None, map(name_parts, row_file_names(self.folder))):
            blocks.setdefault(parts[:2], set()).add(parts[2])
        entries = {entry["label"]: entry for entry in self.study["estimators"]}
        files: dict[tuple[str, str], list[RowFile]] = {}
        for cell in self.study["cells"]:
            for entry in map(entries.__getitem__, cell["estimators"]):
                version = f"{cell['version']}/{entry['version']}"
                stamp = stamp_of(self.study["seed"], self.study["level"], version)
                name = partial(
                    row_file_name, cell["process"], cell["key"], entry["method"], entry["key"]
                )
                files[cell["cell"], entry["label"]] = [
                    RowFile(
                        self.folder / ESTIMATES / name(block), stamp, cell["cell"], entry["label"]
                    )
                    for block in sorted(blocks.get((cell["key"], entry["key"]), ()))
                ]
        return files


def read_rows(results: Results, cell: str, estimator: str, numbers: Sequence[str]) -> Fits:
    """Read one estimator's fits in one cell, with at least the numbers named."""
    files = results._files.get((cell, estimator), [])
    parts = [fits for file in files if (fits := file.read(numbers)) is not None]
    return Fits.join(parts or [Fits.from_records(np.zeros(0, np.intp), [])])


ResultsOrFolder = Results | str | PathLike[str]


def read_results(folder: ResultsOrFolder) -> Results:
    """Read a results folder once, to draw several figures from it.

    Parameters
    ----------
    folder : str, Path or Results
        A folder that a run wrote. Results that are already read are returned as they are.

    Returns
    -------
    Results
        The study's description and its stored summary, with methods that read its rows.

    Raises
    ------
    FigureError
        If the folder has no study, or no summary.

    Examples
    --------
    >>> import figures, sim
    >>> config = {"replications": 20, "process": {"d": [0, 0.3], "n": 64}, "estimators": "gph"}
    >>> _ = sim.run(config, "small", workers=0, figures=False, quiet=True)
    >>> figures.read_results("small").axes
    ['d']
    """
    if isinstance(folder, Results):
        return folder
    path = Path(folder).expanduser()
    try:
        study = read_manifest(path)
    except InputError as error:
        raise FigureError(str(error)) from None
    try:
        file, notes = open_checked((path / SUMMARY).read_bytes())
        table = file.read(use_threads=False)
    except (OSError, ValueError, pa.ArrowException):
        raise FigureError(
            f"{path} has no readable summary.parquet. Write it and the figures with: "
            f"python -m sim figures {path}"
        ) from None
    summary = as_frame(table)
    if "quantity" not in summary:  # The first release summarised nothing but parameters.
        summary["quantity"] = "parameter"
    return Results(path, study, summary, notes.get("causes", ()))
