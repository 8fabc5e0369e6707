"""Whatever a release offered must stay, and additions pass. Never edit a recorded snapshot."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

import sim
from tests.release import interface

SNAPSHOTS = {path.stem: path for path in sorted(interface.HERE.glob("*.json"))}


@pytest.fixture(params=sorted({"0.1.0", *SNAPSHOTS}))
def released(request):
    return json.loads(SNAPSHOTS[request.param].read_text(encoding="utf-8"))


def assert_kept(released, present):
    found = list(interface.breaks(released, present))
    assert not found, "\n".join(found)


def test_names_and_signatures_are_kept(released):
    assert_kept(released["python"], interface.describe_python(released["python"]))


def test_returned_objects_and_tables_are_kept(released, tmp_path):
    assert_kept(released["results"], interface.describe_results(tmp_path))


def test_commands_and_flags_are_kept(released):
    assert_kept(released["commands"], interface.describe_commands())


def test_config_keys_and_method_options_are_kept(released):
    assert_kept(released["config"], interface.describe_config())


def test_json_keys_are_kept(released, tmp_path):
    assert_kept(released["json"], interface.describe_json(tmp_path))


def test_the_schema_is_where_users_configs_point():
    schema = Path(sim.__file__).parent / "config" / "schema.json"
    assert "process" in json.loads(schema.read_text(encoding="utf-8"))["properties"]


def test_a_queued_job_can_still_run_its_preflight_check(tmp_path):
    """An old path that can be imported but no longer runs as a program would exit with 0."""
    command = [sys.executable, "-m", "sim.cluster.preflight", str(tmp_path / "absent.json")]
    done = subprocess.run(command, capture_output=True, text=True, cwd=interface.HERE.parents[1])
    assert done.returncode == 1
    assert "cannot read" in done.stderr


def signature(function):
    return {"parameters": interface.parameters(function)}


CALL = signature(lambda y, p=0, *, level=0.95: None)


@pytest.mark.parametrize(
    ("then", "now", "passes"),
    [
        (CALL, signature(lambda y, p=0, q=0, *, seed=1, level=0.95, **more: None), True),
        (CALL, signature(lambda y=None, p=0, *, level=0.95: None), True),
        (CALL, signature(lambda y, q=0, p=0, *, level=0.95: None), False),
        (CALL, signature(lambda y, p=0, *, seed, level=0.95: None), False),
        (CALL, signature(lambda y, *, p=0, level=0.95: None), False),
        (CALL, signature(lambda y, p=0, *, level=0.9: None), False),
        (CALL, signature(lambda y, p, *, level=0.95: None), False),
        (CALL, signature(lambda x, p=0, *, level=0.95: None), False),
        (CALL, signature(lambda y, p=0: None), False),
        (signature(lambda y, x: None), signature(lambda x, y: None), False),
        ({"fit": {}}, {"fit": {}, "test": {}}, True),
        ({"fit": {"d": {}}}, {"fit": {}}, False),
        ({"keys": ["a"]}, {"keys": ["a", "b"]}, True),
        ({"keys": ["a", "b"]}, {"keys": ["a"]}, False),
        ({"columns": ["a", "b"]}, {"columns": ["a", "c", "b"]}, True),
        ({"columns": ["a", "b"]}, {"columns": ["b", "a"]}, False),
        ({"required": ["n"]}, {"required": []}, True),
        ({"required": ["n"]}, {"required": ["d", "n"]}, False),
        ({"minimum": 0, "maximum": 1}, {"minimum": -1}, True),
        ({"minimum": 0}, {"minimum": 1}, False),
        ({"maximum": 2}, {"maximum": 1}, False),
        ({}, {"maximum": 1}, False),
        ({"default": "1"}, {"default": "2"}, False),
    ],
)
def test_only_additions_pass(then, now, passes):
    assert (not list(interface.breaks(then, now))) == passes
