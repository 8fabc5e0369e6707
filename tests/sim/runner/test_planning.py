"""The trial behind ``plan``, on fits whose cost is known because the test sets the clock."""

import numpy as np
import pytest
from click.testing import CliRunner

from sim.cli import main
from sim.config import load_study
from sim.runner.planning import projection
from sim.runner.planning.miniature import miniature
from sim.runner.planning.projection import CellCost, Findings
from sim.runner.planning.trial import Trial


def study_of(n, estimator="gph", replications=1000, **process):
    config = {"process": {"d": 0.2, "n": n} | process, "estimators": [estimator]}
    return load_study(config, replications)


class Scripted(Trial):
    """Runs nothing. `fit` gives the seconds of a batch, from n, the longest lag and its size."""

    def __init__(self, study, fit, setup=lambda n: 0.0, tables=lambda n: 0.0):
        super().__init__(study, study.cells[0], lambda run: run())
        self.fit, self.setup, self.tables, self.seen, self.spent = fit, setup, tables, set(), 0.0

    def _run(self, cell, size):
        times = [1e-5 + (0 if cell.estimators else self.setup(cell.n))]
        for each in cell.estimators:
            tables = 0 if cell.n in self.seen else self.tables(cell.n)
            times.append(tables + self.fit(cell.n, max(each.given.get("ar_lags", [0])), size))
            self.seen.add(cell.n)
        self.spent += sum(times)
        return np.array(times)

    def _memory(self, cell, size):
        return np.array([2e4 + 300.0 * cell.n * size])


def long_lag(n, lag, size):
    return size * (0.04 + 1e-5 * n * lag + 3e-9 * lag**4)


def tabulated(n, lag, size):
    return 0.001 + size * n * (2e-8 if n <= 20_000 else 7e-6)


@pytest.mark.parametrize(
    ("study", "costs", "seconds"),
    [
        (study_of(500), {"fit": lambda n, _, size: 0.002 + 2e-8 * n * size}, 0.024),
        (study_of(500), {"fit": lambda n, _, size: 0.4 + 1e-5 * n * size}, 5.8),
        (study_of(10**7), {"fit": lambda n, _, size: 0.02 + 3e-7 * n * np.log(n) * size}, 48_000),
        (study_of(2000, {"exact": {"ar_lags": [1, 365]}}), {"fit": long_lag}, 60_600),
        (study_of(300_000), {"fit": tabulated, "tables": lambda n: 4e-4 * n * (n <= 2e4)}, 2100),
        (study_of(5000, replications=2), {"fit": lambda *_: 1e-3, "setup": lambda n: n / 600}, 8.3),
    ],
    ids=["quick", "shared by a batch", "long series", "long lag", "two algorithms", "slow process"],
)
def test_the_time_is_right_within_a_factor_of_three_after_a_short_trial(study, costs, seconds):
    trial = Scripted(study, **costs)
    assert seconds / 3 < trial.cost(allowance=1.0).seconds < 3 * seconds
    assert trial.spent < 8


@pytest.mark.parametrize(("n", "values"), [(500, 250_000), (10**7, 10**7)])
def test_memory_is_that_of_a_whole_batch(n, values):
    cost = Scripted(study_of(n), lambda n, _, size: 0.001 + 1e-7 * n * size).cost(allowance=1.0)
    assert cost.memory == pytest.approx(300 * values, rel=0.05)


def test_a_miniature_scales_each_size_that_its_method_lets_it():
    options = {"ar_lags": [1, 364, 365], "interval": "bootstrap", "resamples": 10_100}
    small = miniature(study_of(20_000, {"exact": options}).cells[0], 0.01)
    given = small.estimators[0].given
    assert (small.n, given["ar_lags"], given["resamples"]) == (200, [1, 12, 13], 200)
    constrained = {"ar_lags": [1, 365], "constraints": "ar365 = 0.1"}
    small = miniature(study_of(20_000, {"exact": constrained}).cells[0], 0.01)
    assert (small.n, small.estimators[0].given["ar_lags"]) == (367, [1, 365])


def test_untried_cells_cost_as_much_as_their_kind(monkeypatch):
    def two_cells(study, kinds, repeats):
        costs = {cell.key: CellCost(1e6 if cell.process["ar"] else 1e3) for cell in kinds[:2]}
        assert [cell.n for cell in kinds] == [400, 400, 100, 100]
        return Findings(costs, 0.0, False, "")

    monkeypatch.setattr(projection, "_run_trial", two_cells)
    found = projection.project(study_of([100, 400], d=[0, 0.1, 0.2], ar=[[], [0.5]]))
    assert found.shared_seconds == pytest.approx(3 * (1e6 + 1e3) * (1 + 1 / 4), rel=1e-6)
    assert found.seconds(10**6) == found.seconds(12_000) < found.seconds(11_999)


def test_plan_times_a_users_function_and_warns_of_a_job_too_small(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "own.py").write_text(
        "import time\nHELD = b'x' * 400_000_000\ndef slow(y):\n    time.sleep(0.03)\n    return 0\n"
    )
    (tmp_path / "site.yaml").write_text("{cores: 2, memory: 1000MB}")
    (tmp_path / "study.yaml").write_text(
        "{replications: 1e7, process: {d: 0, n: 50}, estimators: ['own.py:slow']}"
    )
    result = CliRunner().invoke(main, ["plan", "study.yaml", "--site", "site.yaml"])
    assert " days of one core" in result.stdout and "on the cluster's 8" in result.stdout
    assert "a cluster job has 500 MB for each" in result.stderr
    assert not (tmp_path / "results").exists()
