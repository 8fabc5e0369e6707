"""Files that were changed behind the study's back."""

import json

import pytest
from click.testing import CliRunner

from sim.cli import main


def invoke(*arguments):
    return CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)


def contents(folder):
    return {
        path: (path.stat().st_mtime_ns, path.is_file() and path.read_bytes())
        for path in folder.rglob("*")
    }


def truncate(path):
    path.write_bytes(path.read_bytes()[:1000])


def empty(path):
    path.write_bytes(b"")


def delete(path):
    path.unlink()


@pytest.mark.parametrize("damage", [truncate, delete, pytest.param(empty, marks=pytest.mark.slow)])
def test_status_names_the_file_and_run_makes_only_that(trial, damage):
    trial.run()
    files = contents(trial.out / "estimates")
    victim = next(path for path in files if "lag_one" in path.name)
    damage(victim)
    status = invoke("status", trial.out).stdout
    assert [path for path in files if path.name in status] == [victim]
    assert trial.run() == 60
    after = contents(trial.out / "estimates")
    assert [path for path in files if after[path] != files[path]] == [victim]
    trial.assert_undisturbed()


def test_a_changed_byte_among_the_numbers_is_found_and_repaired(trial):
    trial.run()
    victim = next((trial.out / "estimates").glob("*lag_one*"))
    data = bytearray(victim.read_bytes())
    estimates = trial.rows().query("estimator != 'gph'").d_hat.to_numpy()
    data[max(data.find(value.tobytes()) for value in estimates) + 6] ^= 1
    victim.write_bytes(data)
    assert f"{victim.name}: damaged" in invoke("status", trial.out).stdout
    assert trial.run() == 60
    trial.assert_undisturbed()


def test_a_newer_format_is_refused_and_left_untouched(trial):
    trial.run(replications=10)
    manifest = trial.out / "study.json"
    manifest.write_text(json.dumps(json.loads(manifest.read_text()) | {"format": 999}))
    before = contents(trial.out)
    for arguments in (
        ("run", trial.config, "--workers", 0, "--out", trial.out),
        *((command, trial.out) for command in ("status", "summary", "figures", "report")),
    ):
        result = invoke(*arguments)
        assert (result.exit_code, "format 999" in result.stderr) == (2, True), arguments
    assert contents(trial.out) == before
