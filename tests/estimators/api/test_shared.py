import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize_scalar
from scipy.stats import chi2

import estimators
from sim import simulate

SERIES = {
    "a": 5 + simulate(n=100, d=0.3, seed=1),
    "b": 100 * simulate(n=60, d=0.3, seed=2),
    "c": simulate(n=100, d=0.3, seed=3) - 2,
}


def total(d, d_max=0.5):
    return sum(estimators.loglik(y, d, d_max) for y in SERIES.values())


def test_maximises_the_sum_of_the_likelihoods():
    fit = estimators.fit_shared(SERIES, "exact", interval="profile")
    best = minimize_scalar(lambda d: -total(d), bounds=(-0.4, 0.49), options={"xatol": 1e-9})
    assert (fit.d, fit.loglik, fit.n) == pytest.approx((best.x, -best.fun, 260), abs=1e-6)
    curvature = (total(fit.d + 1e-3) - 2 * total(fit.d) + total(fit.d - 1e-3)) / 1e-6
    assert fit.se == pytest.approx((-curvature) ** -0.5, rel=1e-4)
    assert 2 * (fit.loglik - total(fit.lower)) == pytest.approx(chi2.ppf(0.95, 1), abs=1e-5)
    alone = estimators.fit(SERIES["b"], "exact", constraints=f"d = {fit.d!r}")
    for name in ("const", "sigma2"):
        assert fit.params[f"{name}[b]"]["estimate"] == pytest.approx(alone.params[name]["estimate"])


@pytest.mark.parametrize("options", [{}, {"q": 1}])
def test_one_series_gives_the_ordinary_fit(options):
    y = simulate(n=100, d=1.2, seed=4)
    shared, alone = estimators.fit_shared([y], **options), estimators.fit(y, **options)
    assert (shared.d, shared.se, shared.d_max) == pytest.approx(
        (alone.d, alone.se, alone.d_max), abs=1e-6
    )


def test_a_bad_series_is_named():
    with pytest.raises(ValueError, match="series flat: it is constant"):
        estimators.fit_shared({**SERIES, "flat": np.ones(50)})
    with pytest.raises(ValueError, match="needs the exact likelihood"):
        estimators.fit_shared(SERIES, "gph")


def test_the_rows_of_a_table_keep_their_labels():
    table = pd.DataFrame(np.random.default_rng(0).normal(size=(2, 40)), index=["a", "b"])
    fit = estimators.fit_shared(table, "exact")
    assert (
        fit.params["sigma2[b]"] == estimators.fit_shared(table.values, "exact").params["sigma2[1]"]
    )
