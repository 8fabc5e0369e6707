"""The real series that the papers fit: each one's file, layout and public origin."""

from __future__ import annotations

import os
import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from sim.data.formats.decoding import decode
from sim.data.formats.files import read_bytes
from sim.data.roles import Selection
from sim.data.series import Series, read_series
from sim.support.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

FOLDER_VARIABLE = "ARFIMA_SIM_DATA"

_NUMBER = re.compile(r"-?\d+\.?\d*")


def _numeric_lines(text: str) -> list[list[float]]:
    lines = (line.split() for line in text.split("\n"))
    return [list(map(float, line)) for line in lines if line and all(map(_NUMBER.fullmatch, line))]


def _across_lines(text: str) -> list[float]:
    """The Time Series Data Library's layout: titles, then values that run along the lines."""
    return [value for line in _numeric_lines(text) for value in line]


def _year_a_line(text: str) -> list[float]:
    """The Met Office's layout: the year, twelve months and their mean; -99.9 is yet to come."""
    values = [value for line in _numeric_lines(text) if len(line) > 12 for value in line[1:13]]
    while values and values[-1] < -99:
        values.pop()
    return values


@dataclass(frozen=True)
class Dataset:
    """A published series: at least `length` values from `start`, `per_year` to a unit of time.

    Where it has `originals`, a file of one of those names is read by `parse` instead.
    """

    file: str
    columns: str
    content: str
    origin: str
    start: int
    length: int
    per_year: int = 1
    originals: tuple[str, ...] = ()
    parse: Callable[[str], list[float]] = _across_lines


_TSDL = "Time Series Data Library (github.com/FinYang/tsdl), data-raw/"

DATASETS = {
    "series_a": Dataset(
        "series_a.csv",
        "t,concentration",
        "Box and Jenkins's Series A",
        f"{_TSDL}boxjenk/seriesa.dat",
        start=1,
        length=197,
        originals=("seriesa.dat",),
    ),
    "series_c": Dataset(
        "series_c.csv",
        "t,temperature",
        "Box and Jenkins's Series C",
        f"{_TSDL}boxjenk/seriesc.dat",
        start=1,
        length=226,
        originals=("seriesc.dat",),
    ),
    "nile_minima": Dataset(
        "nile_minima.csv",
        "year,level",
        "yearly minima of the Nile at the Roda gauge, 622 to 1284",
        "R package longmemo, data set NileMin",
        start=622,
        length=663,
    ),
    "campito": Dataset(
        "campito.csv",
        "year,width",
        "Mount Campito tree ring widths, -3435 to 1969",
        f"{_TSDL}lamarche/campito.dat",
        start=-3435,
        length=5405,
        originals=("campito.dat",),
    ),
    "mumps_nyc": Dataset(
        "mumps_nyc.csv",
        "month,cases",
        "monthly mumps cases in New York City, 1928-01 to 1972-06",
        f"{_TSDL}epi/mumps.dat",
        start=1928,
        length=534,
        per_year=12,
        originals=("mumps.dat",),
    ),
    "mauna_loa": Dataset(
        "mauna_loa.csv",
        "month,co2",
        "monthly carbon dioxide at Mauna Loa, 1959-01 to 1990-12",
        f"{_TSDL}data/mlco2.dat",
        start=1959,
        length=384,
        per_year=12,
        originals=("mlco2.dat",),
    ),
    "cet_monthly": Dataset(
        "cet_monthly.csv",
        "month,temperature",
        "monthly Central England temperature, 1659-01 to 2014-12 or later",
        "Met Office Hadley Centre (www.metoffice.gov.uk/hadobs/hadcet), monthly mean HadCET",
        start=1659,
        length=4272,
        per_year=12,
        originals=("cetml1659on.dat", "meantemp_monthly_totals.txt"),
        parse=_year_a_line,
    ),
    "co2_per_capita": Dataset(
        "co2_per_capita.csv",
        "country,year,carbon_per_capita",
        "fossil-fuel carbon emissions per person of OECD countries, 1950 to 2013 or later",
        "CDIAC's national emissions (github.com/datasets/co2-fossil-by-nation)",
        start=1950,
        length=64,
    ),
}
# These records go on growing; the others are closed.
_OPEN_ENDED = ("cet_monthly", "co2_per_capita")


class MissingDataError(InputError):
    """A published series is not in the data folder. `file` is the name that it should have."""

    def __init__(self, dataset: Dataset, folder: Path | None) -> None:
        self.file = dataset.file
        where = f"is not in {folder}" if folder else f"needs --data DIR or {FOLDER_VARIABLE}"
        super().__init__(
            f"{dataset.file} ({dataset.content}; columns {dataset.columns}) {where}. "
            f"Origin: {dataset.origin}."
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


def load_series(name: str, folder: Path | None) -> pd.Series:
    """The values, indexed by time as a number: February 1659 is 1659 + 1/12."""
    import pandas as pd

    dataset = DATASETS[name]
    path = require_file(name, folder)
    if path.name.lower() == dataset.file:
        (series,) = read_series(path)
        _check_start(series, dataset, path)
        values = series.values
    else:
        text, _ = decode(read_bytes(path, str(path)), str(path), None, ())
        values = np.array(dataset.parse(text))
    _check_length(len(values), name, path)
    steps = np.arange(len(values))
    index = dataset.start + (steps if dataset.per_year == 1 else steps / dataset.per_year)
    return pd.Series(values, index, name=dataset.columns.rpartition(",")[2])


def load_panel(name: str, folder: Path | None) -> pd.DataFrame:
    """A row a year and a column a group, over the years that every group has."""
    import pandas as pd

    dataset = DATASETS[name]
    path = require_file(name, folder)
    group, time, _ = dataset.columns.split(",")
    columns = {}
    for series in read_series(path, Selection(time=time, by=group)):
        _check_start(series, dataset, path)
        _check_length(len(series.values), name, path)
        columns[series.group] = pd.Series(
            series.values, dataset.start + np.arange(len(series.values))
        )
    return pd.DataFrame(columns).dropna().rename_axis(index=time, columns=group)


def require_file(name: str, folder: Path | None) -> Path:
    """The file that holds a series, under our name or its original one."""
    dataset = DATASETS[name]
    present = {path.name.lower(): path for path in folder.iterdir()} if folder else {}
    for file in (dataset.file, *dataset.originals):
        if file in present:
            return present[file]
    raise MissingDataError(dataset, folder)


def _check_start(series: Series, dataset: Dataset, path: Path) -> None:
    first = series.timeline.take(slice(1)).labels()[0]
    # A column that only counts the rows, from 0 or 1, says nothing about the start.
    if first not in ("0", "1", str(dataset.start), f"{dataset.start}-01"):
        group = f" for {series.group}" if series.group else ""
        raise InputError(f"{path} starts at {first}{group}. It should hold {dataset.content}.")


def _check_length(length: int, name: str, path: Path) -> None:
    dataset = DATASETS[name]
    if length < dataset.length or (length > dataset.length and name not in _OPEN_ENDED):
        raise InputError(
            f"{path} has {length:,} values. It should have {dataset.length:,}: {dataset.content}. "
            f"Origin: {dataset.origin}."
        )
