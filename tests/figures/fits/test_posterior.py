import numpy as np
import pytest
from matplotlib.path import Path
from scipy import stats

from estimators.methods.bayes.posterior import Posterior
from figures.fits.posterior import density, plot_density, plot_pairs, plot_trace


@pytest.fixture(scope="module")
def posterior():
    first, second, third = np.random.default_rng(1).normal(size=(3, 4, 1000))
    p = (third > 0).astype(int)
    chains = {"d": first, "ar1": p * third, "const": first + 0.1 * second, "p": p, "q": 0 * p}
    return Posterior(chains)


def test_a_density_is_right_inside_and_at_a_bound():
    grid, heights = density(abs(np.random.default_rng(2).normal(size=100_000)))
    assert heights == pytest.approx(stats.halfnorm.pdf(grid), abs=0.025)


def test_a_trace_has_every_chain_of_each_parameter_that_moves(posterior):
    paths = plot_trace(posterior).axes[::2]
    assert [panel.get_ylabel() for panel in paths] == ["d", "μ", "p"]
    assert np.array_equal([line.get_ydata() for line in paths[0].lines], posterior.chains["d"])


def test_the_shading_is_the_credible_interval(posterior):
    (panel,) = plot_density(posterior, "d", level=0.8).axes
    edge = panel.collections[0].get_paths()[0].vertices[:, 0]
    assert [edge.min(), edge.max()] == pytest.approx(np.quantile(posterior.chains["d"], [0.1, 0.9]))


def test_the_credible_set_follows_a_ridge(posterior):
    outline = plot_pairs(posterior, level=0.9).axes[1].collections[1].get_paths()[0]
    inside = Path(outline.vertices).contains_points(posterior.draws[["d", "const"]].to_numpy())
    assert inside.mean() == pytest.approx(0.9, abs=0.01)
    x, y = outline.vertices.T
    area = abs(x @ np.roll(y, 1) - y @ np.roll(x, 1)) / 2
    assert area == pytest.approx(np.pi * 0.1 * stats.chi2.ppf(0.9, 2), rel=0.1)


@pytest.mark.parametrize("plot", [plot_trace, plot_density, plot_pairs])
def test_constant_draws_are_drawn_and_unknown_names_refused(plot, posterior):
    assert plot(posterior, ["ar1", "q"]).axes
    with pytest.raises(ValueError, match="The parameters are: d, ar1"):
        plot(posterior, ["H"])
