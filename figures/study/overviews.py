"""One measure over every cell: lollipop and nested-loop plots.

Morris, White and Crowther (2019) describe both, and credit the second to Rücker and Schwarzer.
"""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from figures.data.filters import value_text
from figures.data.results import ResultsOrFolder
from figures.data.selection import Names, Where, distinct_values, ranks
from figures.data.spec import Scale
from figures.study.measures import MONTE_CARLO_KEY, select_measure
from figures.study.panels import (
    Panel,
    curve_groups,
    estimator_keys,
    finish,
    legend_height,
    legend_strip,
    new_page,
    wrapped,
)
from figures.study.scales import set_vertical
from figures.style.theme import (
    GREY,
    INK,
    LIGHT_GREY,
    PAGE_WIDTH,
    literal,
    new_figure,
    reference_line,
    styled,
)

_MOST_MARKERS = 60


@styled
def plot_lollipop(
    study: ResultsOrFolder,
    measure: str = "bias",
    *,
    parameter: str = "d",
    estimators: Names = None,
    where: Where = None,
    title: str | None = None,
) -> Figure:
    """Plot a measure with a panel for each cell, and a stem for each estimator.

    Morris, White and Crowther (2019), Statistics in Medicine 38, describe this plot.

    Parameters
    ----------
    study : str, Path or Results
        A results folder, or what `read_results` returned.
    measure : str, default "bias"
        Any measure of `plot_measure`.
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
    >>> len(figures.plot_lollipop("small", "coverage").axes)
    2
    """
    selection, chosen = select_measure(study, measure, parameter, estimators, where)
    labels = selection.estimators
    names = [wrapped(label, 2.4) for label in labels]
    lines = max(name.count("\n") + 1 for name in names)
    page = new_page(selection, selection.axes, panel_height=0.6 + 0.14 * lines * len(labels))
    for panel in page.panels:
        axes = panel.axes
        ideal = chosen.reference(selection.results.study["level"])
        origin = np.nan_to_num(panel.rows["true"].iloc[0]) if ideal is None else ideal
        values = zip(panel.rows["estimator"], *chosen.interval(panel.rows), strict=True)
        for label, value, low, high in values:
            look, y = selection.looks[label], labels.index(label)
            axes.plot([origin, value], [y, y], color=look.colour, marker=look.marker, markevery=[1])
            axes.plot([low, high], [y, y], color=INK, marker="|", ms=5, mew=0.6, linestyle="")
        reference_line(axes, origin, vertical=True)
        axes.set_ylim(len(labels) - 0.4, -0.6)
        axes.set_yticks(range(len(labels)) if panel.left else [], names if panel.left else [])
        axes.xaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
        if panel.bottom:
            axes.set_xlabel(wrapped(chosen.title(selection), 1.5))
    key = Line2D([], [], color=INK, marker="|", ms=5, mew=0.6, linestyle="")
    return finish(page.figure, page.selection, title, [(key, f"ends of the {MONTE_CARLO_KEY}")])


@styled
def plot_nested_loop(
    study: ResultsOrFolder,
    measure: str = "bias",
    *,
    parameter: str = "d",
    estimators: Names = None,
    where: Where = None,
    scale: Scale = "auto",
    title: str | None = None,
) -> Figure:
    """Plot a measure for every cell along one axis, in nested loops that a key below shows.

    Morris, White and Crowther (2019), Statistics in Medicine 38, describe this plot.

    Parameters
    ----------
    study : str, Path or Results
        A results folder, or what `read_results` returned.
    measure : str, default "bias"
        Any measure of `plot_measure`.
    parameter : str, default "d"
        A parameter of the summary, such as ``ar1``, ``loglik`` or ``forecast5``. ``forecast`` gives
        every horizon, along the axis ``horizon``.
    estimators : str or sequence of str, optional
        Labels or methods to show; by default all.
    where : mapping, optional
        The values of grid axes to keep, such as ``{"n": [100, 500]}``.
    scale : {"auto", "linear", "stretched"}, default "auto"
        ``stretched`` magnifies the values near the reference line; ``auto`` does so when a few far
        values would flatten the rest.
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
    >>> figures.plot_nested_loop("small", "rmse").axes[-1].get_xlabel()
    'Cell'
    """
    selection, chosen = select_measure(study, measure, parameter, estimators, where)
    rows, groups = selection.rows, curve_groups(selection)
    loops = sorted(selection.axes, key=lambda name: rows[name].nunique(dropna=False)) or ["d"]
    place = rows.groupby([ranks(rows[name]) for name in loops]).ngroup()
    count = int(place.max()) + 1
    edges = np.arange(count + 1) + 0.5
    bands = [rows[rows["estimator"].isin(group)] for group in groups]
    keys = [estimator_keys(selection, band) for band in bands]
    tall = 2.6 if len(groups) == 1 else 1.9
    heights = [inches for band in keys for inches in (legend_height(band, PAGE_WIDTH), tall)]
    heights.append(0.42 * len(loops))
    figure, axes = new_figure(len(heights), height=0.7 + sum(heights), height_ratios=heights)
    reference = chosen.ideal(selection)
    for k, (group, shown) in enumerate(zip(groups, bands, strict=True)):
        strip, panel = axes[2 * k : 2 * k + 2, 0]
        legend_strip(strip, keys[k], PAGE_WIDTH)
        for label in group:
            mine, look = shown[shown["estimator"] == label], selection.looks[label]
            value, low, high = steps = np.full((3, count), np.nan)
            steps[:, place[mine.index]] = chosen.interval(mine)
            across = np.repeat(edges, 2)[1:-1]
            panel.fill_between(
                across, np.repeat(low, 2), np.repeat(high, 2), color=look.colour, alpha=0.18, lw=0
            )
            panel.plot(across, np.repeat(value, 2), label=label, **look.line(marker=""))
            every = -(-count // _MOST_MARKERS)
            panel.plot(edges[:-1:every] + 0.5, value[::every], **look.line(linestyle=""))
        if reference is not None:
            reference_line(panel, reference)
        set_vertical(
            [Panel(panel, shown, left=True, bottom=False)],
            literal(chosen.title(selection)),
            *chosen.interval(shown)[1:],
            reference,
            scale="linear" if scale == "auto" and not chosen.stretches else scale,
            proportion=chosen.proportion,
        )
        panel.set(xlim=edges[[0, -1]], xticks=[])
    _draw_loops(axes[-1, 0], rows, place, loops)
    return finish(figure, selection, title, [(Patch(color=LIGHT_GREY), MONTE_CARLO_KEY)])


def _draw_loops(axes: Axes, rows: pd.DataFrame, place: pd.Series, loops: list[str]) -> None:
    first = place.drop_duplicates().sort_values().index
    edges = np.arange(len(first) + 1) + 0.5
    for depth, name in enumerate(loops):
        rank = ranks(rows[name])[first].to_numpy()
        axes.stairs(0.45 * rank / max(rank.max(), 1) - depth, edges, baseline=None, color=GREY)
        values = [value_text(value) for value in distinct_values(rows[name])]
        if len(text := "; ".join(values)) > 100:
            text = f"{values[0]}; …; {values[-1]} ({len(values)} values)"
        axes.text(edges[0], 0.55 - depth, literal(f" {name} = {text}"), fontsize=7)
    axes.set(xlim=edges[[0, -1]], ylim=(0.85 - len(loops), 0.9), yticks=[], xlabel="Cell")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.spines["left"].set_visible(False)
