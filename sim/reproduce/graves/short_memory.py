"""Figures 6 to 9 and Tables 2 and 3: short memory of known and unknown orders.

The paper shows one series of each process, and we cannot simulate that same one. So each published
number is set against the spread over several series, and our exhibits show a typical one of them.
"""

from collections.abc import Iterator, Mapping
from typing import Any, cast

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from estimators.batch import Batch
from estimators.evaluation import evaluate
from estimators.methods.bayes.method import BAYES
from estimators.methods.bayes.posterior import Posterior
from estimators.model.spectrum import spectral_density
from estimators.support.arrays import Floats
from figures.fits.posterior import (
    density,
    outline_credible_set,
    plot_density,
    scatter_draws,
    symbol,
)
from figures.style.theme import (
    BLUE,
    GREEN,
    INK,
    ORANGE,
    PURPLE,
    SKY,
    VERMILION,
    legend_below,
    new_figure,
    reference_line,
    styled,
)
from sim.reproduce.exhibits import Item, NumberedPlot
from sim.reproduce.graves import summaries
from sim.reproduce.graves.drawing import lettered
from sim.reproduce.graves.long_memory import N
from sim.reproduce.verdicts import Claim
from sim.reproduce.workspace import Workspace
from sim.simulation import simulate

# (d, ar1). The paper writes the AR polynomials as 1 + 0.92 B and 1 - 0.83 B.
_CASES = {"a": (0.25, -0.92), "b": (-0.35, 0.83)}
_EQUATION_10 = {"d": 0.25, "ar": [0, 9 / 16], "ma": [1 / 3], "innovations": "stable", "alpha": 1.75}
_UNKNOWN = {"p": "unknown", "q": "unknown"}
_SERIES, _QUICK_SERIES = 9, 5
_TYPICAL = "Of our simulated series, we show that with the median probability of the true orders."


def _series(work: Workspace, **process: Any) -> Floats:
    return simulate(n=N, seed=2015, size=_QUICK_SERIES if work.quick else _SERIES, **process)


def _posteriors(work: Workspace, series: Floats, **options: Any) -> list[Posterior]:
    """Short chains, whose error is small beside the spread between series."""
    draws, warmup = (300, 500) if work.quick else (1000, 1000)
    batch = Batch(series, entropy=lambda row: (row,), detailed=True)
    found = evaluate(batch, BAYES, BAYES.parse({**options, "draws": draws, "warmup": warmup}))
    assert found.posterior is not None
    return [cast(Posterior, found.posterior(row)) for row in range(len(series))]


