import pytest

import sim
from sim.analysis.status import survey

STUDY = {
    "replications": 5000,
    "process": {"d": 0.2, "n": [32, 400]},
    "estimators": ["gph", "robinson"],
    "precision": {"bias": 0.02, "min_replications": 50},
}


def test_each_cell_stops_soon_after_its_worst_estimator_meets_the_target(folder):
    folder.run(**STUDY)
    summary = sim.summarize(folder.path)
    assert not summary.partial.any()
    assert (summary.groupby("n").replications.nunique() == 1).all()
    assert summary.groupby("n").bias_mcse.max().between(0.015, 0.02).all()
    assert survey(folder.path).complete
    assert folder.run(**STUDY) == 0


def test_the_result_does_not_depend_on_how_the_work_was_done(folder, other):
    folder.run(**STUDY)
    other.run(**STUDY | {"replications": 73})
    for shard in ("2/2", "1/2"):
        other.run({"shard": shard, "batch_size": 97}, **STUDY)
    folder.assert_same_rows(other)


@pytest.mark.parametrize(("target", "expected"), [(10, 50), (1e-6, 300)])
def test_it_keeps_between_the_minimum_and_the_replications(folder, target, expected):
    folder.run(replications=300, precision={"rmse": target, "min_replications": 50})
    assert set(sim.summarize(folder.path).replications) == {expected}


def test_a_coverage_of_one_in_a_short_run_does_not_stop_it(folder):
    precision = {"coverage": 0.01, "min_replications": 10}
    folder.run(level=1 - 1e-12, replications=2000, precision=precision)
    summary = sim.summarize(folder.path)
    assert summary.replications.between(100, 400).all()


def test_a_measure_that_an_estimator_lacks_is_not_waited_for(folder):
    folder.run(estimators="dfa", replications=2000, precision={"coverage": 0.001})
    assert set(sim.summarize(folder.path).replications) == {200}
