"""The choice among modes: their weights, and what each method makes of them."""

import numpy as np
import pytest
from scipy.stats import binom

import estimators
from estimators.registry import get_method
from sim import simulate
from tests.estimators import dense


def log_odds(fit):
    return np.log(fit.modes[0]["weight"] / fit.modes[1]["weight"])


def test_the_nile_with_an_ar_term_gets_the_mode_that_r_reports(real_series):
    y = real_series("nile_minima")
    fit, highest = (estimators.fit(y, "exact", p=1, mode=rule) for rule in ("probable", "highest"))
    assert (fit.d, highest.d) == pytest.approx((0.3545, -0.5943), abs=1e-4)
    assert [mode["d"] for mode in fit.modes] == pytest.approx([fit.d, highest.d], abs=1e-6)
    assert sum(mode["weight"] for mode in fit.modes) == pytest.approx(1)
    assert (log_odds(fit), log_odds(highest)) == pytest.approx((3.1, -3.1), abs=0.05)


def test_mauna_loa_gets_the_mode_of_the_stata_manual(real_series):
    logs = np.log(real_series("mauna_loa"))
    fit = estimators.fit(logs[12:] - logs[:-12], "exact", ar_lags=1, ma_lags=2)
    assert (fit.d, fit.se) == pytest.approx((0.40426, 0.08054), abs=1e-5)
    assert log_odds(fit) == pytest.approx(1.4, abs=0.05)


def test_the_weights_are_laplaces_approximation_by_dense_algebra():
    y = simulate(n=150, d=0, seed=2)
    fit = estimators.fit(y, "exact", p=1)

    def log_weight(mode):
        # Far below the bound, the coordinates are d and the inverse hyperbolic tangent of ar1.
        def loglik(point):
            return dense.profile(y, point[0], 0, [np.tanh(point[1])])[0]

        point = np.array([mode["d"], np.arctanh(mode["ar1"])])
        curvature = -dense.hessian(loglik, point, [1e-3, 1e-3])
        ones, _ = dense.whiten(np.ones(len(y)), mode["d"], [mode["ar1"]])
        width = np.log(1 - mode["ar1"] ** 2) - np.linalg.slogdet(curvature + np.eye(2))[1] / 2
        return loglik(point) - np.log(ones @ ones) / 2 + width

    first, second = fit.modes
    assert log_odds(fit) == pytest.approx(log_weight(first) - log_weight(second), abs=2e-3)


@pytest.mark.parametrize(
    ("method", "d", "options"),
    [
        ("exact", 0.2, {"p": 1}),
        ("exact", 0.2, {"q": 1, "d_max": 1.5}),
        ("whittle", 0.2, {"p": 1}),
        pytest.param("debiased_whittle", 0.2, {"p": 1}, marks=pytest.mark.slow),
        ("beran", -0.3, {"p": 1, "d_max": 0.5}),
        ("bnd", 1.2, {"p": 1}),
        ("bfr", 1.2, {"p": 1}),
    ],
)
def test_a_needless_term_seldom_moves_d_by_a_unit(method, d, options):
    panel = simulate(n=300, d=d, seed=1, size=40)
    probable, highest = (
        (abs(estimators.fit_many(panel, method, mode=rule, **options).d_hat - d) > 0.5).sum()
        for rule in ("probable", "highest")
    )
    # The rate is 6% or less at n = 500, and under 10% here.
    assert probable <= binom.ppf(0.99, len(panel), 0.1)
    assert highest > probable


@pytest.mark.slow
@pytest.mark.parametrize("d", [-0.3, 0.2, 0.45, 1.2])
@pytest.mark.parametrize("term", ["p", "q"])
@pytest.mark.parametrize("method", ["exact", "bfr", "reml", "whittle"])
def test_a_needless_term_misleads_at_most_six_in_a_hundred(method, term, d):
    bound = {"d_max": np.ceil(d - 0.5) + 0.5} if method in ("exact", "whittle") else {}
    panel = simulate(n=500, d=d, seed=2, size=1000)
    table = estimators.fit_many(panel, method, **{term: 1}, **bound)
    assert (abs(table.d_hat - d) > 0.5).mean() <= 0.06


def test_bfr_passes_a_bound_below_which_only_the_false_mode_lies():
    # The false mode, near 0, clears the first bound by far more than the buffer.
    panel = simulate(n=500, d=1, seed=1, size=6)
    old, new = (
        estimators.fit_many(panel, "bfr", p=1, mode=rule) for rule in ("highest", "probable")
    )
    assert ((old.d_max == 0.5) & (old.ar1_hat > 0.95)).all()
    assert (new.d_max > 0.5).all()
    assert new.d_hat.median() == pytest.approx(1, abs=3 * new.se.median())


def test_a_shared_d_and_bootstrap_refits_take_the_probable_mode():
    panel = simulate(n=200, d=0.2, seed=3, size=3)
    shared, highest = (
        estimators.fit_shared(panel, "exact", p=1, mode=rule) for rule in ("probable", "highest")
    )
    assert (shared.d, highest.d) == pytest.approx((0.2, -0.8), abs=3 * shared.se)
    # Most resamples have their highest mode a unit lower, which would make this about 0.45.
    resampled = estimators.fit(simulate(n=500, d=0.2, seed=3), "exact", p=1, interval="bootstrap")
    assert resampled.se < 0.25


def test_one_series_and_a_batch_report_the_same_modes():
    panel = simulate(n=120, d=0.2, seed=4, size=6)
    table = estimators.fit_many(panel, "bfr", p=1, q=1)
    for y, row in zip(panel[:3], table.itertuples(), strict=False):
        fit = estimators.fit(y, "bfr", p=1, q=1)
        assert (row.d_hat, row.modes) == pytest.approx((fit.d, len(fit.modes)), abs=1e-7)
        assert row.mode_weight == pytest.approx(fit.modes[0]["weight"], abs=1e-4)


@pytest.mark.parametrize(
    "name", ["exact", "bnd", "bfr", "whittle", "debiased_whittle", "beran", "mayoral"]
)
def test_only_stored_rows_whose_numbers_changed_are_out_of_date(name):
    method = get_method(name)
    choices = [{}, {"p": 1, "mode": "highest"}, {"p": 1}, {"ma_lags": [4]}]
    assert [method.version_for(method.parse(options)) for options in choices] == [1, 1, 2, 2]
    assert "greatest weight" in method.correction
