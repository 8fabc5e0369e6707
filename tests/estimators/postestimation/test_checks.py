"""The Ljung-Box check of residuals."""

import numpy as np
import pytest
from statsmodels.stats.diagnostic import acorr_ljungbox

import estimators
from estimators.postestimation.checks import ljung_box
from sim import simulate


@pytest.mark.parametrize(
    ("options", "lags", "fitted"),
    [({}, 12, 1), ({"d_max": 1.5, "p": 1, "q": 1}, 14, 3), ({"smemory": True, "q": 1}, 12, 1)],
)
def test_the_check_agrees_with_statsmodels(options, lags, fitted):
    model = estimators.fit(simulate(n=150, d=0.2, seed=1), "exact", **options).model
    residuals = model.residuals(standardized=True)[model.differences :]
    for check, count in ((model.residual_check(), lags), (model.residual_check(30), 30)):
        expected = acorr_ljungbox(residuals, [count], model_df=fitted).iloc[0]
        assert check == pytest.approx((expected.lb_stat, count - fitted, expected.lb_pvalue))


def test_the_size_holds_with_missing_residuals():
    generator, size = np.random.default_rng(0), 1500
    panel = generator.normal(size=(size, 300))
    panel[:, generator.random(300) < 0.3] = np.nan
    rejected = np.mean([ljung_box(row, 6, 0).p_value < 0.05 for row in panel])
    assert rejected == pytest.approx(0.05, abs=3 * np.sqrt(0.05 * 0.95 / size))


def test_lags_that_are_never_observed_are_not_counted():
    residuals = np.random.default_rng(0).normal(size=100)
    residuals[::2] = np.nan
    assert ljung_box(residuals, 12, 1).df == 5
    assert np.isnan(ljung_box(residuals, 2, 1).p_value)
