"""Figures 13 to 16 and Tables 7 and 8: central England temperature, with seasonal memory."""

import calendar
import math
from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy.ndimage import gaussian_filter1d

from estimators.methods.bayes.posterior import Posterior
from estimators.model.spectrum import fourier_frequencies, periodogram
from estimators.support.arrays import Floats
from figures.fits.posterior import outline_credible_set, scatter_draws, symbol
from figures.style.theme import (
    BLUE,
    INK,
    LIGHT_GREY,
    VERMILION,
    legend_below,
    new_figure,
    reference_line,
    styled,
)
from sim.data.seasons import seasonal_component
from sim.reproduce.exhibits import Item, NumberedPlot, NumberedTable
from sim.reproduce.graves import summaries
from sim.reproduce.graves.drawing import lettered, plot_series
from sim.reproduce.verdicts import Check, Claim, Comparison, explained, verdict
from sim.reproduce.workspace import Workspace

_FIRST_YEAR, _LAST_YEAR, _BLOCK = 1659, 2014, 1024
_BLOCKS = ("1659-1744", "1744-1829", "1829-1914", "1914-2000")
_SLIPPED_PERIOD = 2 * math.pi / math.acos(math.pi / 6)
_SLIP = (
    f"It agrees if the seasonal factor has cos(ω) = π/6, a period of {_SLIPPED_PERIOD:.2f} months, "
    "where the paper's text has ω = π/6"
)


def make(work: Workspace) -> Iterator[Item]:
    raw = work.series("cet_monthly")
    raw = raw[raw.index < _LAST_YEAR + 1]
    if len(raw) < len(_BLOCKS) * _BLOCK or raw.index[0] != _FIRST_YEAR:
        raise ValueError(f"the temperatures must run from January {_FIRST_YEAR} to 2000 or later")
    cycle = seasonal_component(raw.to_numpy(), 12)
    y = raw - cycle
    draws = 400 if work.quick else 2000
    whole, blocks = _posteriors(y, 12, draws)
    years = f"{_FIRST_YEAR} to {int(y.index[-1])}"
    caption = f"Monthly central England temperature, {years}, less its periodic STL cycle."
    yield NumberedPlot("Figure 13", caption, plot_series(y, "Temperature (°C)"))
    caption = (
        "(a) The cycle that was removed. (b) The spectrum of what is left; the dashed line marks "
        "the yearly frequency, π/6."
    )
    yield NumberedPlot("Figure 14", caption, _figure_14(cycle[:12], y.to_numpy()))
    model = "the two-frequency Gegenbauer model"
    yield NumberedPlot("Figure 15", f"Posterior draws of (d, D) in {model}.", _figure_15(whole))
    caption = (
        "Posterior means and 95% intervals of (a) d and (b) the mean, in four blocks and in all."
    )
    yield NumberedPlot("Figure 16", caption, _figure_16(whole, blocks, y.index))

    caption = f"Posterior summaries of {model}, {years}. {summaries.chain_note(whole)}"
    yield NumberedTable("Table 7", caption, summaries.summary_frame(whole))
    frames = {name: summaries.summary_frame(posterior) for name, posterior in blocks.items()}
    caption = f"The same in blocks of {_BLOCK:,} months. {summaries.chain_note(*blocks.values())}"
    yield NumberedTable("Table 8", caption, pd.concat(frames, names=["Years"]).reset_index(level=0))

    slipped = _posteriors(y.iloc[: len(_BLOCKS) * _BLOCK], _SLIPPED_PERIOD, draws)
    stated, other = list(_compare(whole, blocks)), list(_compare(*slipped))
    yield from map(_with_cause, stated, other)
    yield from map(_with_cause, _claims(whole, blocks), _claims(*slipped))
    yield _explanation(stated, other)


def _with_cause(stated: Check, slipped: Check) -> Check:
    """Blame the slip in the frequency only for a result that agrees when we make that slip too."""
    if not slipped.holds:
        return stated
    if stated.exhibit in ("Table 7", "Figure 15"):
        shortened = "and if the series is cut to 4,096 months, a length that we chose to match"
        return explained(stated, "conjectured", f"{_SLIP}, {shortened}.")
    return explained(stated, "shown", f"{_SLIP}.")


def _posteriors(y: pd.Series, period: float, draws: int) -> tuple[Posterior, dict[str, Posterior]]:
    """Of the whole series and of each block."""
    parts = [y, *(y.iloc[i * _BLOCK : (i + 1) * _BLOCK] for i in range(len(_BLOCKS)))]
    whole, *blocks = (summaries.posterior_of(part, period=period, draws=draws) for part in parts)
    return whole, dict(zip(_BLOCKS, blocks, strict=True))


def _compare(whole: Posterior, blocks: Mapping[str, Posterior]) -> Iterator[Comparison]:
    yield from summaries.compare_summaries("Table 7", whole)
    for name, posterior in blocks.items():
        yield from summaries.compare_summaries("Table 8", posterior, name)


