from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from matplotlib.text import Text

import figures
import sim
from figures.data.errors import FigureError
from figures.data.spec import KINDS, FigureSpec
from figures.study.gallery import plot

# Curves that are drawn as `rmse` is, and figures that have tests of their own.
LEFT_OUT = ("sd", "mse", "mae", "median", "median_bias", "failures", "adjusted_power")


@pytest.fixture(scope="module")
def results(study):
    return figures.read_results(study)


def texts(figure):
    return [text.get_text().replace(r"\$", "$") for text in figure.findobj(Text)]


def curve(axes, label):
    (line,) = [line for line in axes.lines if line.get_label() == label]
    return line


def assert_readable(figure):
    """Everything is on the page, and the legend and the panels keep clear of each other."""
    figure.draw_without_rendering()
    parts = [(axes.get_legend() or axes).get_window_extent() for axes in figure.axes]
    parts += [legend.get_window_extent() for legend in figure.legends]
    assert not any(a.padded(-1).overlaps(b.padded(-1)) for a, b in combinations(parts, 2))
    inked = figure.get_tightbbox()
    assert min(inked.x0, inked.y0) > -0.01
    assert inked.x1 < figure.get_figwidth() + 0.01
    assert inked.y1 < figure.get_figheight() + 0.01


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind not in LEFT_OUT])
def test_every_kind_is_readable_and_shows_labels_as_typed(results, kind, awkward_label):
    spec = {"kind": kind, "where": {"d": [0.3, 0.9]}} if kind == "zip" else kind
    figure = plot(results, FigureSpec.model_validate(spec))
    assert_readable(figure)
    assert any(awkward_label in text for text in texts(figure))


def test_a_curve_holds_the_summary_and_its_monte_carlo_interval(study, results):
    short, long = figures.plot_measure(results, "bias", estimators="_gph").axes
    rows = sim.summarize(study).query("estimator == '_gph' and n == 60")
    bars = short.lines[0].get_ydata().reshape(-1, 3)
    assert (short.get_title(), long.get_title()) == ("n = 60", "n = 120")
    np.testing.assert_allclose(curve(short, "_gph").get_xydata(), rows[["d", "bias"]])
    np.testing.assert_allclose(bars[:, 1] - bars[:, 0], 3.92 * rows["bias_mcse"], rtol=1e-4)
    assert list(curve(long, "_gph").get_xdata()) == [0.0, 0.3]
    assert "_gph" in [text.get_text() for text in short.figure.legends[0].get_texts()]


def test_any_axis_can_run_along_the_bottom(results):
    figure = figures.plot_measure(results, "rmse", x="n", estimators="gph")
    assert [axes.get_title() for axes in figure.axes] == ["d = 0", "d = 0.3", "d = 0.9"]
    assert list(curve(figure.axes[0], "_gph").get_xdata()) == [60, 120]


def test_the_true_value_as_the_axis_is_a_diagonal(results):
    truth = figures.plot_measure(results, "mean", where={"n": 60}).axes[0].lines[-1]
    assert truth.figure.get_suptitle() == "n = 60"
    assert list(truth.get_xdata()) == list(truth.get_ydata()) == [0.0, 0.3, 0.9]


def test_an_estimator_keeps_its_colour_when_others_are_left_out(results):
    among = curve(figures.plot_measure(results).axes[0], "lag one")
    alone = curve(figures.plot_measure(results, estimators="lag one").axes[0], "lag one")
    assert among.get_color() == alone.get_color()


def test_an_estimator_without_intervals_is_named_not_drawn_at_zero(results):
    figure = figures.plot_measure(results, "coverage")
    assert "no interval: lag one" in figure.get_suptitle()
    assert "lag one" not in [line.get_label() for line in figure.axes[0].lines]
    with pytest.raises(FigureError, match="every estimator has no interval"):
        figures.plot_zip(results, estimators="lag one")


def test_a_partial_study_says_so(results):
    summary = results.summary.copy()
    summary.loc[summary["d"] == 0.3, ["replications", "bias"]] = 0, np.nan
    figure = figures.plot_measure(replace(results, summary=summary))
    assert "Partial study: 480 of 800 fits" in figure.get_suptitle()
    assert np.isnan(curve(figure.axes[0], "exact").get_ydata()).tolist() == [False, True, False]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", ["bias", "lollipop", "nested_loop"])
def test_twenty_estimators_stay_readable(results, kind):
    labels = [f"gph(alpha={0.3 + k / 40:.3f})" for k in range(20)]
    rows = results.summary.query("estimator == '_gph'")
    many = replace(
        results,
        study={**results.study, "estimators": [{"label": k, "method": "gph"} for k in labels]},
        summary=pd.concat([rows.assign(estimator=k) for k in labels], ignore_index=True),
    )
    figure = plot(many, FigureSpec.model_validate(kind))
    assert_readable(figure)
    assert set(labels) <= set(texts(figure))
    assert all(len(axes.get_legend_handles_labels()[1]) <= 6 for axes in figure.axes)


def test_far_values_stretch_the_scale_and_stay_in_view(results):
    summary = results.summary.copy()
    summary.loc[summary.index[0], "bias"] = -50.0
    far = replace(results, summary=summary)
    axes = figures.plot_measure(far).axes[0]
    assert "stretched" in axes.get_ylabel()
    assert axes.get_ylim()[0] < -50
    assert figures.plot_measure(far, scale="linear").axes[0].get_yscale() == "linear"


def test_a_zip_changes_colour_at_the_coverage(results):
    (axes,) = figures.plot_zip(results, estimators="gph", where={"d": 0.9, "n": 60}).axes
    row = results.summary.query("estimator == '_gph' and d == 0.9").iloc[0]
    covering = axes.collections[0].get_paths()[0].vertices
    assert covering[:, 1].max() == pytest.approx(100 * row["coverage"])


def test_a_distribution_does_not_spill_past_a_bound(results):
    (axes,) = figures.plot_distribution(results, estimators="exact", where={"d": 0.9}).axes
    heights = axes.patches[0].get_xy()[:, 1]
    assert 0.4 < heights.min() < heights.max() <= 0.5


def test_bound_shares_are_those_of_the_rows(study, results):
    (axes,) = figures.plot_bounds(results, where={"d": 0.3, "n": 120}).axes
    rows = sim.load(study, ["d_max", "method"], d=0.3, n=120).query("method == 'bfr'")
    shares = rows["d_max"].value_counts(normalize=True).sort_index()
    assert [bar.get_height() for bar in axes.patches] == pytest.approx(list(shares))


def test_failures_are_shown_where_they_happened(results):
    axes = figures.plot_failures(results).axes[0]
    assert_readable(axes.figure)
    shares = axes.collections[0].get_array().filled(0)
    failed = results.summary.query("estimator == 'lag one'")["failed"]
    assert axes.get_title() == "Failed"
    assert [label.get_text() for label in axes.get_yticklabels()] == ["lag one"]
    np.testing.assert_allclose(shares, [failed / 40])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"x": "m"}, "no grid axis 'm'"),
        ({"where": {"n": 61}}, "Its values are: 60; 120"),
        ({"estimators": "exakt"}, "Did you mean 'exact'"),
        ({"parameter": "ar1"}, "no estimated parameter 'ar1'"),
        ({"measure": "bais"}, "Did you mean 'bias'"),
    ],
)
def test_a_bad_choice_lists_the_good_ones(results, options, message):
    with pytest.raises(FigureError, match=message):
        figures.plot_measure(results, **options)