def _typical(series: Floats, posteriors: list[Posterior], true: tuple[int, int]) -> Floats:
    """The series whose probability of the true orders is the median."""
    order = np.argsort([summaries.probabilities(each)[true] for each in posteriors], kind="stable")
    return series[order[len(order) // 2]]


def _shown(work: Workspace, y: Floats, **options: Any) -> Posterior:
    draws, warmup = (1000, 700) if work.quick else (4000, 2000)
    return summaries.posterior_of(y, draws=draws, warmup=warmup, **options)


def autoregressions(work: Workspace) -> Iterator[Item]:
    given, averaged = {}, {}
    for case, (d, ar) in _CASES.items():
        series = _series(work, d=d, ar=[ar])
        known, unknown = _posteriors(work, series, p=1), _posteriors(work, series, **_UNKNOWN)
        for exhibit in ("Figure 6", "Figure 7"):
            yield from _compare_parameters(exhibit, case, known)
        yield from _compare_orders("Table 2", case, unknown, (1, 0))
        y = _typical(series, unknown, (1, 0))
        given[case], averaged[case] = _shown(work, y, p=1), _shown(work, y, **_UNKNOWN)
    caption = (
        f"Posterior draws of (d, ar1) for two ARFIMA(1,d,0) series of length {N:,}. Dashed lines "
        f"mark the true values. The paper's AR coefficient is -ar1. {_TYPICAL}"
    )
    yield NumberedPlot("Figure 6", caption, _figure_6(given))
    caption = (
        "(a, b) The spectra of the processes in Figure 6 and of their two factors. (c) The draws "
        "of Figure 6b, with their joint and marginal 95% credible sets."
    )
    yield NumberedPlot("Figure 7", caption, _figure_7(given["b"]))
    caption = (
        "Marginal posteriors with known and unknown orders: of d for the two series of Figure 6, "
        "and of the mean and the scale for the first. Dashed lines mark the true values."
    )
    yield NumberedPlot("Figure 8", caption, _figure_8(given, averaged))
    caption = (
        "Posterior probabilities of the orders for the series of Figure 6. Bold marks the true "
        f"model. {summaries.chain_note(*averaged.values())}"
    )
    yield summaries.orders_table("Table 2", caption, averaged, bold=(1, 0))


def heavy_tails(work: Workspace) -> Iterator[Item]:
    series, options = _series(work, **_EQUATION_10), {"innovations": "stable", **_UNKNOWN}
    posteriors = _posteriors(work, series, **options)
    shown = _shown(work, _typical(series, posteriors, (2, 1)), **options)
    process = "an ARFIMA(2,d,1) series with stable innovations, the paper's equation 10"
    figure = lettered(plot_density(shown, ["d", "alpha"], truth={"d": 0.25, "alpha": 1.75}))
    caption = f"Marginal posteriors, with unknown orders, for {process}. {_TYPICAL}"
    yield NumberedPlot("Figure 9", caption, figure)
    caption = (
        "Posterior probabilities of the orders for the series of Figure 9. Bold marks the true "
        f"model. {summaries.chain_note(shown)}"
    )
    yield summaries.orders_table("Table 3", caption, {"": shown}, bold=(2, 1))
    yield from _compare_parameters("Figure 9", "", posteriors)
    yield from _compare_orders("Table 3", "", posteriors, (2, 1))


def _compare_parameters(exhibit: str, case: str, posteriors: list[Posterior]) -> Iterator[Item]:
    for name, statistic, text in summaries.printed(exhibit, case):
        values = np.array([_statistic(each.chains, name, statistic) for each in posteriors])
        what = f"{summaries.quantity(case, name, statistic)} (mean of {len(values)} series)"
        yield summaries.compare_series(exhibit, what, text, values, theirs=1)


def _statistic(chains: Mapping[str, Floats], name: str, statistic: str) -> float:
    draws = -chains["ar1"] if name == "phi" else chains[name]
    if statistic == "correlation":
        return float(np.corrcoef(chains["d"].ravel(), draws.ravel())[0, 1])
    return summaries.STATISTICS[statistic](draws)


def _compare_orders(
    exhibit: str, case: str, posteriors: list[Posterior], true: tuple[int, int]
) -> Iterator[Item]:
    ours = np.array([summaries.probabilities(posterior) for posterior in posteriors])
    theirs = summaries.printed_orders(exhibit, case)
    series = f"series {case}: " if case else ""
    for p, q in summaries.compared_orders(theirs, ours.mean(axis=0)):
        what = f"{series}p = {p}, q = {q} (mean of {len(ours)} series)"
        yield summaries.compare_series(
            exhibit, what, f"{theirs[p, q]:.3f}", ours[:, p, q], theirs=1
        )
    right = sum(posterior.best_model()[:2] == true for posterior in posteriors)
    statement = f"{series}the true model is usually the most probable.".capitalize()
    yield Claim(exhibit, statement, f"It is in {right} of {len(ours)}.", right > len(ours) / 2)


def _joint(panel: Axes, posterior: Posterior) -> tuple[Floats, Floats]:
    d, ar = (posterior.chains[name].ravel() for name in ("d", "ar1"))
    scatter_draws(panel, d, ar)
    panel.set(xlabel="d", ylabel="ar1")
    return d, ar


@styled
def _figure_6(posteriors: Mapping[str, Posterior]) -> Figure:
    figure, (panels,) = new_figure(1, 2)
    for panel, (case, (d, ar)) in zip(panels, _CASES.items(), strict=True):
        correlation = np.corrcoef(*_joint(panel, posteriors[case]))[0, 1]
        reference_line(panel, d, vertical=True)
        reference_line(panel, ar)
        panel.set_title(
            f"d = {d}, ar1 = {ar}; correlation {correlation:.2f}".replace("-", "\N{MINUS SIGN}")
        )
    return lettered(figure)


@styled
def _figure_7(posterior: Posterior) -> Figure:
    figure, ((*spectra, joint),) = new_figure(1, 3)
    frequencies = np.linspace(0.002, np.pi, 800)
    for panel, (d, ar) in zip(spectra, _CASES.values(), strict=True):
        for label, colour, dashes, memory, terms in (
            ("AR(1)", GREEN, "--", 0.0, [ar]),
            ("ARFIMA(0,d,0)", PURPLE, "-.", d, []),
            ("ARFIMA(1,d,0)", INK, "-", d, [ar]),
        ):
            values = spectral_density(frequencies, memory, terms)
            panel.semilogy(frequencies, values, dashes, color=colour, label=label)
        panel.set(xlabel="Frequency", ylabel="Spectral density")
        panel.set_xticks([0, np.pi / 2, np.pi], ["0", "π/2", "π"])
    d_draws, ar_draws = _joint(joint, posterior)
    outline_credible_set(joint, d_draws, ar_draws, 0.95)
    for share in (0.025, 0.975):
        joint.axvline(np.quantile(d_draws, share), color=ORANGE, label="95% interval of d")
        joint.axhline(np.quantile(ar_draws, share), color=SKY, label="95% interval of ar1")
    legend_below(figure)
    return lettered(figure)


@styled
def _figure_8(given: Mapping[str, Posterior], averaged: Mapping[str, Posterior]) -> Figure:
    figure, axes = new_figure(2, 2, height=4.4)
    shown = [(case, "d", d) for case, (d, _) in _CASES.items()] + [
        ("a", "const", 0),
        ("a", "sigma", 1),
    ]
    for panel, (case, name, true) in zip(axes.flat, shown, strict=True):
        panel.plot(*density(averaged[case].chains[name]), color=BLUE, label="unknown orders")
        panel.plot(*density(given[case].chains[name]), ":", color=VERMILION, label="p = 1, q = 0")
        reference_line(panel, true, vertical=True)
        panel.set(xlabel=symbol(name), ylabel="Posterior density", ylim=(0, None))
    legend_below(figure)
    return lettered(figure)
