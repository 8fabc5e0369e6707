"""Forecasts go through the pipeline that estimates do."""

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from scipy.linalg import solve, toeplitz
from scipy.special import gammaln

import figures
import sim
from sim.cli import main

N, D, HORIZONS = 60, 0.4, [1, 4]
OWN = """\
import numpy as np
import sim

@sim.batched
def true_model(y, horizons, weights):
    weights, se = np.load(weights).values()
    return {"forecast": y @ weights, "forecast_se": se}

def ramp(n, rng):
    return np.arange(n) + 0 * rng.normal()

def path(y):
    return {"forecast": y[-1] + np.arange(1, 5), "seen": len(y)}
"""
QUIET = {"workers": 0, "figures": False, "quiet": True}


def covariance():
    """Hosking's (1981) autocovariances of fractional noise, over the sample and beyond it."""
    lags = np.arange(N + max(HORIZONS))
    scale = gammaln(1 - 2 * D) - gammaln(D) - gammaln(1 - D)
    return toeplitz(np.exp(scale + gammaln(lags + D) - gammaln(lags + 1 - D)))


def error_variances(weights):
    """Of forecasts that weight the sample by each column, one for each horizon."""
    errors = np.vstack([weights, -np.eye(max(HORIZONS))[:, np.array(HORIZONS) - 1]])
    return np.diag(errors.T @ covariance() @ errors)


BEST = solve(covariance()[:N, :N], covariance()[:N, N - 1 + np.array(HORIZONS)])
WEIGHTS = {"true": BEST, "mean": np.full((N, 2), 1 / N), "last": np.eye(N)[:, [-1, -1]]}


@pytest.fixture(scope="module")
def code(tmp_path_factory):
    folder = tmp_path_factory.mktemp("forecasts")
    (folder / "own.py").write_text(OWN)
    np.savez(folder / "weights.npz", BEST, np.sqrt(error_variances(BEST)))
    return folder


@pytest.fixture(scope="module")
def study(code):
    options = {"weights": str(code / "weights.npz"), "label": "true"}
    config = {
        "seed": 11,
        "replications": 4000,
        "process": {"d": D, "n": N},
        "horizons": HORIZONS,
        "estimators": [{f"{code}/own.py:true_model": options}, "mean", "last"],
    }
    sim.run(config, code / "out", **QUIET)
    return code / "out"


@pytest.mark.parametrize("label", WEIGHTS)
def test_the_errors_of_linear_forecasts_match_theory(study, label):
    rows = sim.summarize(study).query("estimator == @label")
    assert rows["parameter"].tolist() == ["forecast1", "forecast4"]
    assert (abs(rows["mse"] - error_variances(WEIGHTS[label])) < 4 * rows["mse_mcse"]).all()
    assert (abs(rows["bias"]) < 4 * rows["bias_mcse"]).all()
    assert rows["rejection"].isna().all()


def test_the_true_models_intervals_cover(study):
    rows = sim.summarize(study).query("estimator == 'true'")
    assert (abs(rows["coverage"] - 0.95) < 4 * rows["coverage_mcse"]).all()
    np.testing.assert_allclose(rows["width"], 2 * 1.959964 * np.sqrt(error_variances(BEST)), 1e-6)


def test_the_exact_method_held_at_the_true_model_gives_the_best_forecasts(study, folder):
    held = {"exact": {"constraints": f"d = {D}", "constant": False}}
    folder.run(seed=11, process={"d": D, "n": N}, horizons=HORIZONS, estimators=held)
    columns = ["forecast1_hat", "forecast4_hat", "forecast4_true"]
    best = sim.load(study, columns, estimator="true", replication=range(30))
    np.testing.assert_allclose(sim.load(folder.path, columns), best, atol=1e-8)


def test_paired_errors_match_theory(study):
    found = sim.paired(study, "true").query("estimator == 'mean'")
    expected = error_variances(WEIGHTS["mean"]) - error_variances(BEST)
    assert (abs(found["mse"] - expected) < 4 * found["mse_mcse"]).all()


def test_the_tables_and_the_figures(study):
    rows = sim.summarize(study).query("estimator == 'last'")
    text = CliRunner().invoke(main, ["summary", str(study)]).stdout
    assert all(f"{value:.4f}" in text for value in rows["mse"])
    (axes,) = figures.plot_measure(study, "rmse").axes
    (curve,) = [line for line in axes.lines if line.get_label() == "last"]
    np.testing.assert_allclose(curve.get_ydata(), rows["rmse"])
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("horizon", "RMSE of forecasts")
    (axes,) = figures.plot_zip(study, estimators="true", where={"horizon": 4}).axes
    assert axes.get_xlim()[0] < 0 < axes.get_xlim()[1]


def test_a_function_sees_n_values_and_is_judged_by_the_later_ones(code, folder):
    process = {"function": f"{code}/own.py:ramp", "d": 0, "n": 30}
    own = [f"{code}/own.py:path", "last"]
    folder.run(process=process, estimators=own, horizons=[4, 2], replications=2)
    summary = sim.summarize(folder.path).set_index(["estimator", "parameter"])
    assert summary["mean"]["path"].to_dict() == {"forecast2": 0, "forecast4": 0, "seen": 30}
    assert summary["bias"]["last"].to_dict() == {"forecast2": -2, "forecast4": -4}
    assert set(sim.load(folder.path)["forecast4_true"]) == {33}


def test_other_horizons_make_new_rows_and_the_old_come_back(folder, other):
    grids = [{"d": 0.1, "n": 64, "estimators": "gph"}, {"d": 0.3, "n": 64}]
    folder.config |= {"process": grids, "estimators": ["gph", "exact"]}
    other.config = folder.config
    assert folder.run() == 90
    plain = sim.load(folder.path)
    assert folder.run({"shard": "2/2"}, horizons=[1, 3]) + folder.run(horizons=[3, 1]) == 60
    other.run({"batch_size": 7}, horizons=[1, 3])
    rows = sim.load(folder.path)
    pd.testing.assert_frame_equal(rows, sim.load(other.path), atol=1e-6)
    assert len(folder.rows()) == 90
    row = rows.query("estimator == 'exact' and replication == 5").iloc[0]
    words = ["replay", str(folder.path), "--cell", "d=0.3", "--replication", "5"]
    assert CliRunner().invoke(main, words).stdout.count(f"{row.forecast3_true:.10g}") == 2
    assert folder.run() == 0
    pd.testing.assert_frame_equal(sim.load(folder.path), plain)


def test_precision_of_forecast_errors(folder):
    precision = {"mse": 0.15, "min_replications": 20}
    folder.run(estimators="mean", horizons=[1, 2], replications=3000, precision=precision)
    summary = sim.summarize(folder.path)
    assert (summary["mse_mcse"] <= 0.15).all()
    assert summary["replications"].between(21, 600).all()
