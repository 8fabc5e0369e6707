"""The three examples of the Stata manual's entry on ``arfima``."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import estimators
from estimators import Fit
from estimators.model.autocovariance import autocovariance
from estimators.postestimation.model import FittedModel
from estimators.support.arrays import Floats
from estimators.support.regressors import indicators
from figures.fits.series import draw_autocorrelations, draw_series, plot_fit
from figures.style.theme import BLUE, VERMILION, legend_below, new_figure, styled
from sim.reproduce.exhibits import Item, NumberedPlot, NumberedTable, Part, Publication
from sim.reproduce.verdicts import Claim, Comparison, published
from sim.reproduce.workspace import Workspace


def _campito(work: Workspace) -> Iterator[Item]:
    series = work.series("campito")
    width = series.to_numpy()
    yield NumberedPlot("Example 1 series", "Mount Campito tree ring widths.", _series_plot(series))
    yield NumberedPlot("Example 1 autocorrelations", "Their autocorrelations.", _correlogram(width))
    arma = estimators.fit(width, "exact", smemory=True, p=2, q=1)
    yield from _against_manual("Example 1 ARMA", "arima width, ar(1/2) ma(1)", "campito_arma", arma)
    model = _model(arma)
    roots = np.r_[model.ar_roots, model.ma_roots]
    frame = pd.DataFrame(
        {"Polynomial": ["AR", "AR", "MA"], "Eigenvalue": roots.real, "Modulus": abs(roots)}
    )
    yield NumberedTable(
        "Example 1 roots", "estat aroots: the ARMA fit's inverse roots.", frame, digits=6
    )
    noise = estimators.fit(width, "exact")
    yield from _against_manual("Example 1 ARFIMA", "arfima width", "campito", noise)
    with_ar = estimators.fit(width, "exact", p=1)
    yield from _against_manual("Example 1 ARFIMA AR", "arfima width, ar(1)", "campito_ar", with_ar)
    yield _modes("Example 1 modes", with_ar)


def _mauna_loa(work: Workspace) -> Iterator[Item]:
    series = np.log(work.series("mauna_loa")).diff(12).dropna()
    growth = series.to_numpy()
    terms: dict[str, Any] = {"ar_lags": (1,), "ma_lags": (2,)}
    # The manual heads these standard errors OPG, which is the default of Stata's arima.
    arma = estimators.fit(growth, "exact", smemory=True, covariance="opg", **terms)
    yield from _against_manual(
        "Example 2 ARMA", "arima S12.log, ar(1) ma(2)", "mauna_loa_arma", arma
    )
    arfima = estimators.fit(growth, "exact", **terms)
    command = "arfima S12.log, ar(1) ma(2)"
    yield from _against_manual("Example 2 ARFIMA", command, "mauna_loa", arfima)
    yield NumberedPlot(
        "Example 2 spectra",
        "Spectral densities, each divided by its process's variance: the ARMA fit beside the "
        "ARFIMA fit's long run (top) and short run (bottom).",
        _spectra(_model(arma), _model(arfima)),
    )
    yield _modes("Example 2 modes", arfima)
    yield NumberedPlot(
        "Example 2 fit",
        "Not in the manual: the ARFIMA fit and its residuals.",
        plot_fit(arfima, growth, series.index, "log co2, differenced at lag 12"),
    )


def _mumps(work: Workspace) -> Iterator[Item]:
    change = np.diff(np.log(work.series("mumps_nyc").to_numpy()))
    months = np.arange(1, len(change) + 1) % 12
    seasons = indicators("season", months, [str(month) for month in range(1, 13)])
    fit = estimators.fit(change, "exact", regressors=seasons, q=2, criterion="mpl")
    yield from _against_manual("Example 3", "arfima D.log i.month, ma(1 2) mpl", "mumps", fit)
    yield Claim(
        "Example 3",
        "The 95% interval for d lies below 0, so the differenced series is overdifferenced.",
        f"The interval is ({fit.lower:.3f}, {fit.upper:.3f}).",
        fit.upper < 0,
    )


def _model(fit: Fit) -> FittedModel:
    if fit.model is None:
        raise ValueError(f"{fit.method} gave no fitted model")
    return fit.model


def _quantities(fit: Fit) -> dict[str, tuple[float, float]]:
    """Everything that the manual prints, as (value, standard error)."""
    model = _model(fit)
    values = {name: (each["estimate"], each["se"]) for name, each in fit.params.items()}
    sigma = model.sigma2**0.5
    roots = dict(zip(("first AR root", "second AR root"), model.ar_roots.real, strict=False))
    roots |= dict(zip(("MA root",), model.ma_roots.real, strict=False))
    single = {"log-likelihood": fit.loglik, "Wald chi2": model.wald_test().statistic, **roots}
    values["sigma"] = sigma, values["sigma2"][1] / (2 * sigma)
    return values | {name: (float(value), np.nan) for name, value in single.items()}


def _against_manual(exhibit: str, command: str, model: str, fit: Fit) -> Iterator[Item]:
    """A table of ours beside the manual's, and a comparison for each printed number.

    Estimates may differ by 1e-4 (by 1% of their standard error, if that is less), standard
    errors by 0.5%, the Wald statistic by twice that, and the log-likelihood by 0.01.
    """
    ours, printed = _quantities(fit), published("stata")
    rows = []
    for _, name, value, se in printed[printed["model"] == model].itertuples(index=False):
        estimate, error = ours[name]
        tolerance = {"log-likelihood": 0.01, "Wald chi2": 0.01 * float(value)}.get(
            name, min(1e-4, 0.01 * float(se or 1))
        )
        yield Comparison(exhibit, name, value, estimate, tolerance=tolerance)
        if se:
            yield Comparison(
                exhibit,
                f"{name}, standard error",
                se,
                error,
                tolerance=0.005 * float(se),
            )
        rows.append(
            (name, _like(estimate, value), _like(value, value), _like(error, se), _like(se, se))
        )
    sides = [(kind, side) for kind in ("Estimate", "Standard error") for side in ("ours", "manual")]
    frame = pd.DataFrame(rows, columns=pd.MultiIndex.from_tuples([("", "Quantity"), *sides]))
    yield NumberedTable(exhibit, f"{command}; {fit.n:,} observations.", frame)


def _like(value: float | str, printed: str) -> str:
    """With the digits of the printed number."""
    if not printed:
        return ""
    digits, exponent, _ = printed.partition("e")
    return format(float(value), f".{len(digits.partition('.')[2])}{exponent or 'f'}")


def _modes(exhibit: str, fit: Fit) -> NumberedTable:
    caption = (
        "Not in the manual: the modes of that likelihood. The first has the greatest weight and is "
        "our estimate, although another is higher."
    )
    return NumberedTable(exhibit, caption, pd.DataFrame(fit.modes), digits=4)


@styled
def _series_plot(series: pd.Series) -> Figure:
    figure, axes = new_figure(height=2.4)
    draw_series(axes[0, 0], series.index, series.to_numpy())
    axes[0, 0].set(xlabel="Year", ylabel="Ring width (0.01 mm)")
    return figure


@styled
def _correlogram(values: Floats) -> Figure:
    figure, axes = new_figure(height=2.4)
    draw_autocorrelations(axes[0, 0], values, 40)
    axes[0, 0].set_ylabel("Autocorrelation")
    return figure


@styled
def _spectra(arma: FittedModel, arfima: FittedModel) -> Figure:
    frequencies = np.linspace(0, np.pi, len(arma.series) + 1)[1:]

    def density(model: FittedModel, short_run: bool) -> Floats:
        variance = autocovariance(1, 0.0 if short_run else model.d, model.ar, model.ma)[0]
        return model.spectral_density(frequencies, short_run) / (model.sigma2 * variance)

    figure, axes = new_figure(2, width=5.0, height=4.4, sharex=True)
    for panel, short_run in zip(axes[:, 0], (False, True), strict=True):
        panel.plot(frequencies, density(arma, False), color=VERMILION, ls="--", label="ARMA")
        panel.plot(frequencies, density(arfima, short_run), color=BLUE, label="ARFIMA")
        panel.set(title="Short run" if short_run else "Long run", ylabel="Spectral density")
    axes[1, 0].set_xlabel("Frequency (radians)")
    legend_below(figure)
    return figure


SOURCE = Publication(
    "Stata manual",
    "StataCorp (2025), Stata 19 Time-Series Reference Manual, entry arfima.",
    (
        Part("Example 1", _campito, data=("campito",)),
        Part("Example 2", _mauna_loa, data=("mauna_loa",)),
        Part("Example 3", _mumps, data=("mumps_nyc",)),
    ),
)
