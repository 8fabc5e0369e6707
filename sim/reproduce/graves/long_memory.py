"""Figures 1 to 4 and Table 1: the posterior of ARFIMA(0,d,0) on simulated series."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from figures.fits.posterior import density, symbol
from figures.style.looks import method_look
from figures.style.theme import (
    BLUE,
    REFERENCE,
    VERMILION,
    legend_below,
    new_figure,
    reference_line,
    styled,
)
from sim.reproduce.exhibits import Item, NumberedPlot, NumberedTable
from sim.reproduce.graves.summaries import HEADINGS, compare_series, posterior_of, printed, quantity
from sim.reproduce.verdicts import STANDARD_ERRORS, Claim, Comparison
from sim.reproduce.workspace import Workspace
from sim.simulation import simulate

N = 1024
SERIES_A_CELL = 10
"""The paper's number, and that of the points in our plots; our verdicts use every series."""

_TRUTH = {"d": 0.0, "const": 0.0, "sigma": 1.0}
_COLUMNS = {
    "d": ["d_hat", "se", "lower", "upper"],
    **{
        name: [f"{name}_{part}" for part in ("hat", "se", "lower", "upper")]
        for name in ("const", "sigma")
    },
}
_PRIOR_SD = 0.15
_PRIOR = (
    f"The paper does not state its other prior. Ours, a normal with mean 0 and sd {_PRIOR_SD}, was "
    "tuned to shrink about as much, so these numbers do not count as agreements."
)


def fits(work: Workspace, estimator: str, **cell: float) -> pd.DataFrame:
    """Rows of the shipped study, with the error in d."""
    columns = ["d", "n", "replication", *(name for names in _COLUMNS.values() for name in names)]
    rows = work.study("graves").estimates(columns, estimator=estimator, **cell)
    return rows.assign(error=rows["d_hat"] - rows["d"])


def unbiased(errors: pd.Series, d: pd.Series) -> pd.Series:
    """For each d, whether the bias is too small to have shown in the paper's ten series."""
    cells = errors.groupby(d)
    return cells.mean().abs() < STANDARD_ERRORS * cells.std() / math.sqrt(SERIES_A_CELL)


def crosses(panel: Axes, x: pd.Series, y: pd.Series, method: str = "bayes") -> None:
    panel.plot(x, y, "x", color=method_look(method).colour, markeredgewidth=0.6)


def make(work: Workspace) -> Iterator[Item]:
    yield from _white_noise(fits(work, "Bayes", d=0.0, n=N))
    yield from _against_d(fits(work, "Bayes", n=N).query("d != 0"))
    yield from _against_n(fits(work, "Bayes", d=0.0))
    yield from _priors(*(fits(work, label, d=0.25) for label in ("Bayes", "Bayes normal prior")))


def _white_noise(rows: pd.DataFrame) -> Iterator[Item]:
    values = {
        name: rows[columns].set_axis(list(HEADINGS), axis=1) for name, columns in _COLUMNS.items()
    }
    covered = {
        name: ((each["lower"] < _TRUTH[name]) & (_TRUTH[name] < each["upper"])).mean()
        for name, each in values.items()
    }
    frame = pd.DataFrame(
        [[symbol(name), *each.mean(), covered[name]] for name, each in values.items()],
        columns=["Parameter", *HEADINGS.values(), "Coverage"],
    )
    caption = (
        f"Posterior summaries, averaged over {len(rows):,} white-noise series of length {N:,}."
    )
    yield NumberedTable("Table 1", caption, frame)
    for name, statistic, text in printed("Table 1"):
        what = quantity("", name, statistic)
        if statistic == "covered":
            theirs, ours = (math.sqrt(0.95 * 0.05 / count) for count in (100, len(rows)))
            yield Comparison("Table 1", what, text, covered[name], theirs, ours)
        else:
            yield compare_series("Table 1", what, text, values[name][statistic], theirs=100)


def _against_d(rows: pd.DataFrame) -> Iterator[Item]:
    shown = rows[rows["replication"] < SERIES_A_CELL]
    design = f"Each cross is one of {len(shown)} series of length {N:,}."
    yield NumberedPlot(
        "Figure 1", f"(a) Posterior mean of d and (b) its error. {design}", _figure_1(shown)
    )
    caption = (
        "Posterior means of (a) the scale and (b) the mean, and (c) the posterior standard "
        f"deviation of the mean, with the best line proportional to n to the power d. {design}"
    )
    yield NumberedPlot("Figure 2", caption, _figure_2(shown))
    for number, name, errors in (
        ("Figure 1", "d", rows["error"]),
        ("Figure 2", "the scale", rows["sigma_hat"] - 1),
    ):
        cells = errors.groupby(rows["d"])
        bias, sd = cells.mean(), cells.std()
        yield Claim(
            number,
            f"The bias and the variance of the estimate of {name} do not change with d.",
            f"The bias runs from {bias.min():.3f} to {bias.max():.3f}, and the standard deviation "
            f"from {sd.min():.3f} to {sd.max():.3f}.",
            unbiased(errors, rows["d"]).all() and sd.max() < 2 * sd.min(),
        )
    power = np.polyfit(rows["d"], np.log(rows["const_se"]), 1)[0] / math.log(N)
    statement = "The posterior standard deviation of the mean is roughly proportional to n^d."
    yield Claim("Figure 2", statement, f"It grows as n^({power:.2f} d).", abs(power - 1) < 0.2)


