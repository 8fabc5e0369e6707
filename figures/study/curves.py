"""A performance measure against one axis of the grid."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from figures.data.results import ResultsOrFolder
from figures.data.selection import Names, Selection, Where, select
from figures.data.spec import Scale
from figures.study.measures import MONTE_CARLO_KEY, Measure, get_measure
from figures.study.panels import Panel, curve_groups, estimator_keys, finish, new_page
from figures.study.scales import Horizontal, set_vertical
from figures.style.theme import GREY, REFERENCE, literal, reference_line, styled


def plot_measure(
    study: ResultsOrFolder,
    measure: str = "bias",
    *,
    x: str | None = None,
    facet: Names = None,
    parameter: str = "d",
    estimators: Names = None,
    where: Where = None,
    scale: Scale = "auto",
    title: str | None = None,
) -> Figure:
    """Plot a performance measure as a curve for each estimator, with Monte Carlo intervals.

    Parameters
    ----------
    study
        A results folder, or what `read_results` returned.
    measure
        ``bias``, ``rmse``, ``coverage``, ``width``, ``power``, ``mean``, ``sd``, ``mae``, ``mse``.
    x
        The grid axis along the bottom; by default the numeric one with the most values.
    facet
        Grid axes, ``method`` or ``estimator``, to make panels of. Any other axis that varies gets
        panels too: nothing is averaged over cells.
    parameter
        ``d``, ``ar1``, ...
    estimators
        Labels or methods; by default all.
    where
        The values of grid axes to keep, such as ``{"n": [100, 500]}``.
    scale
        ``stretched`` magnifies the values near the reference line; ``auto`` does so when a few far
        values would flatten the rest.
    """
    selection = select(study, parameter, estimators, where)
    return draw_curves(selection, get_measure(measure), x=x, facet=facet, scale=scale, title=title)


@styled
def draw_curves(
    selection: Selection,
    measure: Measure,
    *,
    x: str | None = None,
    facet: Names = None,
    scale: Scale = "auto",
    title: str | None = None,
    groups: Sequence[Sequence[str]] | None = None,
) -> Figure:
    """Plot a measure for rows that are already chosen, with a band of panels for each group."""
    selection = measure.usable(selection)
    x, facets = selection.layout(x, facet)
    if groups is None and x != "estimator" and not {"estimator", "method"} & set(facets):
        groups = curve_groups(selection)
    banded = groups is not None and len(groups) > 1
    page = new_page(selection, facets, groups, band_legends=banded)
    horizontal = Horizontal.of(selection.rows[x])
    level = selection.results.study["level"]
    reference = measure.reference(level)
    for band in page.bands:
        rows = pd.concat([panel.rows for panel in band])
        _, low, high = measure.interval(rows)
        if measure.column == "mean":
            low, high = np.fmin(low, rows["true"]), np.fmax(high, rows["true"])
        for panel in band:
            _draw_panel(panel, selection, measure, horizontal)
            if reference is not None:
                reference_line(panel.axes, reference)
            horizontal.apply(panel)
        set_vertical(
            band,
            literal(measure.label.format(selection.parameter)),
            np.asarray(low),
            np.asarray(high),
            reference,
            scale="linear" if scale == "auto" and not measure.stretches else scale,
            proportion=measure.proportion,
        )
    named = banded or x == "estimator" or "estimator" in facets
    keys = [] if named else estimator_keys(selection, selection.rows)
    keys.append((Line2D([], [], color=GREY, marker="|", ms=8, linestyle=""), MONTE_CARLO_KEY))
    if measure.column == "mean":
        keys.append((Line2D([], [], **REFERENCE), "true value"))
    elif measure.proportion:
        keys.append((Line2D([], [], **REFERENCE), f"nominal {reference:g}"))
    return finish(page.figure, page.selection, title, keys)


def _draw_panel(panel: Panel, selection: Selection, measure: Measure, x: Horizontal) -> None:
    rows = panel.rows.loc[x.positions[panel.rows.index].sort_values(kind="stable").index]
    positions, labels = x.positions[rows.index].to_numpy(), rows["estimator"].to_numpy()
    value, low, high = measure.interval(rows)
    present = [label for label in selection.estimators if label in labels]
    # A small sideways shift keeps equal values, and their intervals, from hiding each other.
    total_shift = min(0.5 * x.gap, 0.025 * np.ptp(x.ticks) or np.inf) if x.ordered else 0.6
    # Against the diagonal of true values, though, a shift would read as a bias.
    unshifted = x.name == "estimator" or (measure.column == "mean" and x.ordered)
    step = 0.0 if unshifted else total_shift / len(present)
    for k, label in enumerate(present):
        mine, look = labels == label, selection.looks[label]
        at = positions[mine] + step * (k - (len(present) - 1) / 2)
        gaps = np.full(len(at), np.nan)
        bars = np.column_stack([low[mine], high[mine], gaps]).ravel()
        panel.axes.plot(np.repeat(at, 3), bars, color=look.colour, linewidth=0.6)
        joined = {} if x.ordered else {"linestyle": "", "markersize": 4.5}
        panel.axes.plot(at, value[mine], label=label, **look.line(**joined))
    if measure.column == "mean":
        at, first = np.unique(positions, return_index=True)
        truth = rows["true"].to_numpy(float)[first]
        if x.ordered and len(at) > 1:
            panel.axes.plot(at, truth, **REFERENCE)
        else:
            panel.axes.hlines(truth, at - 0.5, at + 0.5, **REFERENCE)
