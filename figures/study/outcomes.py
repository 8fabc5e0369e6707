"""How fits ended: the bounds that they chose, and their failures."""

from dataclasses import replace

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from figures.data.errors import FigureError
from figures.data.filters import value_text
from figures.data.results import ResultsOrFolder
from figures.data.selection import Names, Where, select
from figures.study.panels import finish, new_page, wrapped
from figures.study.scales import Horizontal
from figures.style.theme import LIGHT_GREY, literal, new_figure, styled

_ADAPTIVE = ("bnd", "bfr")
_OUTCOMES = {"failed": "Failed", "not_converged": "Not converged", "boundary": "At a bound"}
_MOST_CELL_NAMES = 52


@styled
def plot_bounds(
    study: ResultsOrFolder,
    *,
    x: str | None = None,
    facet: Names = None,
    estimators: Names = None,
    where: Where = None,
    title: str | None = None,
) -> Figure:
    """Plot the share of fits that chose each bound d_max, by default for ``bnd`` and ``bfr``.

    Parameters
    ----------
    study : str, Path or Results
        A results folder, or what `read_results` returned.
    x : str, optional
        The grid axis along the bottom; by default the numeric one with the most values.
    facet : str or sequence of str, optional
        Grid axes, ``method`` or ``estimator``, to make panels of. Any other axis that varies gets
        panels too: nothing is averaged over cells.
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
    >>> config = {"replications": 20, "process": {"d": [0, 0.3], "n": 64}, "estimators": "bfr"}
    >>> _ = sim.run(config, "adaptive", workers=0, figures=False, quiet=True)
    >>> figures.plot_bounds("adaptive").axes[0].get_ylabel()
    'Share of fits'
    """
    selection = select(study, None, estimators, where)
    if not estimators:
        rows = selection.rows[selection.rows["method"].isin(_ADAPTIVE)]
        selection = replace(selection, rows=rows)
    shares = pd.DataFrame(
        [
            (bounds := selection.results.fits(cell, label, ["d_max"])["d_max"]).value_counts()
            / max(len(bounds), 1)
            for cell, label in zip(selection.rows["cell"], selection.rows["estimator"], strict=True)
        ],
        index=selection.rows.index,
    )
    if shares.empty:
        raise FigureError("no estimator chooses a bound, as bnd and bfr do")
    shares = shares.fillna(0.0).sort_index(axis=1)
    x, facets = selection.layout(x, facet)
    facets = [name for name in facets if name not in ("estimator", "method")]
    groups = [[label] for label in selection.estimators] if facets and x != "estimator" else None
    facets = facets if x == "estimator" else ["estimator", *facets]
    page = new_page(selection, facets, groups, most_columns=4 if groups else 3)
    horizontal = Horizontal.of(selection.rows[x], evenly=True)
    colours = colormaps["viridis"](np.linspace(0.1, 0.92, shares.shape[1]))
    for panel in page.panels:
        mine, at = shares.loc[panel.rows.index], horizontal.positions[panel.rows.index]
        below = mine.cumsum(axis=1) - mine
        for bound, colour in zip(shares, colours, strict=True):
            used = mine[bound] > 0
            panel.axes.bar(at[used], mine[bound][used], 0.86, below[bound][used], color=colour)
        horizontal.apply(panel)
        panel.axes.set(ylim=(0, 1), ylabel="Share of fits" if panel.left else "")
        panel.axes.tick_params(labelleft=panel.left)
    keys = [
        (Patch(color=colour), f"d_max = {bound:g}")
        for bound, colour in zip(shares, colours, strict=True)
    ]
    return finish(page.figure, page.selection, title, keys)


@styled
def plot_failures(
    study: ResultsOrFolder,
    *,
    estimators: Names = None,
    where: Where = None,
    title: str | None = None,
) -> Figure:
    """Plot the share of fits that failed, did not converge or ended at a bound.

    Parameters
    ----------
    study : str, Path or Results
        A results folder, or what `read_results` returned.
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
    >>> figures.plot_failures("small").axes[0].texts[0].get_text()
    'All 40 fits converged, and none is at a bound.'
    """
    selection = select(study, None, estimators, where)
    rows = selection.rows
    outcomes = [name for name in _OUTCOMES if rows[name].sum() > 0]
    if not outcomes:
        figure, axes = new_figure(width=5.2, height=0.8)
        text = f"All {rows['replications'].sum():,} fits converged, and none is at a bound."
        axes[0, 0].text(0.5, 0.5, text, ha="center", va="center")
        axes[0, 0].set_axis_off()
        return finish(figure, selection, title)
    if "failed" not in outcomes:
        selection = selection.noting("No fit failed.")
    selection = selection.noting("White cells, and estimators not listed, have no such fits.")
    cells = rows.drop_duplicates("cell")
    grid_axes = selection.axes or ["d", "n"]
    names = [", ".join(map(value_text, cell)) for cell in cells[grid_axes].itertuples(index=False)]
    step = -(-len(names) // _MOST_CELL_NAMES)
    affected = [
        [label for label in selection.estimators if label in set(rows["estimator"][rows[name] > 0])]
        for name in outcomes
    ]
    heights = [0.2 * len(labels) for labels in affected]
    below = 0.055 * min(45, max(map(len, names)))
    figure, axes = new_figure(
        len(outcomes),
        height=0.5 + below + max(1.4, sum(heights) + 0.4 * len(heights)),
        height_ratios=heights,
    )
    # Logarithmic, so that one failure in ten thousand shows.
    norm = LogNorm(min(0.1, 1 / rows["replications"].max()), 1)
    palette = colormaps["viridis_r"].with_extremes(bad="white")
    for outcome, labels, panel in zip(outcomes, affected, axes[:, 0], strict=True):
        share = rows.assign(share=rows[outcome] / rows["replications"].replace(0, np.nan))
        grid = share.pivot(index="estimator", columns="cell", values="share")
        values = grid.reindex(index=labels, columns=cells["cell"]).to_numpy(float)
        mesh = panel.pcolormesh(
            np.ma.masked_where(~(values > 0), values),
            cmap=palette,
            norm=norm,
            edgecolor=LIGHT_GREY,
            linewidth=0.3 if step == 1 else 0,
        )
        y, x = np.nonzero(np.isnan(values))
        panel.plot(x + 0.5, y + 0.5, "x", color=LIGHT_GREY, label="not run" if x.size else None)
        panel.set(title=_OUTCOMES[outcome], ylim=(len(labels), 0), xticks=[])
        panel.set_yticks(np.arange(len(labels)) + 0.5, [wrapped(label, 3) for label in labels])
        panel.spines[:].set_visible(True)
    ticks = [literal(name if len(name) <= 45 else f"{name[:44]}…") for name in names[::step]]
    axes[-1, 0].set_xticks(np.arange(0, len(names), step) + 0.5, ticks, rotation=90, fontsize=6)
    axes[-1, 0].set_xlabel(literal(f"Cell ({', '.join(grid_axes)})"))
    bar = figure.colorbar(mesh, ax=list(axes[:, 0]), fraction=0.03, pad=0.02, format="%g")
    bar.set_label("Share of fits")
    return finish(
        figure, selection, title, list(zip(*panel.get_legend_handles_labels(), strict=True))
    )