def _explanation(stated: list[Comparison], slipped: list[Comparison]) -> NumberedTable:
    rows = [
        [ours.exhibit, ours.quantity, ours.published, ours.ours, other.ours, verdict(other)[0]]
        for ours, other in zip(stated, slipped, strict=True)
    ]
    columns = ["Exhibit", "Quantity", "Published", "ω = π/6", "cos(ω) = π/6", "Verdict on that"]
    agreeing = [sum(each.holds for each in checks) for checks in (stated, slipped)]
    caption = (
        "Why Tables 7 and 8 differ. With the yearly frequency that the paper states, "
        f"{agreeing[0]} of their {len(rows)} numbers agree. With π/6 as the cosine of the "
        f"frequency, and the first 4,096 months as the whole series, {agreeing[1]} do."
    )
    return NumberedTable("Section 6.2", caption, pd.DataFrame(rows, columns=columns))


def _interval(posterior: Posterior, name: str) -> Floats:
    return np.quantile(posterior.chains[name], [0.025, 0.975])


def _claims(whole: Posterior, blocks: Mapping[str, Posterior]) -> Iterator[Claim]:
    d, seasonal = (_interval(whole, name)[0] for name in ("d", "D"))
    ours = f"Their lower limits are {d:.3f} and {seasonal:.3f}."
    yield Claim("Figure 15", "Both d and D are above zero.", ours, min(d, seasonal) > 0)
    for name, statement, shared in (
        ("d", "No value of d is in all four blocks' intervals.", False),
        ("const", "Some value of the mean is in all four blocks' intervals.", True),
    ):
        lower, upper = np.array([_interval(posterior, name) for posterior in blocks.values()]).T
        ours = f"The highest lower limit is {lower.max():.3f}; the lowest upper, {upper.min():.3f}."
        yield Claim("Figure 16", statement, ours, (lower.max() < upper.min()) == shared)
    zero = [name for name, posterior in blocks.items() if _interval(posterior, "D").prod() < 0]
    statement = "The interval of D includes zero in the second and third blocks."
    ours = f"It does in: {', '.join(zero) or 'none'}."
    yield Claim("Table 8", statement, ours, zero == list(_BLOCKS[1:3]))


@styled
def _figure_14(cycle: Floats, y: Floats) -> Figure:
    figure, ((left, right),) = new_figure(1, 2, height=2.7, width_ratios=[2, 3])
    reference_line(left, 0)
    left.plot(cycle, "o-", color=BLUE)
    left.set_xticks(range(12), [name[0] for name in calendar.month_abbr[1:]])
    left.set(xlabel="Month", ylabel="Seasonal component (°C)")
    frequencies, ordinates = fourier_frequencies(len(y)), periodogram(y)
    smoothed = gaussian_filter1d(ordinates, 8)
    right.semilogy(frequencies, ordinates, color=LIGHT_GREY, linewidth=0.4, label="periodogram")
    right.plot(frequencies, smoothed, color=BLUE, label="smoothed periodogram")
    reference_line(right, np.pi / 6, vertical=True)
    right.set_xticks(np.arange(7) * np.pi / 6, ["0", "π/6", "π/3", "π/2", "2π/3", "5π/6", "π"])
    right.set(xlabel="Frequency", ylabel="Spectral density", ylim=(smoothed.min() / 5, None))
    legend_below(figure)
    return lettered(figure)


@styled
def _figure_15(posterior: Posterior) -> Figure:
    figure, ((panel,),) = new_figure(width=3.6, height=3.2)
    draws = [posterior.chains[name].ravel() for name in ("d", "D")]
    scatter_draws(panel, *draws)
    reference_line(panel, 0)
    outline_credible_set(panel, draws[0], draws[1], 0.95)
    panel.set(xlabel="d", ylabel="D")
    legend_below(figure)
    return figure


@styled
def _figure_16(whole: Posterior, blocks: Mapping[str, Posterior], years: pd.Index) -> Figure:
    figure, (panels,) = new_figure(1, 2, height=2.8)
    spans = [(whole, years[0], years[-1], VERMILION, "whole series")] + [
        (posterior, years[i * _BLOCK], years[(i + 1) * _BLOCK - 1], INK, "block")
        for i, posterior in enumerate(blocks.values())
    ]
    for panel, name in zip(panels, ("d", "const"), strict=True):
        for posterior, first, last, colour, label in spans:
            panel.hlines(posterior.chains[name].mean(), first, last, colour, label=f"{label}: mean")
            limits = _interval(posterior, name)
            panel.hlines(limits, first, last, colour, "dotted", label=f"{label}: 95% interval")
        panel.set(xlabel="Year", ylabel="d" if name == "d" else f"{symbol(name)} (°C)")
    legend_below(figure)
    return lettered(figure)
