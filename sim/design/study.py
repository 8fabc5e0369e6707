"""What a study is: cells, each with its estimators. Plain values, from a config or a folder."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from figures.output.files import file_stem
from sim.usercode.function import Call

if TYPE_CHECKING:
    from sim.design.cluster import ClusterSettings


@dataclass(frozen=True)
class Estimator:
    """A method, or a user's function, with its options.

    Attributes
    ----------
    key, version
        The key says which files hold its rows. They are out of date once the version changes.
    options, given
        Every option, and those that the config set.
    has_interval
        None for a user's function, of which only its rows can tell.
    named
        Whether the user chose the label.
    kind
        ``estimator``; ``test``, if it is listed under ``tests``; or ``forecaster``, for a built-in
        method that forecasts and has no d.
    """

    label: str
    method: str
    key: str
    version: str
    options: Mapping[str, Any]
    given: Mapping[str, Any]
    has_interval: bool | None
    named: bool = False
    call: Call | None = None
    kind: str = "estimator"


@dataclass(frozen=True)
class Cell:
    """One process, with the estimators and tests that are applied to its series.

    `process` holds the values of its columns, `call` is a user's simulator, and `horizons` are
    the steps past n that are forecast.
    """

    name: str
    key: str
    version: str
    process: Mapping[str, Any]
    truth: Mapping[str, float]
    estimators: tuple[Estimator, ...] = ()
    call: Call | None = None
    horizons: tuple[int, ...] = ()

    @property
    def n(self) -> int:
        return int(self.process["n"])

    @property
    def calls(self) -> list[Call]:
        """The user's functions that the cell needs, as its process or its estimators."""
        return [call for call in (self.call, *(each.call for each in self.estimators)) if call]

    def true_value(self, parameter: str) -> float | None:
        """Return a parameter's true value, or None if the process does not define it."""
        name = parameter.removesuffix("_first")
        absent_lag = self.call is None and re.fullmatch(r"(ar|ma)\d+", name)
        return self.truth.get(name, 0.0 if absent_lag else None)


@dataclass(frozen=True)
class Study:
    """A checked config, as `load_study` returns it and `sim.run` accepts it.

    Attributes
    ----------
    name, seed, level, replications, precision, figures, cluster, significance, null_cell
        The config's values. With `precision`, `replications` is the most that a cell gets.
    cells : tuple
        The processes, each with its estimators and tests.
    path : Path or None
        The config's file, if it has one.
    config : mapping
        The config as it was written.

    Examples
    --------
    >>> from sim.config import load_study
    >>> study = load_study({"process": {"d": [0.1, 0.3], "n": 100}, "estimators": ["gph"]})
    >>> study.axes, study.replications
    (('d',), 1000)
    """

    name: str
    seed: int
    level: float
    replications: int
    cells: tuple[Cell, ...]
    precision: Mapping[str, float] | None = None
    figures: tuple[Mapping[str, Any], ...] = ()
    cluster: ClusterSettings | None = None
    path: Path | None = None
    config: Mapping[str, Any] = field(default_factory=dict)
    significance: tuple[float, ...] = ()
    null_cell: Mapping[str, Any] | str | None = None

    @cached_property
    def estimators(self) -> tuple[Estimator, ...]:
        """The estimators of all the cells, each listed once."""
        by_label = {each.label: each for cell in self.cells for each in cell.estimators}
        return tuple(by_label.values())

    @cached_property
    def axes(self) -> tuple[str, ...]:
        """The process's columns that vary from cell to cell."""
        names = dict.fromkeys(name for cell in self.cells for name in cell.process)
        return tuple(
            name for name in names if len({cell.process.get(name) for cell in self.cells}) > 1
        )

    @property
    def default_folder(self) -> Path:
        """The results folder that is used if none is given."""
        return Path("results") / file_stem(self.name, 60)
