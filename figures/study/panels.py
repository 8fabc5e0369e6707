"""Splitting a selection into panels, and placing them on a page."""

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from figures.data.filters import value_text
from figures.data.selection import Selection, ranks
from figures.output.tables import cell_text
from figures.style.looks import MOST_CURVES, panel_groups
from figures.style.theme import (
    LEGEND_LINE,
    PAGE_WIDTH,
    add_legend,
    blank_figure,
    legend_below,
    legend_lines,
    literal,
    style_ticks,
)

_MOST_PANELS = 80
_CHARACTERS_PER_INCH = 14
# Inches that the vertical axis and its label take.
_MARGIN = 0.7

LegendEntry = tuple[Artist, str]
"""An entry of a legend."""


@dataclass(frozen=True, eq=False)
class Panel:
    """One set of axes, with the summary rows that it shows."""

    axes: Axes
    rows: pd.DataFrame
    left: bool
    bottom: bool


@dataclass(frozen=True, eq=False)
class Page:
    """A figure whose panels come in bands; those of a band share a vertical scale."""

    figure: Figure
    selection: Selection
    bands: list[list[Panel]]

    @property
    def panels(self) -> list[Panel]:
        return [panel for band in self.bands for panel in band]


def curve_groups(selection: Selection) -> list[list[str]]:
    """Split the estimators into groups that fit one panel, keeping a method's variants together."""
    methods = selection.results.methods
    groups: list[list[str]] = [[]]
    for method in dict.fromkeys(methods[label] for label in selection.estimators):
        variants = [label for label in selection.estimators if methods[label] == method]
        for part in panel_groups(variants):
            # Several shades of one hue are hard to follow among other curves.
            family = len({methods[label] for label in groups[-1]}) + 2 < len(groups[-1])
            crowded = len(groups[-1]) + len(part) > MOST_CURVES
            if crowded or (family and len(selection.estimators) > MOST_CURVES):
                groups.append([])
            groups[-1] += part
    return groups