@styled
def _figure_1(rows: pd.DataFrame) -> Figure:
    figure, ((left, right),) = new_figure(1, 2)
    left.axline((0, 0), slope=1, **REFERENCE)
    crosses(left, rows["d"], rows["d_hat"])
    left.set(title="(a)", xlabel="True d", ylabel="Posterior mean of d")
    reference_line(right, 0)
    crosses(right, rows["d"], rows["error"])
    right.set(title="(b)", xlabel="True d", ylabel="Posterior mean less true d")
    return figure


@styled
def _figure_2(rows: pd.DataFrame) -> Figure:
    figure, (panels,) = new_figure(1, 3)
    for panel, letter, column, label in zip(
        panels,
        "abc",
        ("sigma_hat", "const_hat", "const_se"),
        (f"mean of {symbol('sigma')}", f"mean of {symbol('const')}", f"sd of {symbol('const')}"),
        strict=True,
    ):
        crosses(panel, rows["d"], rows[column])
        panel.set(title=f"({letter})", xlabel="True d", ylabel=f"Posterior {label}")
    reference_line(panels[0], 1)
    reference_line(panels[1], 0)
    _power_line(panels[2], rows["d"], rows["const_se"], float(N) ** rows["d"])
    return figure


def _power_line(panel: Axes, x: pd.Series, y: pd.Series, shape: pd.Series) -> None:
    """The multiple of `shape` that fits y best, on a log scale."""
    line = (shape * np.exp(np.log(y / shape).mean())).groupby(x).first()
    panel.plot(line.index, line, **REFERENCE)
    panel.set_yscale("log")


def _against_n(rows: pd.DataFrame) -> Iterator[Item]:
    caption = (
        "Posterior standard deviations for white noise against its length, with the best lines "
        "proportional to 1 / sqrt(n). Each cross is one series."
    )
    yield NumberedPlot("Figure 3", caption, _figure_3(rows[rows["replication"] < SERIES_A_CELL]))
    for name, columns in _COLUMNS.items():
        slope = np.polyfit(np.log(rows["n"]), np.log(rows[columns[1]]), 1)[0]
        statement = f"The posterior sd of {symbol(name)} is proportional to 1 / sqrt(n)."
        yield Claim("Figure 3", statement, f"It falls as n^{slope:.3f}.", abs(slope + 0.5) < 0.1)


@styled
def _figure_3(rows: pd.DataFrame) -> Figure:
    figure, (panels,) = new_figure(1, 3, sharey=True)
    for panel, letter, (name, columns) in zip(panels, "abc", _COLUMNS.items(), strict=True):
        crosses(panel, rows["n"], rows[columns[1]])
        _power_line(panel, rows["n"], rows[columns[1]], rows["n"] ** -0.5)
        panel.set_xscale("log", base=2)
        panel.set(title=f"({letter})", xlabel="n", ylabel=f"Posterior sd of {symbol(name)}")
        panel.set_xticks([128, 512, 2048, 8192], ["128", "512", "2,048", "8,192"])
    ticks = [0.005, 0.01, 0.02, 0.05, 0.1, 0.2]
    panels[0].set_yticks(ticks, map(str, ticks))
    return figure


def _priors(flat: pd.DataFrame, normal: pd.DataFrame) -> Iterator[Item]:
    keys = ["n", "replication"]
    differences = (flat.set_index(keys)["d_hat"] - normal.set_index(keys)["d_hat"]).groupby("n")
    caption = (
        f"Posteriors of d under two priors, for one series with d = 0.25 of each length. {_PRIOR}"
    )
    yield NumberedPlot("Figure 4", caption, _figure_4())
    frame = pd.DataFrame({"Mean difference": differences.mean(), "MCSE": differences.sem()})
    caption = "The posterior mean of d under the uniform prior, less that under the normal one."
    yield NumberedTable("Figure 4 table", caption, frame.reset_index(), digits=4)
    for n, values in differences:
        for _, _, text in printed("Figure 4", str(n)):
            what = f"n = {n}: mean difference"
            check = compare_series("Figure 4", what, text, values, SERIES_A_CELL)
            yield replace(check, kind="fitted")


@styled
def _figure_4() -> Figure:
    figure, (panels,) = new_figure(1, 2, sharey=True)
    grid = np.linspace(-0.5, 0.5, 201)
    for panel, letter, n in zip(panels, "ab", (128, N), strict=True):
        y = simulate(n=n, d=0.25, seed=2015)
        for name, colour, sd in (("uniform", BLUE, None), ("normal", VERMILION, _PRIOR_SD)):
            posterior = posterior_of(y, d_prior_sd=sd, chains=20)
            panel.plot(
                *density(posterior.chains["d"]), color=colour, label=f"posterior, {name} prior"
            )
            prior = np.exp(-0.5 * (grid / (sd or math.inf)) ** 2)
            panel.plot(grid, prior / prior.mean(), ":", color=colour, label=f"{name} prior")
        reference_line(panel, 0.25, vertical=True)
        panel.set(title=f"({letter}) n = {n:,}", xlabel="d", xlim=(-0.5, 0.5))
    panels[0].set(ylabel="Density", ylim=(0, None))
    legend_below(figure)
    return figure
