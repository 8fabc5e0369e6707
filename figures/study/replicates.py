"""Figures of the single fits behind a summary: distributions and zip plots."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from estimators.support.arrays import Floats
from figures.data.results import ResultsOrFolder
from figures.data.selection import Names, Selection, Where, select
from figures.study.measures import MONTE_CARLO_KEY, get_measure
from figures.study.panels import LegendEntry, finish, new_page
from figures.study.scales import Horizontal, set_vertical
from figures.style.theme import (
    GREY,
    INK,
    REFERENCE,
    SKY,
    VERMILION,
    literal,
    reference_line,
    styled,
)

# Enough intervals to fill a panel; more would only slow the drawing.
_MOST_INTERVALS = 500


def _fits(selection: Selection, cell: str, estimator: str, parts: list[str]) -> Floats:
    """Read columns such as ``hat`` and ``lower`` of the selected parameter, one in each row."""
    name = selection.parameter
    columns = [part if name == "d" and part != "hat" else f"{name}_{part}" for part in parts]
    return selection.results.fits(cell, estimator, columns).to_numpy(float).T


@styled
def plot_distribution(
    study: ResultsOrFolder,
    *,
    x: str | None = None,
    facet: Names = None,
    parameter: str = "d",
    estimators: Names = None,
    where: Where = None,
    title: str | None = None,
) -> Figure:
    """Plot the middle 99% of the estimates in each cell as a mirrored histogram.

    Where the true value varies, the errors are drawn, so that the cells share a scale. The
    arguments are those of `plot_measure`.
    """
    selection = select(study, parameter, estimators, where).having("mean", "no estimate")
    x, facets = selection.layout(x, facet)
    if x != "estimator":
        facets = ["estimator", *(name for name in facets if name not in ("estimator", "method"))]
    groups = None
    if len(facets) > 1 and x != "estimator":
        groups = [[label] for label in selection.estimators]
    page = new_page(selection, facets, groups, most_columns=3 if groups is None else 4)
    horizontal = Horizontal.of(selection.rows[x], evenly=True)
    truths = selection.rows["true"]
    centred = truths.nunique() > 1 and truths.notna().all()
    reference = 0.0 if centred else truths.iloc[0] if truths.notna().all() else None
    for band in page.bands:
        ends = []
        for panel in band:
            for index, row in panel.rows.iterrows():
                (values,) = _fits(selection, row["cell"], row["estimator"], ["hat"])
                values = values[np.isfinite(values)] - (row["true"] if centred else 0.0)
                if values.size:
                    colour = selection.looks[row["estimator"]].colour
                    ends.append(_violin(panel.axes, horizontal.positions[index], values, colour))
            if reference is not None:
                reference_line(panel.axes, reference)
            horizontal.apply(panel)
        label = (
            f"Estimate \N{MINUS SIGN} true {parameter}" if centred else f"Estimate of {parameter}"
        )
        low, high = np.reshape(ends, (-1, 2)).T
        set_vertical(band, literal(label), low, high, reference)
    keys: list[LegendEntry] = [
        (Patch(color=GREY, alpha=0.6, linewidth=0), "middle 99%"),
        (Line2D([], [], color=INK, marker="o", ms=2.5, mfc="white", mew=0.5), "median, quartiles"),
    ]
    if reference is not None:
        keys.append((Line2D([], [], **REFERENCE), "true value"))
    return finish(page.figure, page.selection, title, keys)


def _violin(axes: Axes, at: float, values: Floats, colour: str) -> tuple[float, float]:
    """Draw a mirrored histogram, and return its ends.

    A kernel estimate would smear the estimates that pile up at a bound across that bound.
    """
    low, first, median, third, high = np.quantile(values, [0.005, 0.25, 0.5, 0.75, 0.995])
    edges = np.linspace(low, high, int(np.clip(values.size**0.5 / 1.5, 4, 30)) + 1)
    counts, _ = np.histogram(np.clip(values, low, high), edges)
    # A pile at a bound is cut to three times the next bar, so that the rest keeps its shape.
    tallest = min(counts.max(), 3 * np.sort(counts)[-2]) or counts.max()
    half = np.repeat(0.44 * np.minimum(counts / tallest, 1), 2)
    heights = np.repeat(edges, 2)[1:-1]
    outline = (
        np.concatenate([at - half, (at + half)[::-1]]),
        np.concatenate([heights, heights[::-1]]),
    )
    axes.fill(*outline, facecolor=(colour, 0.6), edgecolor=colour, linewidth=0.4)
    axes.plot(
        [at] * 3,
        [first, median, third],
        "o-",
        color=INK,
        ms=2.5,
        mfc="white",
        mew=0.5,
        markevery=[1],
    )
    return low, high


@styled
def plot_zip(
    study: ResultsOrFolder,
    *,
    parameter: str = "d",
    estimators: Names = None,
    where: Where = None,
    title: str | None = None,
) -> Figure:
    """Plot the intervals of each cell, ranked by how nearly they miss the true value.

    The colour changes at the coverage (Morris, White and Crowther, 2019). Fits that have no
    interval leave a blank at the top. The arguments are those of `plot_measure`.
    """
    selection = select(study, parameter, estimators, where).with_intervals()
    groups = [[label] for label in selection.estimators] if selection.axes else None
    page = new_page(
        selection, ["estimator", *selection.axes], groups, panel_height=1.6 if groups else None
    )
    level = selection.results.study["level"]
    for panel in page.panels:
        row = panel.rows.iloc[0]
        _draw_zip(panel.axes, selection, row)
        _, low, high = get_measure("coverage").interval(panel.rows)
        for end in (low[0], high[0]):
            panel.axes.axhline(100 * end, color=INK, linewidth=0.4)
        panel.axes.axhline(100 * level, **REFERENCE | {"zorder": 3})
        panel.axes.set(ylim=(0, 101), yticks=[0, 50, 100 * level])
        panel.axes.xaxis.set_major_locator(MaxNLocator(3, steps=[1, 2, 5, 10]))
        panel.axes.tick_params(labelleft=panel.left)
        if panel.left:
            panel.axes.set_ylabel("Centile")
        if panel.bottom:
            panel.axes.set_xlabel(literal(f"Interval for {parameter}"))
    keys: list[LegendEntry] = [
        (Patch(color=SKY), "covers the true value"),
        (Patch(color=VERMILION), "misses it"),
        (Line2D([], [], **REFERENCE), f"nominal {level:g}"),
        (Line2D([], [], color=INK, linewidth=0.4), f"coverage: {MONTE_CARLO_KEY}"),
    ]
    return finish(page.figure, page.selection, title, keys)


def _draw_zip(axes: Axes, selection: Selection, row: pd.Series) -> None:
    fits = _fits(selection, row["cell"], row["estimator"], ["hat", "lower", "upper"])
    truth, total = row["true"], fits.shape[1]
    _, lower, upper = fits[:, np.isfinite(fits).all(axis=0)]
    if not lower.size or not np.isfinite(truth):
        axes.text(0.5, 0.5, "no intervals", ha="center", color=GREY, transform=axes.transAxes)
        return
    # For a Wald interval this is |z| over its critical value; any interval misses above 1.
    with np.errstate(divide="ignore", invalid="ignore"):
        miss = np.nan_to_num(abs(2 * truth - lower - upper) / (upper - lower))
    shown = np.linspace(0, lower.size - 1, min(lower.size, _MOST_INTERVALS)).round().astype(int)
    order = np.argsort(miss)[shown]
    share = 100 * lower.size / total / len(shown)
    covers = int((miss[order] <= 1).sum())
    for start, stop, colour in ((0, covers, SKY), (covers, len(order), VERMILION)):
        if stop > start:
            axes.fill_betweenx(
                np.repeat(share * np.arange(start, stop + 1), 2)[1:-1],
                np.repeat(lower[order[start:stop]], 2),
                np.repeat(upper[order[start:stop]], 2),
                color=colour,
                linewidth=0,
            )
    axes.axvline(truth, color=INK, linewidth=0.7)
