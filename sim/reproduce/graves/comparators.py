"""Figure 5: the posterior mean against four classical estimators, on the same series."""

from collections.abc import Iterator, Mapping

import pandas as pd
from matplotlib.figure import Figure

from figures.style.theme import REFERENCE, new_figure, reference_line, styled
from sim.reproduce.exhibits import Item, NumberedPlot
from sim.reproduce.graves.long_memory import SERIES_A_CELL, N, crosses, fits, unbiased
from sim.reproduce.verdicts import Claim
from sim.reproduce.workspace import Workspace

_METHODS = {"R/S": "rescaled_range", "GPH": "gph", "DFA": "dfa", "wavelet": "wavelet"}


def make(work: Workspace) -> Iterator[Item]:
    columns = {
        label: fits(work, label, n=N).set_index(["d", "replication"])["error"]
        for label in ("Bayes", *_METHODS)
    }
    errors = pd.concat(columns, axis=1, join="inner").reset_index()
    shown = errors[errors["replication"] < SERIES_A_CELL]
    caption = (
        f"Errors in d of classical estimators against those of the posterior mean, on {len(shown)} "
        "series with d from -0.45 to 0.45. On the sloping line the two are equal."
    )
    yield NumberedPlot("Figure 5", caption, _figure(shown))
    ratios = errors[list(_METHODS)].std() / errors["Bayes"].std()
    yield Claim(
        "Figure 5",
        "The errors of all four vary more than those of the posterior mean.",
        f"Their standard deviations, as multiples of its: {_listed(ratios, '.1f')}.",
        (ratios > 1).all(),
    )
    bias = errors.groupby("d").mean()
    d = bias.index
    fair = {label: unbiased(errors[label], errors["d"]) for label in _METHODS}
    for label, statement, holds in (
        ("R/S", "R/S has a bias above 0.25 for d < -0.3.", (bias["R/S"][d < -0.3] > 0.25).all()),
        ("R/S", "R/S has a negative bias for d > 0.3.", (bias["R/S"][d > 0.3] < 0).all()),
        (
            "DFA",
            "DFA is unbiased only for d > 0.",
            fair["DFA"][d > 0].all() and not fair["DFA"].all(),
        ),
        ("GPH", "GPH is unbiased for every d.", fair["GPH"].all()),
        ("wavelet", "Wavelets are unbiased for every d.", fair["wavelet"].all()),
    ):
        ours = f"The bias by d: {_listed(bias[label].iloc[[0, 1, 4, 5, 8, 9]], '.3f')}."
        yield Claim("Figure 5", statement, ours, holds)


def _listed(values: Mapping[object, float], style: str) -> str:
    return "; ".join(f"{key}: {value:{style}}" for key, value in values.items())


@styled
def _figure(errors: pd.DataFrame) -> Figure:
    figure, axes = new_figure(2, 2, height=5, sharex=True, sharey=True)
    for panel, letter, (label, method) in zip(axes.flat, "abcd", _METHODS.items(), strict=True):
        reference_line(panel, 0)
        panel.axline((0, 0), slope=1, **{**REFERENCE, "linestyle": "solid"})
        crosses(panel, errors["Bayes"], errors[label], method)
        panel.set_title(f"({letter}) {label}")
    figure.supxlabel("Error of the posterior mean")
    figure.supylabel("Error of the classical estimate")
    return figure
