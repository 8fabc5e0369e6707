"""The tables with trends, regressors, every criterion and profile intervals."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import chi2

import estimators
from estimators.batch import Batch
from estimators.likelihood.design import make_design
from estimators.likelihood.options import ExactOptions, differences_below
from estimators.likelihood.tabulated import fit as tabulated
from estimators.likelihood.tabulated.screening import least_score
from estimators.likelihood.tabulated.tables import chebyshev_nodes
from estimators.methods.parametric import exact
from estimators.model.filters import difference
from sim import simulate
from tests.estimators import dense

N = 60
TIMES = np.arange(1.0, N + 1)
REGRESSORS = {"x": np.random.default_rng(0).normal(size=N), "step": 1.0 * (TIMES > 20)}


def dense_regression(y, columns, d, differences):
    """Return Q, log|R|, the coefficients and X' R^-1 X."""
    stacked = np.diff(np.column_stack([*columns, y]), differences, axis=0)
    whitened, deviations = dense.whiten(stacked, d - differences)
    x, response = whitened[:, :-1], whitened[:, -1]
    beta = np.linalg.lstsq(x, response)[0]
    return ((response - x @ beta) ** 2).sum(), 2 * np.log(deviations).sum(), beta, x.T @ x


def dense_criterion(y, columns, d, differences, criterion):
    squares, log_r, _, information = dense_regression(y, columns, d, differences)
    t, k, log_information = N - differences, len(columns), np.linalg.slogdet(information)[1]
    if criterion == "mpl":
        value = -t / 2 * (1 + np.log(2 * np.pi)) + (1 / t - 1 / 2) * log_r
        return value - (t - k - 2) / 2 * np.log(squares / t) - log_information / 2
    if criterion == "reml":
        t, log_r = t - k, log_r + log_information
    return -t / 2 * (1 + np.log(2 * np.pi * squares / t)) - log_r / 2


def columns_of(differences, constant=True, trend=0, regressors=None, **_):
    powers = range(max(differences, not constant), trend + 1)
    return [TIMES**k for k in powers] + list((regressors or {}).values())


@pytest.mark.parametrize("criterion", ["ml", "mpl", "reml"])
@pytest.mark.parametrize(
    ("d", "model"),
    [
        (0.1, {}),
        (-0.8, {"trend": 2}),
        (0.0, {"regressors": REGRESSORS, "trend": 1}),
        (0.5, {"regressors": REGRESSORS, "d_max": 1.5}),
        (0.8, {"trend": 1, "d_max": 1.5}),
        (1.5, {"trend": 3, "regressors": REGRESSORS, "d_max": 2.5}),
    ],
)
def test_a_fit_and_its_interval_agree_with_dense_algebra(d, model, criterion):
    y = 7 + 3 * simulate(n=N, d=d, seed=3)
    fit = estimators.fit(y, "exact", criterion=criterion, interval="profile", **model)
    assert not fit.model.log
    differences = differences_below(fit.d_max)
    columns = columns_of(differences, **model)

    def value(d):
        return dense_criterion(y, columns, d, differences, criterion)

    h = 1e-3
    below, at, above = (value(fit.d + k * h) for k in (-1, 0, 1))
    assert fit.loglik == pytest.approx(at, abs=1e-8)
    assert abs(above - below) / (2 * h) * fit.se**2 < 1e-5
    assert fit.se == pytest.approx(h / np.sqrt(2 * at - below - above), rel=1e-4)
    assert 2 * (at - value(fit.lower)) == pytest.approx(chi2.ppf(0.95, 1), abs=1e-6)
    if fit.upper < fit.d_max - 0.0011:
        assert 2 * (at - value(fit.upper)) == pytest.approx(chi2.ppf(0.95, 1), abs=1e-6)
    else:
        assert 2 * (at - value(fit.upper)) < chi2.ppf(0.95, 1)

    # The restricted likelihood reports the coefficients that exist at its estimate of d.
    kept = max(0, round(fit.d)) if criterion == "reml" else differences
    columns = columns_of(kept, **model)
    _, _, beta, information = dense_regression(y, columns, fit.d, kept)
    slope = np.subtract(*(dense_regression(y, columns, fit.d + k, kept)[2] for k in (1e-4, -1e-4)))
    unit = fit.model.sigma2
    if criterion == "mpl":
        unit *= (N - kept - len(columns)) / (N - kept - len(columns) - 2)
    covariance = unit * np.linalg.inv(information) + np.outer(slope, slope) * (fit.se / 2e-4) ** 2
    np.testing.assert_allclose(list(fit.model.params.values())[1:-1], beta, rtol=1e-7)
    np.testing.assert_allclose(fit.model.covariance.iloc[1:-1, 1:-1], covariance, rtol=1e-4)


def assert_agrees_with_the_search(monkeypatch, panel, method, **options):
    fast = estimators.fit_many(panel, method, **options)
    with monkeypatch.context() as patch:
        patch.setattr(tabulated, "applies", lambda batch, options: False)
        searched = estimators.fit_many(panel, method, **options)
    assert list(fast) == list(searched)
    assert list(fast.status) == list(searched.status)
    for name in fast.select_dtypes(float):
        unit = np.nanmax(abs(searched[name].to_numpy()), initial=0)
        np.testing.assert_allclose(fast[name], searched[name], atol=1e-4 * unit, err_msg=name)


