"""Running again computes only what is missing, and never loses or doubles a row."""

import json
from dataclasses import replace

import numpy as np
import pytest

import estimators
import sim
from estimators.methods.log_periodogram import gph
from figures.data.layout import BLOCK
from sim.analysis.status import survey


def test_rows_are_the_fits_of_the_simulated_series(folder):
    folder.run(level=0.9, estimators=[{"gph": {"alpha": 0.6}}])
    series = sim.simulate(64, 0.3, seed=5, size=30)
    expected = estimators.fit_many(series, "gph", alpha=0.6, level=0.9)
    rows = folder.rows().query("d == 0.3")
    assert rows.replication.tolist() == list(range(30))
    for name in ("d_hat", "se", "lower", "upper"):
        np.testing.assert_allclose(rows[name], expected[name], rtol=0, atol=1e-12)


def test_only_what_is_new_is_computed(folder, other):
    assert folder.run({"batch_size": 7}) == 2 * 2 * 30
    assert folder.run() == 0
    assert folder.run(process={"n": 64.0, "d": [0.3, 0]}, estimators=["Local_Whittle", "GPH"]) == 0
    assert folder.run({"batch_size": 11}, replications=50) == 2 * 2 * 20
    final = {
        "replications": 50,
        "process": {"d": [0.1, 0.0, 0.3], "n": 64},
        "estimators": ["gph", "robinson", "local_whittle"],
    }
    assert folder.run(**final) == (3 + 2) * 50
    other.run(**final)
    folder.assert_same_rows(other)


def test_replications_go_on_into_further_files(folder):
    folder.config |= {"process": {"n": 32}, "estimators": "gph"}
    folder.run(replications=BLOCK - 5)
    assert folder.run(replications=BLOCK + 5) == 10
    rows, summary = folder.rows(), sim.summarize(folder.path)
    assert rows.replication.tolist() == list(range(BLOCK + 5))
    assert len(list((folder.path / "estimates").iterdir())) == 2
    assert summary.sd[0] == pytest.approx(rows.d_hat.std(), rel=1e-12)
    around_mean = (rows.lower <= rows.d_hat.mean()) & (rows.d_hat.mean() <= rows.upper)
    assert summary.bias_eliminated_coverage[0] == around_mean.mean()


def test_a_smaller_config_destroys_nothing(folder):
    folder.run()
    assert folder.run(replications=10, process={"d": 0.3, "n": 64}, estimators="gph") == 0
    assert len(folder.rows()) == 120
    assert sim.summarize(folder.path).replications.tolist() == [30]
    assert len(sim.load(folder.path)) == 30
    assert folder.run() == 0


def test_a_new_label_renames_the_rows(folder):
    folder.run()
    assert folder.run(estimators=[{"gph": {"label": "G"}}, "local_whittle"]) == 0
    assert set(folder.rows().estimator) == {"G", "local_whittle"}


def test_a_label_never_covers_two_estimators(folder):
    first, second = ({"gph": {"alpha": alpha, "label": "G"}} for alpha in (0.5, 0.7))
    folder.run(estimators=first)
    before = folder.rows()
    assert folder.run(estimators=second) == 60
    assert (folder.rows().se < before.se).all()
    assert folder.run(estimators=first) == 0
    assert folder.rows().d_hat.equals(before.d_hat)


def test_a_corrected_method_does_not_mix_with_its_old_rows(folder, monkeypatch):
    folder.run()
    with monkeypatch.context() as patch:
        patch.setattr(gph, "GPH", replace(gph.GPH, version=gph.GPH.version + 1))
        assert folder.run(replications=20) == 2 * 20
        assert folder.rows().groupby("estimator").size().tolist() == [40, 60]
    assert folder.run() == 0


def test_a_fault_in_a_method_costs_one_fit_and_is_tried_again(folder, other, monkeypatch):
    unlucky, sound = sim.simulate(64, 0.3, seed=5, size=18)[17], gph.GPH

    def faulty(batch, options):
        if np.isclose(batch.raw[:, 0], unlucky[0], rtol=1e-12).any():
            raise IndexError("a slip")
        return sound.estimate(batch, options)

    with monkeypatch.context() as patch:
        patch.setattr(gph, "GPH", replace(sound, estimate=faulty))
        folder.run()
    failed = folder.rows().query("status == 'failed'")
    assert failed[["d", "replication", "message"]].to_numpy().tolist() == [
        [0.3, 17, "internal error: IndexError: a slip"]
    ]
    assert folder.run() == 1
    other.run()
    folder.assert_same_rows(other)


@pytest.mark.parametrize("change", [{"seed": 6}, {"level": 0.9}], ids=str)
@pytest.mark.parametrize("manifest_lost", [False, True])
def test_a_conflict_is_refused_and_changes_nothing(folder, change, manifest_lost):
    folder.run()
    if manifest_lost:
        (folder.path / "study.json").unlink()
    before = folder.files()
    with pytest.raises(sim.InputError, match=f"holds a study with {next(iter(change))}"):
        folder.run(**change)
    assert folder.files() == before
    assert folder.run() == 0


def test_a_newer_format_is_refused_and_left_untouched(folder):
    folder.run()
    (folder.path / "study.json").write_text(json.dumps({"format": 999}))
    before = folder.files()
    for action in (folder.run, lambda: sim.summarize(folder.path), lambda: sim.load(folder.path)):
        with pytest.raises(sim.InputError, match="format 999"):
            action()
    assert folder.files() == before


def test_another_programs_folder_is_refused(folder):
    folder.path.mkdir()
    (folder.path / "report.html").write_text("mine")
    with pytest.raises(sim.InputError, match="not a study's folder"):
        folder.run()
    assert list(folder.files().values()) == [b"mine"]


def test_changed_bytes_inside_a_file_are_noticed_and_mended(folder, other):
    folder.run()
    path = min((folder.path / "estimates").iterdir())
    value = sim.load(folder.path, d=0, estimator="gph").d_hat[20].tobytes()
    assert value in path.read_bytes()
    path.write_bytes(path.read_bytes().replace(value, bytes(8)))
    assert survey(folder.path, thorough=True).faults == {path.name: "damaged"}
    partial = sim.summarize(folder.path)
    assert partial.partial.tolist() == [True, False, False, False]
    assert folder.run() == 30
    other.run()
    folder.assert_same_rows(other)
