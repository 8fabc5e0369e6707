"""Full and read-only disks.

Permissions do not bind root, so the limits come from the kernel: a cap on the size of a file, and,
where it is allowed, a mount that only the tested process sees.
"""

import os
import resource

import pandas as pd
import pytest

import sim

STUDY = "{seed: 5, replications: 3000, process: {d: [0.1, 0.3], n: 32}, estimators: [gph]}"


@pytest.fixture
def config(tmp_path):
    (tmp_path / "study.yaml").write_text(STUDY)
    return tmp_path / "study.yaml"


@pytest.fixture
def out(tmp_path):
    (tmp_path / "out").mkdir()
    return tmp_path / "out"


def command(config, out, workers):
    options = ("--workers", workers, "--batch-size", 250, "--no-figures")
    return "-m", "sim", "run", config, "--out", out, *options


def rows(folder):
    found = pd.read_parquet(folder / "estimates")
    return found.sort_values(["cell", "replication"], ignore_index=True)


def assert_recovers(config, out):
    assert 0 < len(rows(out)) < 6000
    assert not list(out.rglob("*.tmp"))
    for folder in (out, out.with_name("undisturbed")):
        sim.run(config, folder, workers=0, figures=False, quiet=True)
    pd.testing.assert_frame_equal(rows(out), rows(folder), rtol=0, atol=1e-9)


def test_a_worker_is_cut_off_in_the_middle_of_a_file(config, out, launch):
    driver = launch(
        *command(config, out, workers=1),
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (50_000, 50_000)),
        # Some releases of Python would leave a truncated .pyc behind.
        environment=os.environ | {"PYTHONDONTWRITEBYTECODE": "1"},
    ).finish(1)
    assert f"Cannot write to {out}" in driver.stderr
    assert "Free some disk space" in driver.stderr
    assert_recovers(config, out)


def test_a_full_disk(config, out, launch, private_mounts):
    script = 'mount -t tmpfs -o size=160k none "$0"; "$@"; s=$?; cp -a "$0" "$0.kept"; exit $s'
    driver = launch(*command(config, out, workers=0), wrapper=private_mounts(script, out)).finish(1)
    assert "No space left on device. Free some disk space" in driver.stderr
    assert_recovers(config, out.with_name("out.kept"))


def test_a_read_only_disk_is_refused_by_run_but_can_be_read(config, out, launch, private_mounts):
    sim.run(config, out, shard="1/2", workers=0, quiet=True)
    wrapper = private_mounts('mount --bind -o ro "$0" "$0" && exec "$@"', out)
    driver = launch(*command(config, out, workers=2), wrapper=wrapper).finish(1)
    assert "Read-only file system. Make it writable" in driver.stderr
    assert "PARTIAL" in launch("-m", "sim", "summary", out, wrapper=wrapper).finish().stdout
    assert_recovers(config, out)