@pytest.mark.parametrize(
    ("method", "options"),
    [
        ("exact", {"constant": False, "trend": 1, "interval": "profile"}),
        ("exact", {"d_min": -0.3, "d_max": 1.2, "trend": 1, "interval": "profile"}),
        ("bnd", {"criterion": "mpl", "regressors": REGRESSORS}),
        ("bfr", {"trend": 5}),
        ("bfr", {"regressors": {"year": 1900 + TIMES, **REGRESSORS}, "interval": "profile"}),
        ("reml", {"trend": 1}),
        ("reml", {"constant": False, "regressors": REGRESSORS}),
        # After a difference this is almost a constant, which the tables cannot always resolve.
        ("reml", {"regressors": {"x": np.log(TIMES + 100)}}),
    ],
)
def test_every_method_agrees_with_the_general_search(monkeypatch, method, options):
    panel = 5 + np.array([simulate(n=N, d=d, seed=4) for d in (-1.8, -0.6, 0.2, 0.5, 1.3, 2.1)])
    assert_agrees_with_the_search(monkeypatch, panel, method, **options)


@settings(max_examples=10, deadline=None, derandomize=True)
@given(st.integers(0, 999), st.floats(-1, 2), st.sampled_from([1.0, 1e3, 1e5]))
def test_adding_a_regression_leaves_d_alone(seed, d, size):
    y = simulate(n=N, d=d, seed=seed)
    panel = np.array([y, y + size * (TIMES / N + REGRESSORS["x"] - REGRESSORS["step"])])
    table = estimators.fit_many(panel, "reml", trend=1, regressors=REGRESSORS)
    for name in ("d_hat", "lower", "upper"):
        assert table[name][1] == pytest.approx(table[name][0], abs=1e-6, nan_ok=True)
    assert table.x_hat[1] - size == pytest.approx(table.x_hat[0], abs=1e-5)


@pytest.mark.parametrize("model", [{"trend": 2}, {"regressors": REGRESSORS}])
def test_a_series_that_the_regressors_fit_exactly_fails_alone(model):
    panel = np.array([sum(columns_of(0, **model)), simulate(n=N, d=0.2, seed=1)])
    table = estimators.fit_many(panel, "exact", **model)
    assert list(table.status) == ["failed", "ok"]
    assert table.message[0] == "the regressors fit the series exactly"


def test_ordinary_series_do_not_need_the_general_search():
    panel = np.vstack([simulate(n=500, d=d, seed=5, size=20) for d in (-1, 0, 0.4, 1.3)])
    noise = np.random.default_rng(1).normal(size=(2, 500))
    regressors = {"x": noise[0], "walk": noise[1].cumsum(), "step": 1.0 * (np.arange(500) > 160)}
    options = ExactOptions(d_max=1.5, trend=1, criterion="reml", interval="profile")
    assert tabulated.fit_tabulated(Batch(panel, regressors=regressors), options).reliable.all()


@pytest.mark.parametrize(
    ("m0", "differences", "model"),
    [
        (-1, 0, {}),
        (-2, 1, {}),
        (-1, 3, {}),
        (-4, 0, {"trend": 4}),
        (-1, 0, {"trend": 2, "regressors": REGRESSORS}),
        (2, 2, {}),
        (2, 4, {}),
        (3, 3, {"trend": 4}),
    ],
)
def test_the_screen_never_exceeds_the_sum_of_squares(m0, differences, model):
    noise = np.random.default_rng(0).normal(size=(3, N))
    awkward = noise * 0.01 + [np.sin(TIMES / 4), (-1) ** TIMES, 1.2**TIMES]
    batch = Batch(np.vstack([[simulate(n=N, d=d, seed=9) for d in (-2, -0.6, 0.3, 2)], awkward]))
    design = make_design(N, differences, True, model.get("trend", 0), model.get("regressors", {}))
    polynomials = np.vander(np.linspace(-1, 1, N - m0), differences - m0)
    columns = np.linalg.qr(np.column_stack([polynomials, difference(design.rows, m0).T]))[0]
    for node, e in enumerate(chebyshev_nodes(6)[0]):
        bound = least_score(batch, design, m0, np.where(np.arange(6) == node, 1, 1e100))
        series, x = dense.whiten(difference(batch.series, m0).T, e)[0], dense.whiten(columns, e)[0]
        squares = ((series - x @ np.linalg.lstsq(x, series)[0]) ** 2).sum(axis=0)
        assert (bound <= squares * (1 + 1e-6)).all()
        # It is useful for a series whose d is far on the other side.
        assert bound[3 if m0 < 0 else 0] > squares[3 if m0 < 0 else 0] / 3


def test_the_check_at_a_bound_that_was_ruled_out_is_still_made():
    panel, options = simulate(n=N, d=-0.5, seed=6, size=3), ExactOptions(d_max=2.5)
    assert np.isnan(tabulated.fit_tabulated(Batch(panel), options).gain).all()
    expected = [estimators.loglik(y, 2.49, 2.5) > estimators.loglik(y, 2.48, 2.5) for y in panel]
    assert exact.rising(Batch(panel), options).tolist() == expected
