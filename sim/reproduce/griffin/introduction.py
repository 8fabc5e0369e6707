"""Figures 1 and 2: two series on either side of d = 0.5, and the jump in their likelihood."""

from collections.abc import Iterator

import numpy as np
from matplotlib.figure import Figure

import estimators
from estimators.model.filters import causal_convolution, fractional_weights
from estimators.result import critical_value
from estimators.support.arrays import Floats
from figures.style.theme import (
    BLUE,
    INK,
    VERMILION,
    legend_below,
    new_figure,
    reference_line,
    styled,
)
from sim.reproduce.exhibits import Item, NumberedPlot
from sim.reproduce.workspace import Workspace

_N, _LAGS, _SEED = 500, 50, 20220611


def make(work: Workspace) -> Iterator[Item]:
    # Only a filter, and not the exact simulator, can give two series the same innovations.
    innovations = np.random.default_rng(_SEED).standard_normal(_N)
    series = {d: causal_convolution(fractional_weights(-d, _N), innovations) for d in (0.45, 0.55)}
    yield NumberedPlot(
        "Figure 1",
        "A stationary and a non-stationary series, made from the same innovations with a zero "
        "start, and their autocorrelations. Dashed lines are 95% limits for white noise. The "
        "random numbers are ours, not the paper's.",
        _series_and_correlations(series),
    )
    yield NumberedPlot(
        "Figure 2",
        "Profile log-likelihoods of the series of Figure 1. Differencing only above d = 0.5 makes "
        "a jump; the likelihood of the differences, continued below 0.5, has none.",
        _likelihoods(series),
    )


@styled
def _series_and_correlations(series: dict[float, Floats]) -> Figure:
    figure, axes = new_figure(2, 2, height=4.0, width_ratios=(3, 2), sharex="col", sharey="col")
    for (left, right), (d, y) in zip(axes, series.items(), strict=True):
        left.plot(np.arange(1, _N + 1), y, color=INK, linewidth=0.6)
        left.set(title=f"$d$ = {d}", ylabel="$y_t$")
        centred = y - y.mean()
        products = np.correlate(centred, centred, "full")[_N - 1 : _N + _LAGS]
        right.vlines(np.arange(_LAGS + 1), 0, products / products[0], color=BLUE)
        right.set(title=f"$d$ = {d}", ylabel="Autocorrelation")
        for sign in (-1, 1):
            reference_line(right, sign * critical_value(0.95) / np.sqrt(_N))
    axes[1, 0].set_xlabel("$t$")
    axes[1, 1].set_xlabel("Lag")
    return figure


@styled
def _likelihoods(series: dict[float, Floats]) -> Figure:
    figure, axes = new_figure(1, 2, height=2.7, sharey=True)
    below, above = np.linspace(0.33, 0.499, 100), np.linspace(0.5, 0.67, 50)
    curves = (
        (below, 0.5, BLUE, "solid", "undifferenced"),
        (above, 1.5, VERMILION, "solid", "first differences"),
        (below, 1.5, VERMILION, "dotted", "first differences, continued"),
    )
    for panel, (truth, y) in zip(axes[0], series.items(), strict=True):
        for grid, d_max, colour, dashes, label in curves:
            values = [estimators.loglik(y, d=d, d_max=d_max) for d in grid]
            panel.plot(grid, values, color=colour, linestyle=dashes, label=label)
        reference_line(panel, 0.5, vertical=True)
        panel.set(title=f"True $d$ = {truth}", xlabel="$d$")
    axes[0, 0].set_ylabel("Profile log-likelihood")
    legend_below(figure)
    return figure
