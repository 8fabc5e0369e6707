"""What a source's parts work with: shipped studies and real series."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from figures.data.results import Results, read_results
from sim.config.loading import load_study
from sim.design.settings import Settings
from sim.reproduce.datasets.loading import load_series
from sim.runner.dask.local import KeptCluster
from sim.runner.run import run_study

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Workspace:
    """One run of ``reproduce``.

    Attributes
    ----------
    out, data
        The output folder, and the folder of real series if there is one.
    replications, workers
        As given on the command line; None for the papers' sizes and for every core.
    studies
        The results of the studies that have been run so far, by config.
    """

    out: Path
    data: Path | None = None
    replications: int | None = None
    workers: int | None = None
    studies: dict[str, Results] = field(default_factory=dict, repr=False)

    @property
    def quick(self) -> bool:
        """Whether this is a quick check, in which long chains and fine grids may be cut down."""
        return self.replications is not None and self.replications <= 100

    def size(self, full: int) -> int:
        """The replications of an experiment that has `full` of them in the paper."""
        return self.replications or full

    def study(self, config: str, kept: KeptCluster | None = None) -> Results:
        """Run or resume a shipped config, on the `kept` workers if any, and read its results."""
        if config not in self.studies:
            folder = self.out / "studies" / config
            settings = Settings(self.workers, figures=False)
            run_study(load_study(config, self.replications), folder, settings, kept=kept)
            self.studies[config] = read_results(folder)
        return self.studies[config]

    def series(self, name: str) -> pd.Series:
        """A published series, indexed by time."""
        return load_series(name, self.data)
