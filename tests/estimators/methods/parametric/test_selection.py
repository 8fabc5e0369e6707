"""Orders chosen for each series by an information criterion."""

import math

import numpy as np
import pytest

import estimators
from estimators.batch import Batch
from estimators.evaluation import evaluate
from estimators.registry import get_method
from sim import simulate

SMALL = {"max_p": 1, "max_q": 1}


@pytest.fixture(scope="module")
def panel():
    models = [{"d": 0.2}, {"d": 0.2, "ar": [-0.6]}, {"d": 1.1, "ma": [0.7]}]
    return np.array([simulate(n=200, seed=1, **model) for model in models])


@pytest.mark.parametrize(
    ("method", "criterion", "penalty"),
    [
        ("exact", "aic", 2),
        ("exact", "hqic", 2 * math.log(math.log(199))),
        ("whittle", "bic", math.log(199)),
    ],
)
def test_each_series_gets_the_best_of_its_separate_fits(panel, method, criterion, penalty):
    orders = [(0, 0), (0, 1), (1, 0), (1, 1)]
    fits = [estimators.fit_many(panel, method, d_max=1.5, p=p, q=q) for p, q in orders]
    scores = [penalty * sum(pair) - 2 * fit.loglik for pair, fit in zip(orders, fits, strict=True)]
    table = estimators.fit_many(panel, method, d_max=1.5, select=criterion, **SMALL)
    for row, best in enumerate(np.argmin(scores, axis=0)):
        assert (table.p[row], table.q[row]) == orders[best]
        assert table.d_hat[row] == fits[best].d_hat[row]
        assert np.isnan([table.ar1_hat[row], table.ma1_hat[row]]).tolist() == [
            not order for order in orders[best]
        ]


@pytest.mark.parametrize("method", ["bnd", "bfr", "reml"])
def test_an_adaptive_fit_is_the_winning_row_of_its_table(panel, method):
    table = estimators.fit_many(panel, method, select="bic", **SMALL)
    assert list(zip(table.p, table.q, strict=True)) == [(0, 0), (1, 0), (0, 1)]
    for y, row in zip(panel[:2], table.itertuples(), strict=False):
        fit = estimators.fit(y, method, select="bic", **SMALL)
        best = min(fit.orders, key=lambda model: model["bic"])
        assert (fit.p, fit.q, fit.d, fit.loglik) == (
            best["p"],
            best["q"],
            best["d"],
            best["loglik"],
        )
        assert fit.model.bic == pytest.approx(best["bic"])
        assert {model["d_max"] for model in fit.orders} == {fit.d_max}
        assert len({model["parameters"] - model["p"] - model["q"] for model in fit.orders}) == 1
        assert np.isfinite([values["estimate"] for values in fit.params.values()]).all()
        assert (row.d_hat, row.lower) == pytest.approx((fit.d, fit.lower), abs=1e-5)


def test_the_bound_is_chosen_for_the_winning_model():
    y = simulate(n=1000, d=0.9, ma=[-0.8], seed=2)
    assert estimators.fit(y, "bnd").d_max == 0.5
    fit = estimators.fit(y, "bnd", select="bic", max_p=0, max_q=1)
    assert (fit.q, fit.d_max, fit.status) == (1, 1.5, "ok")


def test_the_interval_and_forecasts_are_those_of_the_chosen_model(panel):
    def estimates(**options):
        method = get_method("exact")
        parsed = method.parse({"d_max": 1.5, "interval": "profile", **options})
        return evaluate(Batch(panel, horizons=(2,)), method, parsed).params

    chosen = estimates(select="bic", **SMALL)
    for row, orders in enumerate([{}, {"p": 1}, {"q": 1}]):
        given = estimates(**orders)
        for name in ("d", "forecast2"):
            assert chosen[name].lower[row] == pytest.approx(given[name].lower[row], abs=1e-5)


def test_a_series_that_no_model_fits_fails_alone(panel):
    series = np.array([np.arange(200.0), panel[0]])
    table = estimators.fit_many(series, "reml", trend=1, select="aic", max_p=1, max_q=0)
    assert list(table.status) == ["failed", "ok"]


@pytest.mark.parametrize(
    ("method", "options", "message"),
    [
        ("bfr", {"select": "bic", "p": 1}, "leave out p"),
        ("exact", {"select": "bic", "start": "d = 0"}, "leave out start"),
        ("exact", {"select": "bic", "criterion": "mpl"}, "ml or reml"),
        ("whittle", {"select": "bic", "scale": "standardized"}, "scale: profiled"),
        ("reml", {"max_p": 1}, "need select"),
        ("exact", {"select": "aic", "max_p": 6, "max_q": 6}, "too short"),
    ],
)
def test_refusals(panel, method, options, message):
    with pytest.raises(ValueError, match=message):
        estimators.fit(panel[0, :15], method, **options)


def test_a_shared_fit_refuses_to_select(panel):
    with pytest.raises(ValueError, match="same orders"):
        estimators.fit_shared(list(panel), select="bic")
