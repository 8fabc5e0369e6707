"""Figures 10 to 12: the log-likelihoods of Series A and C."""

from collections.abc import Iterator, Mapping

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from figures.style.theme import COLOURS, INK, VERMILION, legend_below, new_figure, styled
from sim.reproduce.exhibits import Item, NumberedPlot
from sim.reproduce.griffin.models import BOUNDS, Model, models
from sim.reproduce.workspace import Workspace

_METHODS = {"exact": "Exact", "whittle": "Whittle"}
_DROPS = (0.5, 1, 2, 4, 8, 16, 32, 64)
_SCALE = "The Whittle likelihood has the paper's standardized scale."


def make(work: Workspace) -> Iterator[Item]:
    yield NumberedPlot(
        "Figure 10",
        "Series A and C, and their ARFIMA(0,d,0) log-likelihoods below three bounds, each less its "
        f"maximum. {_SCALE}",
        _curves(models(work, arma=False)),
    )
    arma = models(work, arma=True)
    for number, model in (("Figure 11", arma["A"]), ("Figure 12", arma["C"])):
        caption = f"Joint log-likelihoods of d and {model.term} for Series {model.name}. {_SCALE}"
        yield NumberedPlot(number, caption, _contours(model, 40 if work.quick else 140))


@styled
def _curves(noise: Mapping[str, Model]) -> Figure:
    figure, axes = new_figure(2, 3, height=4.3)
    for (series, *panels), model in zip(axes, noise.values(), strict=True):
        series.plot(np.arange(1, len(model.y) + 1), model.y, color=INK, linewidth=0.6)
        quantity = "Concentration" if model.name == "A" else "Temperature"
        series.set(title=f"Series {model.name}", xlabel="$t$", ylabel=quantity)
        for panel, (method, title) in zip(panels, _METHODS.items(), strict=True):
            for d_max, colour, dashes in zip(BOUNDS[:3], COLOURS, ("-", "--", ":"), strict=False):
                grid = np.linspace(-0.5, d_max - 0.001, 200)
                values = model.loglik(method, d_max, grid)
                label = rf"$\bar d$ = {d_max}"
                panel.plot(grid, values - values.max(), dashes, color=colour, label=label)
            panel.set(title=title, xlabel="$d$", xlim=(-0.5, 2.5), ylim=(-60, 3))
        panels[0].set_ylabel("Relative log-likelihood")
    legend_below(figure)
    return figure


@styled
def _contours(model: Model, points: int) -> Figure:
    figure, axes = new_figure(2, 4, height=4.2, sharey=True)
    coefficients = 0.995 * np.sin(np.linspace(-np.pi / 2, np.pi / 2, points))
    shades = colormaps["Blues_r"](np.linspace(0, 0.9, len(_DROPS)))
    for panels, (method, title) in zip(axes, _METHODS.items(), strict=True):
        for panel, d_max in zip(panels, BOUNDS, strict=True):
            grid = np.linspace(-0.25, d_max - 0.001, points)
            values = model.loglik(method, d_max, grid, coefficients[:, None])
            fit = model.fit(method, d_max)
            best = fit.d, fit.params[str(model.term)]["estimate"]
            drop = np.nanmax(values) - values
            filled = panel.contourf(grid, coefficients, drop, (0, *_DROPS), colors=shades)
            panel.plot(*best, "x", color=VERMILION, markersize=5, mew=1.3, clip_on=False, zorder=3)
            panel.set_title(rf"{title}, $\bar d$ = {d_max}", pad=7)
            panel.set(xlim=(-0.25, d_max), ylim=(-1, 1))
        panels[0].set_ylabel(r"$\theta_1$" if model.term == "ma1" else r"$\phi_1$")
    for panel in axes[1]:
        panel.set_xlabel("$d$")
    bar = figure.colorbar(filled, ax=axes, fraction=0.03, pad=0.02, format="%g")
    bar.set_label("Log-likelihood below its maximum")
    key = Line2D([], [], color=VERMILION, marker="x", mew=1.3, markersize=5, linestyle="")
    legend_below(figure, [key], ["maximum"])
    return figure
