"""Plots of the draws of a ``bayes`` fit, ``fit.posterior``."""

from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from scipy.ndimage import gaussian_filter, map_coordinates

from estimators.methods.bayes.posterior import Posterior
from estimators.support.arrays import Floats
from figures.style.theme import (
    BLUE,
    COLOURS,
    PAGE_WIDTH,
    VERMILION,
    legend_below,
    new_figure,
    reference_line,
    styled,
)

__all__ = ["plot_density", "plot_pairs", "plot_trace"]

_BINS = 256
_MOST_POINTS = 2000
_SYMBOLS = {"const": "μ", "sigma": "σ", "alpha": "α"}  # noqa: RUF001


def symbol(name: str) -> str:
    """Return the axis label of a parameter."""
    return _SYMBOLS.get(name, name)


@styled
def plot_trace(posterior: Posterior, parameters: Sequence[str] | None = None) -> Figure:
    """Plot each chain's path and density, with R-hat and the effective sample size.

    Parameters
    ----------
    posterior : Posterior
        The draws of a ``bayes`` fit, ``fit.posterior``.
    parameters : sequence of str, optional
        The parameters to show; by default all, and the orders if they move.

    Returns
    -------
    Figure
        A matplotlib figure, which ``savefig`` writes to a file.

    Examples
    --------
    >>> from estimators.methods.bayes.posterior import Posterior
    >>> rng = np.random.default_rng(1)
    >>> posterior = Posterior({name: rng.normal(0.3, 0.05, (2, 200)) for name in ("d", "ar1")})
    >>> len(plot_trace(posterior, ["d"]).axes)
    2
    """
    diagnostics = posterior.diagnostics()
    moving = [name for name in ("p", "q") if np.ptp(posterior.chains.get(name, 0))]
    names = _chosen(posterior, parameters, posterior.parameters + moving)
    figure, axes = new_figure(len(names), 2, height=0.4 + 1.15 * len(names), width_ratios=[4, 1])
    for name, (path, side) in zip(names, axes, strict=True):
        chains = posterior.chains[name]
        steps = _thinned(chains.shape[1])
        for number, (chain, colour) in enumerate(zip(chains, cycle(COLOURS), strict=False), 1):
            path.plot(steps, chain[steps], color=colour, linewidth=0.35, alpha=0.7)
            if name in ("p", "q"):
                grid = np.arange(chains.min(), chains.max() + 1)
                heights, marker = (chain == grid[:, None]).mean(axis=1), "o"
                path.yaxis.set_major_locator(MaxNLocator(integer=True))
            else:
                (grid, heights), marker = density(chain), ""
            side.plot(heights, grid, color=colour, marker=marker, label=f"chain {number}")
        side.set(ylim=path.get_ylim(), xticks=[], yticks=[], xlim=(0, None))
        path.set(ylabel=symbol(name), xlim=(0, steps[-1]))
        if name in diagnostics.index:
            r_hat, ess = diagnostics.loc[name, ["r_hat", "ess_bulk"]]
            side.set_title(f"R-hat {r_hat:.3f}, ESS {ess:,.0f}", loc="right", fontsize=7)
    axes[-1, 0].set_xlabel("Draw")
    axes[-1, 1].set_xlabel("Density")
    legend_below(figure)
    return figure


