"""Pieces of figures that several parts share."""

import pandas as pd
from matplotlib.figure import Figure

from figures.style.theme import BLUE, new_figure, styled


@styled
def lettered(figure: Figure) -> Figure:
    """Title the panels (a), (b), ..., as the paper does."""
    for panel, letter in zip(figure.axes, "abcd", strict=False):
        panel.set_title(f"({letter}) {panel.get_title()}".strip())
    return figure


@styled
def plot_series(y: pd.Series, label: str) -> Figure:
    """A series against its years."""
    figure, ((panel,),) = new_figure(height=2.5)
    panel.plot(y.index, y, color=BLUE, linewidth=0.6 if len(y) < 1000 else 0.3)
    panel.set(xlabel="Year", ylabel=label)
    panel.margins(x=0.01)
    return figure
