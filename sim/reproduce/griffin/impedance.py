"""Figure 14, on a simulated panel: the paper's cell impedance (ECIS) data are not public."""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

import estimators
import sim
from figures.style.theme import BLUE, INK, VERMILION, legend_below, new_figure, styled
from sim.reproduce.exhibits import Item, NumberedPlot
from sim.reproduce.workspace import Workspace

_N, _SEED = 170, 20220611
_TRAYS = tuple(product(("MDCK", "BSC-1"), ("BSA", "gel")))
_FREQUENCIES = (4000, 8000, 32000)
_EXPERIMENTS = (1, 2, 3, 4)
_CLEAN_D = 1.0
# The signs are those that section 4.2.2 reports; the sizes are invented.
_EFFECTS = {
    ("MDCK", "BSA"): (0, 0, 0.1),
    ("MDCK", "gel"): (-0.1, -0.1, 0),
    ("BSC-1", "BSA"): (0, 0, -0.1),
    ("BSC-1", "gel"): (-0.1, -0.1, -0.2),
}


class _Status(NamedTuple):
    label: str
    wells: int
    colour: str
    marker: str


_STATUSES = (_Status("uncontaminated", 8, BLUE, "o"), _Status("contaminated", 12, VERMILION, "D"))


def make(work: Workspace) -> Iterator[Item]:
    fits = _pooled_fits()
    covered = ((fits["lower"] <= fits["d"]) & (fits["d"] <= fits["upper"])).sum()
    yield NumberedPlot(
        "Figure 14",
        "SIMULATED data of the paper's design, because its ECIS measurements are not public: this "
        "says nothing about cells. Each BFR estimate, with its 95% interval, is one d shared by 8 "
        f"uncontaminated or 12 contaminated wells of {_N} values, each well with its own mean and "
        f"variance. The true values are invented; {covered} of {len(fits)} intervals cover them.",
        _intervals(fits),
    )


def _pooled_fits() -> pd.DataFrame:
    generator = np.random.default_rng(_SEED)
    groups = product(_TRAYS, enumerate(_FREQUENCIES), _EXPERIMENTS, enumerate(_STATUSES))
    rows = []
    for k, (tray, (column, _), experiment, (contaminated, status)) in enumerate(groups):
        d = _CLEAN_D + contaminated * _EFFECTS[tray][column]
        wells = sim.simulate(n=_N, d=d, seed=_SEED + k, size=status.wells)
        mean, scale = generator.lognormal([[[7]], [[2]]], 0.3, (2, status.wells, 1))
        fit = estimators.fit_shared(mean + scale * wells, "bfr")
        place = _TRAYS.index(tray), column, contaminated, experiment
        rows.append((*place, d, fit.d, fit.lower, fit.upper))
    names = ["row", "column", "contaminated", "experiment", "d", "d_hat", "lower", "upper"]
    return pd.DataFrame(rows, columns=names)


@styled
def _intervals(fits: pd.DataFrame) -> Figure:
    figure, axes = new_figure(len(_TRAYS), len(_FREQUENCIES), height=6.2, sharex=True, sharey=True)
    for (row, column, contaminated), group in fits.groupby(["row", "column", "contaminated"]):
        panel, status = axes[row, column], _STATUSES[contaminated]
        at = group["experiment"] + 0.24 * (contaminated - 0.5)
        panel.hlines(group["d"], at - 0.11, at + 0.11, color=INK, linewidth=0.7)
        panel.vlines(at, group["lower"], group["upper"], color=status.colour)
        panel.plot(at, group["d_hat"], status.marker, color=status.colour)
        panel.set_title(f"{', '.join(_TRAYS[row])}, {_FREQUENCIES[column]:,} Hz")
    for panel in axes[-1]:
        panel.set(xlabel="Experiment", xticks=_EXPERIMENTS)
    for panel in axes[:, 0]:
        panel.set_ylabel("Estimate of $d$")
    figure.suptitle("Simulated data", fontweight="bold")
    keys = [Line2D([], [], color=status.colour, marker=status.marker) for status in _STATUSES]
    labels = [status.label for status in _STATUSES]
    legend_below(figure, [*keys, Line2D([], [], color=INK, lw=0.7)], [*labels, "true value"])
    return figure
