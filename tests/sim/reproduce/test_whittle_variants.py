import numpy as np
import pytest

import estimators
import sim
from sim.reproduce.whittle_variants import D_STEP, descend, ordinates, profiles


@pytest.mark.parametrize(("term", "order"), [("ar1", "p"), ("ma1", "q")])
def test_the_plain_variant_is_our_own_estimator_to_within_the_grid(term, order):
    series = sim.simulate(n=1001, d=0.2, seed=1, size=5, **{term[:2]: [0.6 * (order == "q" or -1)]})
    grid = np.arange(0, 0.5, D_STEP)
    values, terms = profiles(*ordinates(series, 1001, 500), grid, term)["variance profiled"]
    ours, best = estimators.fit_many(series, "whittle", d_min=0, **{order: 1}), values.argmin(1)
    np.testing.assert_allclose(grid[best], ours["d_hat"], atol=D_STEP)
    np.testing.assert_allclose(terms[range(5), best], ours[f"{term}_hat"], atol=2 * D_STEP)


def test_a_local_search_stops_in_the_valley_where_it_starts():
    values = np.tile([0.0, 2, 5, 4, 3, 3, 6], (4, 1))
    assert descend(values, np.array([1, 2, 3, 6])).tolist() == [0, 0, 4, 5]