@styled
def plot_density(
    posterior: Posterior,
    parameters: Sequence[str] | None = None,
    level: float = 0.95,
    truth: Mapping[str, float] | None = None,
) -> Figure:
    """Plot marginal densities, with credible intervals shaded and any true values marked.

    Parameters
    ----------
    posterior : Posterior
        The draws of a ``bayes`` fit, ``fit.posterior``.
    parameters : sequence of str, optional
        The parameters to show; by default all.
    level : float, default 0.95
        The probability of the intervals.
    truth : mapping, optional
        True values to mark, by parameter.

    Returns
    -------
    Figure
        A matplotlib figure, which ``savefig`` writes to a file.

    Examples
    --------
    >>> from estimators.methods.bayes.posterior import Posterior
    >>> rng = np.random.default_rng(1)
    >>> posterior = Posterior({name: rng.normal(0.3, 0.05, (2, 200)) for name in ("d", "ar1")})
    >>> len(plot_density(posterior, truth={"d": 0.3}).axes)
    2
    """
    names = _chosen(posterior, parameters, posterior.parameters)
    columns = len(names) if len(names) < 4 else 2 if len(names) == 4 else 3
    rows = -(-len(names) // columns)
    width = min(PAGE_WIDTH, 3.6 * columns)
    figure, axes = new_figure(rows, columns, width=width, height=0.4 + 1.9 * rows)
    for name, panel in zip(names, axes.flat, strict=False):
        draws = posterior.chains[name].ravel()
        grid, heights = density(draws)
        low, high = np.quantile(draws, [(1 - level) / 2, (1 + level) / 2])
        inside = np.linspace(low, high, _BINS)
        label = f"{100 * level:g}% credible interval"
        shade: dict[str, Any] = {"color": BLUE, "alpha": 0.18, "linewidth": 0, "label": label}
        panel.fill_between(inside, np.interp(inside, grid, heights), **shade)
        panel.plot(grid, heights, color=BLUE)
        if truth and name in truth:
            reference_line(panel, truth[name], vertical=True)
            panel.lines[-1].set_label("true value")
        panel.set(xlabel=symbol(name), ylim=(0, None))
    for panel in axes[:, 0]:
        panel.set_ylabel("Posterior density")
    for panel in axes.flat[len(names) :]:
        panel.remove()
    legend_below(figure)
    return figure


@styled
def plot_pairs(
    posterior: Posterior, parameters: Sequence[str] | None = None, level: float = 0.95
) -> Figure:
    """Plot the draws of each pair of parameters, with their smallest credible set.

    Parameters
    ----------
    posterior : Posterior
        The draws of a ``bayes`` fit, ``fit.posterior``.
    parameters : sequence of str, optional
        The parameters to show; by default the first eight.
    level : float, default 0.95
        The probability of the sets.

    Returns
    -------
    Figure
        A matplotlib figure, which ``savefig`` writes to a file.

    Examples
    --------
    >>> from estimators.methods.bayes.posterior import Posterior
    >>> rng = np.random.default_rng(1)
    >>> posterior = Posterior({name: rng.normal(0.3, 0.05, (2, 200)) for name in ("d", "ar1")})
    >>> len(plot_pairs(posterior).axes)
    3
    """
    names = _chosen(posterior, parameters, posterior.parameters[:8])
    draws = [posterior.chains[name].ravel() for name in names]
    side = min(PAGE_WIDTH, 1 + 1.5 * len(names))
    figure, axes = new_figure(len(names), len(names), width=side, height=side, sharex="col")
    for (row, column), panel in np.ndenumerate(axes):
        if column > row:
            panel.remove()
            continue
        if column == row:
            panel.plot(*density(draws[row]), color=BLUE)
            panel.set(yticks=[], ylim=(0, None), xlim=_window(draws[row]))
            panel.spines["left"].set_visible(False)
        else:
            scatter_draws(panel, draws[column], draws[row])
            outline_credible_set(panel, draws[column], draws[row], level)
            panel.set(ylim=_window(draws[row]), ylabel="" if column else symbol(names[row]))
            panel.tick_params(labelleft=column == 0)
            panel.yaxis.set_major_locator(MaxNLocator(4))
        panel.xaxis.set_major_locator(MaxNLocator(3))
        panel.set_xlabel(symbol(names[column]) if row == len(names) - 1 else "")
    legend_below(figure)
    return figure


def density(draws: Floats) -> tuple[Floats, Floats]:
    """Return a grid and a kernel estimate on it, reflected at the ends as priors have bounds."""
    counts, edges = np.histogram(draws, _BINS, _window(draws))
    step = edges[1] - edges[0]
    heights = gaussian_filter(counts / (draws.size * step), _bandwidth(draws) / step)
    return edges[:-1] + step / 2, heights


def scatter_draws(panel: Axes, x: Floats, y: Floats) -> None:
    """Draw a dot for each of some evenly spaced draws."""
    shown = _thinned(len(x))
    panel.scatter(x[shown], y[shown], s=2, color=BLUE, alpha=0.35, linewidths=0, rasterized=True)


def outline_credible_set(panel: Axes, x: Floats, y: Floats, level: float) -> None:
    """Draw the contour of the density that encloses the share `level` of the draws."""
    # Smoothing is done on uncorrelated axes, so that a narrow ridge stays narrow.
    slope = np.cov(x, y)[0, 1] / x.var(ddof=1) if np.ptp(x) else 0.0
    pair = (x, y - slope * (x - x.mean()))
    counts, *edges = np.histogram2d(*pair, _BINS, [_window(each, margin=0.2) for each in pair])
    steps = [each[1] - each[0] for each in edges]
    widths = [2 * _bandwidth(each) / step for each, step in zip(pair, steps, strict=True)]
    heights = gaussian_filter(counts, widths, mode="constant")
    places = [(v - e[0]) / step - 0.5 for v, e, step in zip(pair, edges, steps, strict=True)]
    height = np.quantile(map_coordinates(heights, places, order=1), 1 - level)
    across, up = np.meshgrid(*((each[1:] + each[:-1]) / 2 for each in edges), indexing="ij")
    limits = {"xlim": panel.get_xlim(), "ylim": panel.get_ylim()}
    up += slope * (across - x.mean())
    # Smoothing must not carry the set past a bound of the prior.
    heights *= (x.min() < across) & (across < x.max()) & (y.min() < up) & (up < y.max())
    panel.contour(across, up, heights, [height], colors=VERMILION, linewidths=1)
    panel.plot([], [], color=VERMILION, label=f"{100 * level:g}% credible set")
    panel.set(**limits)


def _chosen(posterior: Posterior, names: Sequence[str] | None, default: list[str]) -> list[str]:
    names = [names] if isinstance(names, str) else list(names or default)
    for name in names:
        if name not in posterior.chains:
            known = ", ".join(posterior.chains)
            raise ValueError(f"There are no draws of {name!r}. The parameters are: {known}.")
    return names


def _thinned(count: int) -> Any:
    return np.arange(0, count, -(-count // _MOST_POINTS))


def _window(draws: Floats, margin: float = 0.0) -> tuple[float, float]:
    """Return the range of the draws, without the far tail that the mean has for d near 0.5."""
    low, high = np.quantile(draws, [0.025, 0.975])
    low, high = max(draws.min(), low - (high - low) / 2), min(draws.max(), high + (high - low) / 2)
    extra = margin * (high - low) if high - low > 1e-12 * abs(high) else 0.01 * abs(high) or 0.5
    return float(low - extra), float(high + extra)


def _bandwidth(draws: Floats) -> float:
    """Apply the normal reference rule, counting a third of the draws as independent."""
    low, high = np.quantile(draws, [0.25, 0.75])
    return float(1.06 * (high - low) / 1.349 * (draws.size / 3) ** -0.2)
