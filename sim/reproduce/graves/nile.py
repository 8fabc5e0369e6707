"""Figures 10 to 12 and Tables 4 to 6: the Nile's yearly minima."""

import math
import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from matplotlib.figure import Figure

from estimators.methods.bayes.diagnostics import effective_size
from estimators.methods.bayes.posterior import Posterior
from estimators.support.arrays import Floats
from figures.fits.posterior import plot_density
from sim.reproduce.exhibits import Item, NumberedPlot, NumberedTable
from sim.reproduce.graves import summaries
from sim.reproduce.graves.drawing import lettered, plot_series
from sim.reproduce.verdicts import Claim, Comparison, explained
from sim.reproduce.workspace import Workspace

_NEAR_UNIT_ROOT = 0.99


def make(work: Workspace) -> Iterator[Item]:
    y = work.series("nile_minima")
    draws = 2000 if work.quick else 20_000
    posterior = summaries.posterior_of(y, p="unknown", q="unknown", draws=draws)
    caption = "The yearly minimum level of the Nile at the Roda gauge."
    yield NumberedPlot("Figure 10", caption, plot_series(y, "Minimum level"))
    densities = "Marginal posteriors of d and of the mean for the Nile, averaged over the orders."
    yield NumberedPlot("Figure 11", densities, lettered(plot_density(posterior, ["d", "const"])))
    caption = "The same with the scale, under each parameter's posterior mean and 95% interval."
    yield NumberedPlot("Figure 12", caption, _figure_12(posterior))

    p, q, probability = posterior.best_model()
    caption = "Posterior probabilities of the orders for the Nile. Bold marks the highest."
    note = summaries.chain_note(posterior)
    yield summaries.orders_table("Table 4", f"{caption} {note}", {"": posterior}, (p, q))
    summary = f"Posterior summaries for the Nile, averaged over the orders. {note}"
    yield NumberedTable("Table 5", summary, summaries.summary_frame(posterior))
    caption += " The paper repeats Table 4 here."
    yield summaries.orders_table("Table 6", caption, {"": posterior}, (p, q))

    ours = f"ARFIMA({p},d,{q}) is, with probability {probability:.3f}."
    yield Claim("Table 4", "ARFIMA(0,d,0) is the most probable model.", ours, p == q == 0)
    yield from _compare_orders(posterior)
    for check in summaries.compare_summaries("Table 5", posterior):
        is_sd_of_mean = check.quantity == summaries.quantity("", "const", "sd")
        yield _without_unit_roots(check, posterior) if is_sd_of_mean else check


def _without_unit_roots(check: Comparison, posterior: Posterior) -> Comparison:
    """Try the guess that the authors' chain never came near an AR unit root."""
    total = sum(draws for name, draws in posterior.chains.items() if re.fullmatch(r"ar\d", name))
    far = np.asarray(total) < _NEAR_UNIT_ROOT
    sd = posterior.chains["const"][far].std()
    reason = (
        f"Near an AR unit root the mean is almost free. Without the {(~far).sum():,} of "
        f"{far.size:,} draws whose AR coefficients sum to {_NEAR_UNIT_ROOT} or more, a limit of "
        f"our choosing, the sd is {sd:.1f}."
    )
    return explained(check, "conjectured", reason) if replace(check, ours=sd).holds else check


def _figure_12(posterior: Posterior) -> Figure:
    figure = plot_density(posterior)
    rows = summaries.summary_frame(posterior).itertuples(index=False)
    for panel, (_, mean, _, lower, upper), digits in zip(figure.axes, rows, (3, 0, 2), strict=True):
        panel.set_title(f"{mean:.{digits}f} ({lower:.{digits}f}, {upper:.{digits}f})")
    return lettered(figure)


def _compare_orders(posterior: Posterior) -> Iterator[Comparison]:
    theirs, ours = summaries.printed_orders("Table 4"), summaries.probabilities(posterior)
    rate, reweighted = _nearest_rate(theirs, ours)
    for p, q in summaries.compared_orders(theirs, ours):
        visits = 1.0 * ((posterior.chains["p"] == p) & (posterior.chains["q"] == q))
        share = max(theirs[p, q], ours[p, q])
        check = Comparison(
            "Table 4",
            f"p = {p}, q = {q}",
            f"{theirs[p, q]:.3f}",
            ours[p, q],
            published_mcse=math.sqrt(share * (1 - share) / summaries.THEIR_DRAWS),
            ours_mcse=visits.std() / math.sqrt(effective_size(visits)),
        )
        reason = (
            "The paper does not state the rate of its Poisson prior on the orders. Ours is 1; the "
            f"rate {rate:.1f}, which we fitted to this table, gives {reweighted[p, q]:.3f}."
        )
        agrees_then = replace(check, ours=reweighted[p, q]).holds
        yield explained(check, "conjectured", reason) if agrees_then else check


def _nearest_rate(theirs: Floats, ours: Floats) -> tuple[float, Floats]:
    """The prior rate that brings our table nearest to theirs, and the table that it gives."""
    rates = np.arange(0.5, 4, 0.1)
    tables = ours * rates[:, None, None] ** np.indices(ours.shape).sum(axis=0)
    tables /= tables.sum(axis=(1, 2), keepdims=True)
    best = abs(tables - theirs).max(axis=(1, 2)).argmin()
    return float(rates[best]), tables[best]
