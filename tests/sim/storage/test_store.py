import errno
import threading

import locket
import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest

import estimators
import sim
from figures.data.fits import Fits
from sim.analysis.missing import Task
from sim.config import load_study
from sim.runner.preparation import prepare
from sim.runner.tasks import perform
from sim.storage.columns import SCHEMA
from sim.storage.store import Store


@pytest.fixture
def slot(folder):
    study = load_study(folder.config)
    cell = study.cells[0]
    prepare(study, folder.path)
    return Store(folder.path, study.seed, study.level).slots(cell, cell.estimators[0], range(1))[0]


def fits(numbers, status="ok", **values):
    records = [{"status": status, "message": "", **values} for _ in numbers]
    return Fits.from_records(np.array(numbers), records)


def test_every_file_has_the_declared_schema(folder):
    hosking = {"hosking": {"p": 2}}
    process = [{"n": 100, "ar": [[0.3, 0.1]]}, {"n": 5}, {"n": 64, "innovations": "t"}]
    folder.run(replications=4, process=process, estimators=["gph", hosking])
    for path in (folder.path / "estimates").iterdir():
        assert pq.read_schema(path).equals(SCHEMA)

    rows = sim.load(folder.path, method="hosking", ar=(0.3, 0.1))
    series = sim.simulate(100, ar=[0.3, 0.1], seed=5, size=4)
    expected = estimators.fit_many(series, "hosking", p=2)
    for name in ("d_hat", "ar1_hat", "ar2_hat", "ar2_se", "d_first_hat", "passes"):
        np.testing.assert_allclose(rows[name], expected[name], rtol=0, atol=1e-9)
    plain = folder.rows().query("method == 'hosking' and n == 100")
    assert list(plain.ar.iloc[0]) == [0.3, 0.1]
    assert [
        e["value"] for row in plain.extra for e in row if e["name"] == "ar2_hat"
    ] == rows.ar2_hat.tolist()


def test_only_a_failure_is_ever_replaced(slot):
    slot.add(Fits.join([fits([0], d_hat=1.0, passes=3.0), fits([1], "failed")]))
    slot.add(fits([0, 1, 5], d_hat=2.0))
    slot.add(fits([5], "failed"))
    stored = slot.read()
    assert stored.replication.tolist() == [0, 1, 5]
    np.testing.assert_equal(
        dict(stored.numbers), {"d_hat": [1, 2, 2], "passes": [3, np.nan, np.nan]}
    )
    assert (slot.footer().held, slot.footer().failed) == ((range(2), range(5, 6)), ())


def test_a_task_that_runs_twice_does_no_harm(folder, slot):
    task = Task(slot.store, slot.cell, (range(3, 9),))
    assert perform(task).computed == 6
    before = folder.files()
    assert perform(task).computed == 0
    assert folder.files() == before


def write_while_reading(folder, slot):
    """Four writers add to one file, and each read in the meantime must be sound."""
    slot.add(fits([0], d_hat=0.0))

    def write(first):
        for number in range(first, 41, 4):
            slot.add(fits([number], d_hat=float(number)))

    writers = [threading.Thread(target=write, args=(first,)) for first in range(1, 5)]
    for writer in writers:
        writer.start()
    while True:
        writing = any(writer.is_alive() for writer in writers)
        rows = pd.read_parquet(folder.path / "estimates")
        assert rows.replication.is_unique
        assert (rows.d_hat == rows.replication).all()
        if not writing:
            return rows


def test_writers_take_turns(folder, slot):
    assert len(write_while_reading(folder, slot)) == 41


def test_a_file_system_without_locks_still_doubles_nothing(folder, slot, monkeypatch):
    def refuse(*arguments):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr(locket._LockFile, "acquire", refuse)
    assert len(write_while_reading(folder, slot)) > 1
    folder.run(replications=41)
    assert len(folder.rows()) == 4 * 41


def test_load_filters_and_columns(folder):
    folder.run()
    rows = sim.load(
        folder.path, ["d", "d_hat"], d=0.1 + 0.2, estimator=["gph"], replication=range(5)
    )
    expected = folder.rows().query("d == 0.3 and estimator == 'gph' and replication < 5")
    assert rows.to_numpy().tolist() == expected[["d", "d_hat"]].to_numpy().tolist()
    assert sim.load(folder.path, status="failed").empty
    assert "d_hat" in sim.load(folder.path, n=1)
    assert sim.load(folder.path).groupby(["ar", "d", "estimator"]).size().tolist() == [30] * 4
    with pytest.raises(sim.InputError, match="Did you mean 'estimator'"):
        sim.load(folder.path, estimater="gph")
    with pytest.raises(sim.InputError, match="Did you mean 'd_hat'"):
        sim.load(folder.path, ["dhat"])
