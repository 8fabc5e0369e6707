"""Finding a published series, in the user's folder or the cache, and reading it."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

import numpy as np
import pandas as pd

from sim.data.formats.decoding import decode
from sim.data.formats.files import read_bytes
from sim.data.roles import SeriesChoice
from sim.data.series import Series, read_series
from sim.reproduce.datasets.catalogue import DATASETS, Dataset
from sim.reproduce.datasets.countries import country_name, national_emissions
from sim.reproduce.datasets.download import cached_file
from sim.support.errors import InputError

FOLDER_VARIABLE = "ARFIMA_SIM_DATA"
Parsed = TypeVar("Parsed")


class MissingDataError(InputError):
    """A published series is neither in the data folder nor in the cache.

    `file` is the name of its tidy file.
    """

    def __init__(self, dataset: Dataset, folder: Path | None) -> None:
        self.file = dataset.file
        where = f"is not in {folder}" if folder else "has not been fetched"
        super().__init__(
            f"{dataset.file} ({dataset.content}) {where}. Add --download to fetch it, or give "
            f"--data a folder that holds {dataset.origin}."
        )


def data_folder(option: Path | None) -> Path | None:
    """The folder that ``--data`` names, or else the environment; None if neither does."""
    name = option or os.environ.get(FOLDER_VARIABLE)
    if not name:
        return None
    folder = Path(name).expanduser()
    if not folder.is_dir():
        raise InputError(
            f"{'--data' if option else FOLDER_VARIABLE} names {folder}, which is not a folder. "
            "Give the folder that holds the published series."
        )
    return folder


def require_file(name: str, folder: Path | None) -> Path:
    """Find a series' file: tidy or as published in the folder, or else in the cache."""
    dataset = DATASETS[name]
    present = {path.name.lower(): path for path in folder.iterdir()} if folder else {}
    for file in (dataset.file, dataset.origin.name, *dataset.other_names):
        if file.lower() in present:
            return present[file.lower()]
    if path := cached_file(dataset.origin):
        return path
    raise MissingDataError(dataset, folder)


def load_series(name: str, folder: Path | None) -> pd.Series:
    """Read a series, indexed by time as a number: February 1659 is 1659 + 1/12."""
    dataset, path = DATASETS[name], require_file(name, folder)
    if path.name.lower() == dataset.file:
        (series,) = read_series(path)
        _check_start(series, dataset, path)
        values = series.values
    else:
        values = np.array(_parsed(path, dataset, dataset.parse))
    _check_length(len(values), dataset, path)
    steps = np.arange(len(values))
    index = dataset.start + (steps if dataset.per_year == 1 else steps / dataset.per_year)
    return pd.Series(values, index, name=dataset.columns.rpartition(",")[2])


def load_emissions(folder: Path | None) -> pd.DataFrame:
    """Read the emissions, with a column for each country and a row for each year that all have."""
    dataset, path = DATASETS["co2_per_capita"], require_file("co2_per_capita", folder)
    if path.name.lower() == dataset.file:
        columns = {}
        for series in read_series(path, SeriesChoice(time="year", by="country")):
            if country := country_name(str(series.group)):
                _check_start(series, dataset, path)
                years = dataset.start + np.arange(len(series.values))
                columns[country] = pd.Series(series.values, years)
    else:
        columns = _parsed(path, dataset, lambda text: national_emissions(text, dataset.start))
    panel = pd.DataFrame(columns).sort_index(axis=1)
    unbroken = panel.reindex(dataset.start + np.arange(len(panel))).notna().all(axis=1).cummin()
    _check_length(int(unbroken.sum()), dataset, path)
    return panel.loc[unbroken.index[unbroken]].rename_axis(index="year", columns="country")


def _parsed(path: Path, dataset: Dataset, parse: Callable[[str], Parsed]) -> Parsed:
    text, _ = decode(read_bytes(path, str(path)), str(path), None, ())
    try:
        return parse(text)
    except ValueError as error:
        raise InputError(
            f"{path} is not laid out as its publisher serves it: {error}. Replace it with "
            f"{dataset.origin}, or remove it and add --download."
        ) from None


def _check_start(series: Series, dataset: Dataset, path: Path) -> None:
    first = series.timeline.take(slice(1)).labels()[0]
    # A column that only counts the rows, from 0 or 1, says nothing about the start.
    if first not in ("0", "1", str(dataset.start), f"{dataset.start}-01"):
        group = f" for {series.group}" if series.group else ""
        raise InputError(f"{path} starts at {first}{group}. It should hold {dataset.content}.")


def _check_length(length: int, dataset: Dataset, path: Path) -> None:
    if length < dataset.length or (length > dataset.length and not dataset.still_growing):
        raise InputError(
            f"{path} has {length:,} values. It should have {dataset.length:,}: {dataset.content}. "
            f"Its origin is {dataset.origin}."
        )
