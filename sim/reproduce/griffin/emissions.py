"""Figure 13: is each country's relative emission of carbon dioxide mean reverting?"""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import estimators
from figures.style.theme import (
    BLUE,
    VERMILION,
    legend_below,
    literal,
    new_figure,
    reference_line,
    styled,
)
from sim.reproduce.datasets.loading import load_emissions
from sim.reproduce.exhibits import Item, NumberedPlot, NumberedTable
from sim.reproduce.verdicts import Claim, explained, published
from sim.reproduce.workspace import Workspace

_OTHER_PANEL = "This panel is not the authors': their list of countries and release are not known."


def make(work: Workspace) -> Iterator[Item]:
    emissions = load_emissions(work.data).loc[1950:2013]
    relative = np.log(emissions.div(emissions.mean(axis=1), axis=0))
    fits = estimators.fit_many(relative.T, "bfr", trend=1, level=0.9).sort_values("d_hat")
    caption = (
        f"BFR estimates of d, with 90% intervals, for {len(fits)} countries from 1950 to 2013: the "
        f"log of emissions per person over the year's mean, about a linear trend. {_OTHER_PANEL}"
    )
    yield NumberedPlot("Figure 13", caption, _intervals(fits))
    table = fits[["d_hat", "se", "lower", "upper", "d_max"]].rename_axis("country").reset_index()
    yield NumberedTable("Figure 13 estimates", "The estimates of Figure 13.", table)
    rejected = list(published("griffin_emissions")["country"])
    for country in rejected:
        upper = fits["upper"].get(country, np.nan)
        ours = f"The upper limit is {upper:.3f}." if country in fits.index else "Not in the panel."
        yield _finding(f"d ≥ 1 is rejected for {country}.", ours, upper < 1)
    others = [name for name in fits.index[fits["upper"] < 1] if name not in rejected]
    ours = f"It is also rejected for {', '.join(others)}." if others else "Nor is it here."
    yield _finding("d ≥ 1 is rejected for no other.", ours, not others)


def _finding(statement: str, ours: str, holds: bool) -> Claim:
    return explained(Claim("Figure 13", statement, ours, holds), "conjectured", _OTHER_PANEL)


@styled
def _intervals(fits: pd.DataFrame) -> Figure:
    figure, axes = new_figure(height=3.6)
    panel, reverting = axes[0, 0], (fits["upper"] < 1).to_numpy()
    for chosen, colour, marker, label in (
        (reverting, VERMILION, "D", "$d$ ≥ 1 rejected at 5%"),
        (~reverting, BLUE, "o", "not rejected"),
    ):
        at, shown = np.flatnonzero(chosen), fits[chosen]
        panel.vlines(at, shown["lower"], shown["upper"], color=colour)
        panel.plot(at, shown["d_hat"], marker, color=colour, markersize=4, label=label)
    reference_line(panel, 1)
    names = [literal(name) for name in fits.index]
    panel.set_xticks(range(len(fits)), names, rotation=55, ha="right", rotation_mode="anchor")
    panel.set(ylabel="Estimate of $d$, with 90% interval", xlim=(-0.7, len(fits) - 0.3))
    legend_below(figure)
    return figure
