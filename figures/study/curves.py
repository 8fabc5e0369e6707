"""A performance measure against one axis of the grid."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from figures.analysis.rejections import NullCell
from figures.data.results import ResultsOrFolder
from figures.data.selection import Names, Selection, Where
from figures.data.spec import Scale
from figures.study.measures import MONTE_CARLO_KEY, Measure, select_measure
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
    significance: float | None = None,
    null_cell: NullCell = None,
) -> Figure:
    """Plot a performance measure as a curve for each estimator, with Monte Carlo intervals.

    ``power`` is the rejection rate of the tests, if there are any among the estimators, and
    otherwise the share of intervals that exclude 0.

    Parameters
    ----------
    study : str, Path or Results
        A results folder, or what `read_results` returned.
    measure : str, default "bias"
        ``bias``, ``median_bias``, ``rmse``, ``mse``, ``mae``, ``median_absolute_error``, ``mean``,
        ``median``, ``sd``, ``coverage``, ``width``, ``power`` or ``adjusted_power``.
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
    scale : {"auto", "linear", "stretched"}, default "auto"
        ``stretched`` magnifies the values near the reference line; ``auto`` does so when a few far
        values would flatten the rest.
    title : str, optional
        A title above the figure.
    significance : float, optional
        For the power of tests, their level; by default 1 - the level of the intervals.
    null_cell : mapping or str, optional
        For ``adjusted_power``, the null cells as in `sim.rejection_rates`; by default the config's.

    Returns
    -------
    Figure
        A matplotlib figure, which ``savefig`` writes to a file.

    Examples
    --------
    >>> import figures, sim
    >>> config = {"replications": 20, "process": {"d": [0, 0.3], "n": 64}, "estimators": "gph"}
    >>> _ = sim.run(config, "small", workers=0, figures=False, quiet=True)
    >>> figures.plot_measure("small", "rmse").axes[0].get_ylabel()
    'RMSE of d'
    """
    selection, chosen = select_measure(
        study, measure, parameter, estimators, where, significance, null_cell
    )
    return draw_curves(selection, chosen, x=x, facet=facet, scale=scale, title=title)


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
    reference = measure.ideal(selection)
    shows_truth = measure.is_location and selection.rows["true"].notna().any()
    for band in page.bands:
        rows = pd.concat([panel.rows for panel in band])
        _, low, high = measure.interval(rows)
        if shows_truth:
            low, high = np.fmin(low, rows["true"]), np.fmax(high, rows["true"])
        for panel in band:
            _draw_panel(panel, selection, measure, horizontal)
            if reference is not None:
                reference_line(panel.axes, reference)
            horizontal.apply(panel)
        set_vertical(
            band,
            literal(measure.title(selection)),
            np.asarray(low),
            np.asarray(high),
            reference,
            scale="linear" if scale == "auto" and not measure.stretches else scale,
            proportion=measure.proportion,
        )
    named = banded or x == "estimator" or "estimator" in facets
    keys = [] if named else estimator_keys(selection, selection.rows)
    keys.append((Line2D([], [], color=GREY, marker="|", ms=8, linestyle=""), MONTE_CARLO_KEY))
    if shows_truth:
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
    unshifted = x.name == "estimator" or (measure.is_location and x.ordered)
    step = 0.0 if unshifted else total_shift / len(present)
    for k, label in enumerate(present):
        mine, look = labels == label, selection.looks[label]
        at = positions[mine] + step * (k - (len(present) - 1) / 2)
        gaps = np.full(len(at), np.nan)
        bars = np.column_stack([low[mine], high[mine], gaps]).ravel()
        panel.axes.plot(np.repeat(at, 3), bars, color=look.colour, linewidth=0.6)
        joined = {} if x.ordered else {"linestyle": "", "markersize": 4.5}
        panel.axes.plot(at, value[mine], label=label, **look.line(**joined))
    if measure.is_location and rows["true"].notna().any():
        at, first = np.unique(positions, return_index=True)
        truth = rows["true"].to_numpy(float)[first]
        if x.ordered and len(at) > 1:
            panel.axes.plot(at, truth, **REFERENCE)
        else:
            panel.axes.hlines(truth, at - 0.5, at + 0.5, **REFERENCE)
