"""Figures of the single fits behind a summary: distributions and zip plots."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from estimators.support.arrays import Floats
from figures.data.quantities import columns_holding, values_of
from figures.data.results import ResultsOrFolder, read_rows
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


def _values(selection: Selection, row: pd.Series) -> Floats:
    """Read the value and the ends of the interval of each fit behind a row of the summary."""
    name = row["parameter"]
    fits = read_rows(selection.results, row["cell"], row["estimator"], columns_holding(name))
    value, _, lower, upper = values_of(fits, name)
    return np.array([value, lower, upper])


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

    Where the true value varies, the errors are drawn, so that the cells share a scale.

    Parameters
    ----------
    study : str, Path or Results
        A results folder, or what `read_results` returned.
    x : str, optional
        The grid axis along the bottom; by default the numeric one with the most values.
    facet : str or sequence of str, optional
        Grid axes, ``method`` or ``estimator``, to make panels of. Any other axis that varies gets
        panels too: nothing is averaged over cells.
    parameter : str, default "d"
        A parameter of the summary, such as ``ar1``, ``loglik`` or ``forecast5``. ``forecast`` gives
        every horizon, along the axis ``horizon``.
    estimators : str or sequence of str, optional
        Labels or methods to show; by default all.
    where : mapping, optional
        The values of grid axes to keep, such as ``{"n": [100, 500]}``.
    title : str, optional
        A title above the figure.

    Returns
    -------
    Figure
        A matplotlib figure, which ``savefig`` writes to a file.

    Examples
    --------
    >>> import figures, sim
    >>> config = {"replications": 20, "process": {"d": [0, 0.3], "n": 64}, "estimators": "gph"}
    >>> _ = sim.run(config, "small", workers=0, figures=False, quiet=True)
    >>> figures.plot_distribution("small", where={"d": 0.3}).axes[0].get_ylabel()
    'Estimate of d'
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
                values = _values(selection, row)[0]
                values = values[np.isfinite(values)] - (row["true"] if centred else 0.0)
                if values.size:
                    colour = selection.looks[row["estimator"]].colour
                    ends.append(_violin(panel.axes, horizontal.positions[index], values, colour))
            if reference is not None:
                reference_line(panel.axes, reference)
            horizontal.apply(panel)
        words = selection.words
        label = f"Estimate \N{MINUS SIGN} true {words['name']}" if centred else words["value"]
        label = label if label == selection.parameter else label[0].upper() + label[1:]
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

    The colour changes at the coverage. Fits that have no interval leave a blank at the top.

    Morris, White and Crowther (2019), Statistics in Medicine 38, describe this plot.

    Parameters
    ----------
    study : str, Path or Results
        A results folder, or what `read_results` returned.
    parameter : str, default "d"
        A parameter of the summary, such as ``ar1``, ``loglik`` or ``forecast5``. ``forecast`` gives
        every horizon, along the axis ``horizon``.
    estimators : str or sequence of str, optional
        Labels or methods to show; by default all.
    where : mapping, optional
        The values of grid axes to keep, such as ``{"n": [100, 500]}``.
    title : str, optional
        A title above the figure.

    Returns
    -------
    Figure
        A matplotlib figure, which ``savefig`` writes to a file.

    Examples
    --------
    >>> import figures, sim
    >>> config = {"replications": 20, "process": {"d": [0, 0.3], "n": 64}, "estimators": "gph"}
    >>> _ = sim.run(config, "small", workers=0, figures=False, quiet=True)
    >>> len(figures.plot_zip("small").axes)
    2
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
            panel.axes.set_xlabel(literal(f"Interval for {selection.words['name']}"))
    keys: list[LegendEntry] = [
        (Patch(color=SKY), "covers the true value"),
        (Patch(color=VERMILION), "misses it"),
        (Line2D([], [], **REFERENCE), f"nominal {level:g}"),
        (Line2D([], [], color=INK, linewidth=0.4), f"coverage: {MONTE_CARLO_KEY}"),
    ]
    return finish(page.figure, page.selection, title, keys)


def _draw_zip(axes: Axes, selection: Selection, row: pd.Series) -> None:
    fits = _values(selection, row)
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