def new_page(
    selection: Selection,
    facets: Sequence[str],
    groups: Sequence[Sequence[str]] | None = None,
    *,
    band_legends: bool = False,
    panel_height: float | None = None,
    most_columns: int = 4,
) -> Page:
    """Lay out a band of panels for each group of estimators, with a panel for each facet value.

    With `band_legends`, each band has the legend of its own estimators above it.
    """
    selection, bands = _split(selection, facets, groups or [selection.estimators])
    innermost = selection.rows[facets[-1]].nunique(dropna=False) if facets else 1
    columns = _columns(max(map(len, bands)), innermost, most_columns)
    width = PAGE_WIDTH if columns > 1 else 5.2
    titles = [[_title(part, facets, width / columns) for part in band] for band in bands]
    tallest = max(title.count("\n") for band in titles for title in band)
    crowded = len(bands) > 1 or len(bands[0]) > columns
    height = panel_height or min(2.1 if crowded else 2.9, 1.0 + 0.6 * width / columns)
    keys = [estimator_keys(selection, pd.concat(band)) if band_legends else [] for band in bands]
    heights, tops = [], []
    for band, band_keys in zip(bands, keys, strict=True):
        heights += [legend_height(band_keys, width)] if band_keys else []
        tops.append(len(heights))
        heights += [height + 0.14 * tallest] * -(-len(band) // columns)
    figure = blank_figure(width, 0.4 + sum(heights))
    grid = figure.add_gridspec(len(heights), columns, height_ratios=heights)
    placed: list[list[Panel]] = []
    for band, band_titles, band_keys, top in zip(bands, titles, keys, tops, strict=True):
        if band_keys:
            legend_strip(figure.add_subplot(grid[top - 1, :]), band_keys, width)
        placed.append([])
        for k, (part, title) in enumerate(zip(band, band_titles, strict=True)):
            axes = figure.add_subplot(grid[top + k // columns, k % columns])
            style_ticks(axes)
            # A fixed y spares matplotlib a slow search for a free place.
            axes.set_title(title, y=1.0, fontsize=8)
            bottom = k + columns >= len(band) and (band_legends or band is bands[-1])
            placed[-1].append(Panel(axes, part, k % columns == 0, bottom))
    return Page(figure, selection, placed)


def _split(
    selection: Selection, facets: Sequence[str], groups: Sequence[Sequence[str]]
) -> tuple[Selection, list[list[pd.DataFrame]]]:
    """Return the rows of each panel of each band, keeping evenly spaced panels if too many."""
    rows = selection.rows
    order = {label: k for k, label in enumerate(selection.estimators)}
    codes = [rows[name].map(order) if name == "estimator" else ranks(rows[name]) for name in facets]
    place = rows.groupby(codes).ngroup() if codes else pd.Series(0, rows.index)
    bands, wanted = [], 0
    for group in groups:
        parts = [part for _, part in rows[rows["estimator"].isin(group)].groupby(place)]
        wanted += len(parts)
        shown = min(len(parts), max(1, _MOST_PANELS // len(groups)))
        bands += [[parts[k] for k in np.linspace(0, len(parts) - 1, shown).round().astype(int)]]
    bands = [band for band in bands if band]
    if (count := sum(map(len, bands))) < wanted:
        kept = pd.concat([part for band in bands for part in band]).sort_index()
        selection = replace(selection, rows=kept).noting(
            f"{count} of {wanted} panels are shown; choose others with 'where' or 'estimators'."
        )
    return selection, bands


def _columns(count: int, innermost: int, most: int) -> int:
    """Choose the number of columns: if it fits, one for each value of the last facet."""
    if 1 < innermost <= most + (most > 3) and count % innermost == 0:
        return innermost
    return -(-count // -(-count // most))


def _title(rows: pd.DataFrame, facets: Sequence[str], inches: float) -> str:
    first = rows.iloc[0]
    names = [str(first[name]) for name in facets if name in ("estimator", "method")]
    values = [
        # No-break spaces keep each setting on one line.
        f"{name}\xa0=\xa0{value_text(first[name])}"
        for name in facets
        if name not in ("estimator", "method") and cell_text(first[name])
    ]
    lines = [wrapped(text, inches - 0.15) for text in (*names, ", ".join(values)) if text]
    return "\n".join(lines)


def wrapped(text: str, inches: float) -> str:
    """Break a user's text into lines of about that width, and escape it."""
    width = max(12, int(inches * _CHARACTERS_PER_INCH))
    return literal(textwrap.fill(text, width, max_lines=4, placeholder="…", break_on_hyphens=False))


def estimator_keys(selection: Selection, rows: pd.DataFrame) -> list[LegendEntry]:
    """Return a legend entry for each estimator in the rows."""
    present = set(rows["estimator"])
    return [
        (Line2D([], [], **selection.looks[label].line()), wrapped(label, 4))
        for label in selection.estimators
        if label in present
    ]


def legend_height(keys: Sequence[LegendEntry], width: float) -> float:
    """Return the height in inches that `legend_strip` needs."""
    labels = [label for _, label in keys]
    tallest = max(label.count("\n") for label in labels) + 1
    return 0.04 + LEGEND_LINE * tallest * legend_lines(labels, width - _MARGIN)


def legend_strip(strip: Axes, keys: Sequence[LegendEntry], width: float) -> None:
    """Fill a flat set of axes with a legend."""
    strip.set_axis_off()
    handles, labels = zip(*keys, strict=True)
    add_legend(strip, handles, labels, width - _MARGIN, "center").set_in_layout(False)


def finish(
    figure: Figure, selection: Selection, title: str | None, keys: Sequence[LegendEntry] = ()
) -> Figure:
    """Add the title, the notes and the legend."""
    lines = [
        wrapped(text, figure.get_figwidth())
        for text in (title, selection.fixed, *selection.notes)
        if text
    ]
    if lines:
        text = "\n".join(lines)
        figure.suptitle(text, fontsize=8.5 if title else 7.5)
        figure.set_figheight(figure.get_figheight() + 0.16 * (text.count("\n") + 1))
    legend_below(figure, [handle for handle, _ in keys], [label for _, label in keys])
    return figure
