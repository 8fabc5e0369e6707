import numpy as np
import pandas as pd
import pytest
from statsmodels.tsa.stattools import acf

import estimators
import sim
from figures.fits.series import Ahead, draw_series, plot_fit
from figures.style.theme import new_figure, write


def test_panels_show_the_data_and_the_fit(tmp_path):
    y = sim.simulate(n=200, d=0.9, seed=2)
    fit = estimators.fit(y, "bfr")
    days = np.datetime64("2020-01-01") + np.arange(203)
    ahead = fit.model.forecast(3)
    table = pd.DataFrame({"forecast": ahead.mean, "lower": ahead.lower, "upper": ahead.upper})
    name = r"<b>$x_1$ & 50% $\frac"
    figure = plot_fit(fit, y, days[:200], name, Ahead(name, days[:200], y, days[200:], table))
    _, correlations, _, profile, forecast = figure.axes
    heights = [segment[1, 1] for segment in correlations.collections[0].get_segments()]
    np.testing.assert_allclose(heights, acf(np.diff(y), nlags=len(heights))[1:], atol=1e-12)
    d, loglik = profile.lines[0].get_data()
    assert d[np.nanargmax(loglik)] == pytest.approx(fit.d)
    np.testing.assert_array_equal(forecast.lines[1].get_ydata()[1:], ahead.mean)
    assert write(figure, tmp_path / "fit.png").stat().st_size > 20_000


def test_the_fitted_autocorrelations_are_those_that_a_sample_shows():
    panel = sim.simulate(n=400, d=0.4, size=400, seed=3)
    fit = estimators.fit(panel[0], "exact", constraints="d = 0.4")
    expected = plot_fit(fit, panel[0]).axes[1].lines[1].get_ydata()
    centred = panel - panel.mean(axis=1, keepdims=True)
    products = (centred[:, 10:] * centred[:, :-10]).sum(axis=1)
    variance = (centred**2).sum(axis=1).mean()
    assert abs(expected[9] - products.mean() / variance) < 4 * products.std() / variance / 20


def test_a_long_series_keeps_its_extremes():
    values = np.random.default_rng(0).normal(size=100_000)
    panel = new_figure()[1][0, 0]
    draw_series(panel, np.arange(len(values)), values)
    drawn = panel.lines[0].get_ydata()
    assert (len(drawn), drawn.min(), drawn.max()) == (8000, values.min(), values.max())
