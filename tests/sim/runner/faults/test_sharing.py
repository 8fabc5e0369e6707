"""Several runs, and a reader, in one folder."""

import pandas as pd
import pytest

import sim

pytestmark = pytest.mark.faults


def test_two_runs_on_one_folder(trial, launch):
    trial.hold_after(0)
    drivers = [
        launch(*trial.command("run", "--workers", workers, "--batch-size", size, "--no-figures"))
        for workers, size in ((0, 7), (1, 3))
    ]
    drivers[0].until(lambda: trial.held_workers(2))
    trial.release()
    assert drivers[0].finish().stdout == drivers[1].finish().stdout
    trial.assert_undisturbed()


def test_a_resume_with_another_batch_size_and_worker_count(trial, launch):
    trial.run(shard="2/5", batch_size=7)
    trial.run(replications=11, batch_size=4)
    launch(*trial.command("run", "--workers", 1, "--batch-size", 13, "--no-figures")).finish()
    assert 0 < len(trial.callers()) - trial.calls_needed <= 2 * trial.most_checks
    trial.assert_undisturbed()


@pytest.mark.parametrize("shards", [2, pytest.param(12, marks=pytest.mark.slow)])
def test_shards_share_one_file_while_it_is_read(tmp_path, launch, wait_for, shards):
    """The hardest case for the store: every task of every shard rewrites the same file."""
    config, out = tmp_path / "study.yaml", tmp_path / "out"
    config.write_text("{replications: 1200, process: {d: 0.2, n: 32}, estimators: [gph]}")
    options = ("--out", out, "--workers", 0, "--batch-size", 10)
    drivers = [
        launch("-m", "sim", "run", config, *options, "--shard", f"{k + 1}/{shards}")
        for k in range(shards)
    ]
    seen = set()

    def read_until_the_end():
        ended = all(driver.process.poll() is not None for driver in drivers)
        if any((out / "estimates").glob("*")):
            found = pd.read_parquet(out / "estimates").replication
            assert found.is_unique and seen <= set(found)
            seen.update(found)
        return ended

    wait_for(read_until_the_end)
    for driver in drivers:
        driver.finish()
    sim.run(config, tmp_path / "undisturbed", workers=0, figures=False, quiet=True)
    expected = sim.load(tmp_path / "undisturbed")
    pd.testing.assert_frame_equal(sim.load(out), expected, rtol=0, atol=1e-9)
