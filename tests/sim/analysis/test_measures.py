import numpy as np
import pytest

import sim
from figures.data.fits import Fits
from sim.analysis.measures import MEASURES, Performance


def measures(estimate, se, true=0.2, pieces=1, has_interval=True):
    numbers = {"d_hat": estimate, "se": se, "lower": estimate - 2 * se, "upper": estimate + 2 * se}
    status = np.where(np.isnan(estimate), 3, 0).astype(np.uint8)
    fits = Fits(np.arange(len(se)), numbers, status, np.full(len(se), "", object))
    performance = Performance("d", true, has_interval)
    for add in (performance.add, performance.add_again):
        for rows in np.array_split(np.arange(len(se)), pieces):
            add(fits.take(rows))
    return performance.measures()


def draw(rng, size):
    return rng.normal(0.25, 0.1, size), 0.09 * np.sqrt(rng.chisquare(20, size) / 20)


@pytest.mark.parametrize("pieces", [1, 7])
def test_the_formulas_of_morris_white_and_crowther(pieces):
    n = 500
    estimate, se = draw(np.random.default_rng(1), n)
    error, sd, model_se = estimate - 0.2, estimate.std(ddof=1), np.sqrt(np.mean(se**2))
    mse, spread = np.mean(error**2), np.var(se**2, ddof=1)
    coverage = np.mean(abs(error) <= 2 * se)
    expected = {
        "bias": error.mean(),
        "bias_mcse": np.sqrt(np.sum((estimate - estimate.mean()) ** 2) / (n * (n - 1))),
        "mae": abs(error).mean(),
        "sd": sd,
        "sd_mcse": sd / np.sqrt(2 * (n - 1)),
        "mse": mse,
        "mse_mcse": np.sqrt(np.sum((error**2 - mse) ** 2) / (n * (n - 1))),
        "rmse": np.sqrt(mse),
        "model_se": model_se,
        "model_se_mcse": np.sqrt(spread / (4 * n * model_se**2)),
        "model_se_error": 100 * (model_se / sd - 1),
        "model_se_error_mcse": 100
        * (model_se / sd)
        * np.sqrt(spread / (4 * n * model_se**4) + 1 / (2 * (n - 1))),
        "coverage": coverage,
        "coverage_mcse": np.sqrt(coverage * (1 - coverage) / n),
        "bias_eliminated_coverage": np.mean(abs(estimate - estimate.mean()) <= 2 * se),
        "width": np.mean(4 * se),
        "rejection": np.mean(abs(estimate) > 2 * se),
    }
    found = measures(estimate, se, pieces=pieces)
    assert {name: found[name] for name in expected} == pytest.approx(expected, rel=1e-12)


def test_each_standard_error_is_the_spread_of_its_measure_over_studies():
    rng, studies = np.random.default_rng(2), 800
    found = [measures(*draw(rng, 400)) for _ in range(studies)]
    for name in MEASURES:
        spread = np.std([each[name] for each in found], ddof=1)
        stated = np.sqrt(np.mean([each[f"{name}_mcse"] ** 2 for each in found]))
        if name == "bias_eliminated_coverage":
            # The published formula treats the mean as known, which holds to first order only.
            assert 0.8 < stated / spread < 1.25
        else:
            assert stated / spread == pytest.approx(1, abs=4 / np.sqrt(2 * studies)), name


def test_a_failure_or_a_missing_interval_counts_against_coverage():
    found = measures(np.array([0.2, 0.9, 0.2, np.nan]), np.array([0.1, 0.1, np.nan, np.nan]))
    assert (found["coverage"], found["coverage_given_interval"]) == (1 / 4, 1 / 2)
    assert found["bias"] == pytest.approx(0.7 / 3)


def test_coverage_is_undefined_only_if_no_interval_is_expected():
    estimate, se = np.array([0.1, 0.3]), np.full(2, np.nan)
    assert np.isnan(measures(estimate, se, has_interval=False)["coverage"])
    assert measures(estimate, se)["coverage"] == 0


@pytest.mark.parametrize("size", [0, 1, 3])
def test_few_or_equal_estimates_are_no_error(size):
    found = measures(np.full(size, 0.5), np.zeros(size), true=0.5)
    assert found["rmse"] == 0 if size else np.isnan(found["rmse"])


def test_a_large_mean_does_not_cost_the_sd_its_digits():
    estimate, se = draw(np.random.default_rng(3), 100)
    assert measures(estimate + 1e8, se, pieces=9)["sd"] == pytest.approx(estimate.std(ddof=1), 1e-6)


def test_the_summary_covers_the_parameters_that_have_a_true_value(folder):
    process = {"d": 0.2, "n": 150, "ar": 0.4, "mean": 3}
    folder.run(replications=8, process=process, estimators={"hosking": {"p": 2}})
    summary, rows = sim.summarize(folder.path).set_index("parameter"), sim.load(folder.path)
    assert list(summary.index[:5]) == ["d", "d_first", "ar1", "ar1_first", "ar2"]
    assert summary.true[:5].tolist() == [0.2, 0.2, 0.4, 0.4, 0]
    assert summary.bias["ar1"] == pytest.approx(rows.ar1_hat.mean() - 0.4)
    assert summary["mean"]["ar2"] == pytest.approx(rows.ar2_hat.mean())
    assert set(summary.process_mean) == {3}


def test_a_gap_shows_even_beside_rows_beyond_the_plan(folder):
    folder.config["process"] = {"n": 64}
    folder.run({"shard": "2/2"})
    folder.run({"shard": "30/30"}, replications=20)
    summary = sim.summarize(folder.path)
    assert summary[["partial", "replications", "planned"]].iloc[0].tolist() == [True, 15, 30]


def test_paired_differences(folder):
    folder.run({"shard": "1/3"}, estimators="gph", replications=60)
    folder.run(estimators=["gph", "local_whittle", "dfa"])
    rows = sim.load(folder.path, d=0.3).set_index(["estimator", "replication"])
    one, base = rows.loc["local_whittle"], rows.loc["gph"].loc[:29]
    found = sim.paired(folder.path, "gph").query("d == 0.3").set_index("estimator")
    assert list(found.index) == ["local_whittle", "dfa"]
    for name, score in {
        "bias": lambda fit: fit.d_hat - 0.3,
        "mse": lambda fit: (fit.d_hat - 0.3) ** 2,
        "coverage": lambda fit: 1.0 * ((fit.lower <= 0.3) & (fit.upper >= 0.3)),
    }.items():
        difference = score(one) - score(base)
        pair = found.loc["local_whittle", ["pairs", name, f"{name}_mcse"]].tolist()
        assert pair == pytest.approx([30, difference.mean(), difference.sem()])
    assert np.isnan(found.coverage["dfa"])
    assert len(sim.paired(folder.path)) == 2 * 3
    assert set(sim.paired(folder.path, "dfa").reference) == {"dfa"}
