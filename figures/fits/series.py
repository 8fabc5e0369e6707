"""Plots of fits to real series."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from numpy.typing import ArrayLike, NDArray

from estimators import Fit
from estimators.model.autocovariance import autocovariance
from estimators.model.filters import causal_convolution
from estimators.model.spectrum import fourier_frequencies, periodogram, spectral_density
from estimators.postestimation.model import FittedModel
from estimators.result import critical_value
from estimators.support.arrays import Floats
from estimators.support.inputs import labelled_series
from estimators.support.labels import Labels, as_dates
from figures.style.looks import method_look
from figures.style.theme import GREY, INK, legend_below, literal, new_figure, reference_line, styled

__all__ = ["Ahead", "plot_estimates", "plot_fit"]

_MOST_POINTS = 4000
_MOST_LABELS = 80


@dataclass(frozen=True)
class Ahead:
    """A series and its forecast, for `plot_fit` to draw.

    Parameters
    ----------
    name : str
        The name of the series, for the panel's title.
    past_times : ndarray
        The times of the observations, as numbers or dates.
    past : ndarray
        The observations.
    times : ndarray
        The times of the forecasts.
    table : DataFrame
        A row for each of those times, with ``forecast``, ``lower`` and ``upper``.

    Examples
    --------
    >>> table = pd.DataFrame({"forecast": [5.0], "lower": [3.0], "upper": [7.0]})
    >>> Ahead("flow", np.array([1, 2]), np.array([4.0, 6.0]), np.array([3]), table).name
    'flow'
    """

    name: str
    past_times: NDArray[Any]
    past: Floats
    times: NDArray[Any]
    table: pd.DataFrame


@styled
def plot_fit(
    fit: Fit,
    series: ArrayLike,
    times: ArrayLike | None = None,
    name: str = "series",
    ahead: Ahead | None = None,
) -> Figure:
    """Draw a series, its autocorrelations and spectrum beside the fit's, and the evidence on d.

    For a whole model with d above 0.5, the autocorrelations and spectrum are those of the
    stationary differences. Missing values are interpolated for the spectrum alone.

    Parameters
    ----------
    fit : Fit
        The result of `estimators.fit`.
    series : array_like
        The series that was fitted.
    times : array_like, default None
        The time of each value. By default these are the dates of a pandas series, or else a count.
    name : str, default "series"
        The name of the series, for the title.
    ahead : Ahead, default None
        A forecast to draw in a panel of its own.

    Returns
    -------
    Figure
        The figure, which its ``savefig`` method writes to a file.

    Examples
    --------
    >>> import estimators
    >>> y = np.random.default_rng(1).normal(size=100)
    >>> len(plot_fit(estimators.fit(y, "gph"), y).axes)
    4
    """
    values, labels = labelled_series(series, allow_missing=fit.options.get("allow_missing", False))
    figure, axes = new_figure(3 if ahead else 2, 2, height=6.8 if ahead else 4.9)
    colour = method_look(fit.method).colour
    if times is None or labels.positions is not None:
        times = _times_of(labels)
    draw_series(axes[0, 0], times, values)
    axes[0, 0].set_title("Series")
    differences = min(max(0, math.floor(fit.d + 0.5)), 5) if _describes_all_lags(fit) else 0
    centred = values - fit.model.mean() if fit.model else values
    stationary = np.diff(centred, differences)
    of = {0: "", 1: " of the differences"}.get(differences, f" after {differences} differences")
    _autocorrelations(axes[0, 1], fit, stationary, fit.d - differences, colour)
    axes[0, 1].set_title(f"Autocorrelations{of}")
    known = np.flatnonzero(np.isfinite(centred))
    unbroken = np.diff(np.interp(np.arange(len(values)), known, centred[known]), differences)
    _spectrum(axes[1, 0], fit, unbroken - unbroken.mean(), fit.d - differences, colour)
    axes[1, 0].set_title(f"Spectrum{of}{', holes interpolated' * (len(known) < len(values))}")
    _evidence(axes[1, 1], fit, colour)
    if ahead:
        slots = axes[2, 0].get_gridspec()
        for panel in axes[2]:
            panel.remove()
        _forecast(figure.add_subplot(slots[2, :]), ahead, fit.level, colour)
    interval = f" ({fit.lower:.3f}, {fit.upper:.3f})" if math.isfinite(fit.lower) else ""
    status = "" if fit.status == "ok" else f", {fit.status.replace('_', ' ')}"
    figure.suptitle(f"{literal(name[:70])}: d = {fit.d:.3f}{interval} by {fit.method}{status}")
    legend_below(figure)
    return figure


@styled
def plot_estimates(estimates: pd.DataFrame, level: float = 0.95) -> Figure:
    """Draw estimates of d with their intervals, one under another.

    Parameters
    ----------
    estimates : DataFrame
        A row for each fit, with ``method``, ``d``, ``lower``, ``upper`` and ``status``, and
        perhaps ``group``.
    level : float, default 0.95
        The confidence level of the intervals, for the label of the axis.

    Returns
    -------
    Figure
        The figure, which its ``savefig`` method writes to a file.

    Examples
    --------
    >>> row = {"method": "gph", "d": 0.3, "lower": 0.1, "upper": 0.5, "status": "ok"}
    >>> plot_estimates(pd.DataFrame([row])).axes[0].get_xlabel()
    '$d$, with 95% intervals'
    """
    count = len(estimates)
    figure, axes = new_figure(width=5.0, height=1.0 + 0.17 * min(count, _MOST_LABELS))
    panel = axes[0, 0]
    rows = estimates.reset_index(drop=True)
    for method, own in rows.groupby("method"):
        look = method_look(str(method))
        panel.hlines(own.index, own["lower"], own["upper"], color=look.colour)
        panel.plot(own["d"], own.index, color=look.colour, marker=look.marker, linestyle="none")
    naming = [key for key in ("group", "method") if key in rows and rows[key].nunique() > 1]
    labels = [
        ", ".join(str(row[key])[:40] for key in naming or ["method"])
        + ("" if row["status"] == "ok" else f" ({row['status'].replace('_', ' ')})")
        for row in rows.to_dict("records")
    ]
    step = -(-count // _MOST_LABELS)
    panel.set_yticks(range(0, count, step), [literal(label) for label in labels[::step]])
    panel.set(ylim=(count - 0.4, -0.6), xlabel=f"$d$, with {100 * level:g}% intervals")
    low, high = panel.get_xlim()
    for value in (0, 0.5, 1):
        if low < value < high:
            reference_line(panel, value, vertical=True)
    return figure


def draw_series(panel: Axes, times: ArrayLike, values: Floats, **line: Any) -> None:
    """Draw a series. A long one is drawn by the extremes of short stretches, for speed."""
    times = np.asarray(times)
    if (width := len(values) // _MOST_POINTS) > 2:
        starts = np.arange(0, len(values), width)
        extremes = [bound.reduceat(values, starts) for bound in (np.fmin, np.fmax)]
        times, values = np.repeat(times[starts], 2), np.column_stack(extremes).ravel()
    panel.plot(times, values, color=INK, linewidth=0.4 if len(values) > 1000 else 0.7, **line)
    # A line does not show a value that has a missing one on each side.
    holes = np.r_[True, np.isnan(values), True]
    if (alone := holes[:-2] & ~holes[1:-1] & holes[2:]).any():
        panel.plot(times[alone], values[alone], ".", color=INK, markersize=1.5)
    if times.dtype.kind == "M":
        locator = AutoDateLocator(minticks=3, maxticks=7)
        panel.xaxis.set_major_locator(locator)
        panel.xaxis.set_major_formatter(ConciseDateFormatter(locator))


def draw_autocorrelations(panel: Axes, series: Floats, lags: int, **bars: Any) -> None:
    """Draw the sample autocorrelations at lags 1 to `lags`."""
    known = np.isfinite(series).astype(float)
    centred = np.nan_to_num(series - np.nanmean(series))
    products, pairs = (causal_convolution(x[::-1], x)[::-1] for x in (centred, known))
    # Scale each sum up to the number of pairs that a complete series has at that lag.
    products *= np.arange(len(series), 0, -1) / np.maximum(pairs.round(), 1)
    heights = products[1 : lags + 1] / (products[0] or 1.0)
    panel.vlines(np.arange(1, lags + 1), 0, heights, color=GREY, linewidth=1.4, **bars)
    panel.axhline(0, color=INK, linewidth=0.6)
    panel.set_xlabel("Lag")


def _times_of(labels: Labels) -> NDArray[Any]:
    """Return the dates of a pandas series in the order of the fit, or else count the values."""
    dates = as_dates(labels.index)
    if isinstance(dates, pd.PeriodIndex):
        # pandas 2 has no timestamps before 1678.
        dates = dates.to_timestamp() if dates.year.min() > 1677 else None
    if dates is None or dates.hasnans:
        return np.arange(1, labels.length + 1)
    return np.asarray(dates.tz_localize(None))


def _polynomial(fit: Fit, kind: str) -> Floats:
    terms = {
        int(name[2:]): values["estimate"]
        for name, values in fit.params.items()
        if name.startswith(kind) and name[2:].isdecimal()
    }
    return np.array([terms.get(lag, 0.0) for lag in range(1, max(terms, default=0) + 1)])


def _describes_all_lags(fit: Fit) -> bool:
    """Say whether the method fits a whole ARFIMA model, and not only the low frequencies."""
    return "p" in fit.options


def _autocorrelations(panel: Axes, fit: Fit, stationary: Floats, d: float, colour: str) -> None:
    n = len(stationary)
    lags = max(1, min(n // 4, 50))
    draw_autocorrelations(panel, stationary, lags, label="Data")
    if _describes_all_lags(fit) and "D" not in fit.params:
        try:
            fitted = autocovariance(n, d, _polynomial(fit, "ar"), _polynomial(fit, "ma"))
        except ValueError:  # an estimate on the edge of stationarity has none
            return
        # Removing the sample mean takes its variance from every autocovariance. Under long
        # memory that is large, and the model's own curve would lie far above a perfect sample.
        weights = 1 - np.arange(n) / n
        expected = weights * (fitted - (2 * weights @ fitted - fitted[0]) / n)
        panel.plot(np.arange(1, lags + 1), expected[1 : lags + 1] / expected[0], color=colour)


def _spectrum(panel: Axes, fit: Fit, stationary: Floats, d: float, colour: str) -> None:
    frequencies, power = fourier_frequencies(len(stationary)), periodogram(stationary)
    shape = spectral_density(frequencies, d, _polynomial(fit, "ar"), _polynomial(fit, "ma"))
    if "D" in fit.params:
        distance = 2 * abs(np.cos(frequencies) - np.cos(2 * np.pi / fit.options["period"]))
        shape *= np.maximum(distance, 1 / len(stationary)) ** (-2 * fit.params["D"]["estimate"])
    used = len(power)
    if not _describes_all_lags(fit):
        used = int(fit.diagnostics.get("bandwidth", used))
    # Where the method estimates no variance, the Whittle estimate sets the curve's height.
    height = float(np.mean(power[:used] / shape[:used]))
    if "sigma2" in fit.params and math.isfinite(fit.params["sigma2"]["estimate"]):
        height = fit.params["sigma2"]["estimate"]
    shown = np.arange(len(power))
    if len(power) > _MOST_POINTS:
        shown = np.unique(np.geomspace(1, len(power), _MOST_POINTS).astype(int)) - 1
    # A cycle that was removed leaves only rounding at its frequencies.
    visible = shown[power[shown] > 1e-6 * height * shape[shown]]
    size = 2.5 if len(shown) < 300 else 1.3
    panel.loglog(frequencies[visible], power[visible], "o", color=GREY, ms=size, mew=0)
    curve = shown[shown < used]
    panel.loglog(
        frequencies[curve], height * shape[curve], color=colour, label="Expected under the fit"
    )
    panel.set_xlabel("Frequency (radians)")


def _evidence(panel: Axes, fit: Fit, colour: str) -> None:
    panel.set_xlabel("$d$")
    if fit.posterior:
        draws = fit.posterior.chains["d"].ravel()
        panel.hist(draws, bins=40, density=True, color=colour, alpha=0.7)
        panel.set_title("Posterior density")
    elif fit.model:
        _profile(panel, fit, fit.model, colour)
    else:
        panel.hlines(0, fit.lower, fit.upper, color=colour)
        panel.plot(fit.d, 0, "o", color=colour)
        for value in (0, 0.5):
            reference_line(panel, value, vertical=True)
        panel.set(title="Estimate (exact, bnd and bfr add the likelihood)", yticks=[])
        panel.spines["left"].set_visible(False)


def _profile(panel: Axes, fit: Fit, model: FittedModel, colour: str) -> None:
    reach = 4 * fit.se if fit.se > 0 else 0.4
    peaks = [
        fit.d,
        *(mode.get("d", fit.d) for mode in fit.modes if mode["loglik"] > fit.loglik - 6),
    ]
    low = max(min(peaks) - reach, fit.options["d_min"])
    high = min(max(peaks) + reach, fit.d_max - 1e-4)
    # Closer towards the ends, because the likelihood plunges at a bound.
    steps = (1 - np.cos(np.linspace(0, np.pi, 49 if fit.n < 50_000 else 15))) / 2
    grid = np.unique(np.r_[low + (high - low) * steps, peaks])
    heights = model.profile(grid)
    panel.plot(grid, heights, color=colour)
    panel.plot(fit.d, fit.loglik, "o", color=colour)
    reference_line(panel, fit.loglik - critical_value(fit.level) ** 2 / 2)
    if np.nanmin(heights, initial=fit.loglik) < fit.loglik - 12:
        top = np.nanmax(heights, initial=fit.loglik)
        panel.set_ylim(fit.loglik - 12, top + 0.05 * (top - fit.loglik + 12))
    kind = "Modified profile" if fit.options["criterion"] == "mpl" else "Profile"
    panel.set_title(f"{kind} log-likelihood, with the {100 * fit.level:g}% cut")


def _forecast(panel: Axes, ahead: Ahead, level: float, colour: str) -> None:
    recent = slice(-max(60, 4 * len(ahead.times)), None)
    draw_series(panel, ahead.past_times[recent], ahead.past[recent])
    times = np.r_[ahead.past_times[-1:], ahead.times]
    path, lower, upper = (
        np.r_[ahead.past[-1], ahead.table[name]] for name in ("forecast", "lower", "upper")
    )
    panel.fill_between(times, lower, upper, color=colour, alpha=0.2, linewidth=0)
    panel.plot(times, path, color=colour)
    panel.tick_params(labelsize=7, length=2.5, width=0.6, pad=2, color=INK)
    panel.set_title(f"Forecast of {literal(ahead.name[:60])}, with {100 * level:g}% intervals")
