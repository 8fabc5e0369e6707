import json

import pytest

from sim.cluster.preflight import check, record_path, write_record
from sim.support.errors import StudyError


@pytest.fixture
def record(tmp_path):
    write_record(tmp_path / "jobs")
    return record_path(tmp_path / "jobs")


def test_the_submitters_own_environment_passes_and_leaves_nothing(record, tmp_path):
    check(record)
    assert [path.name for path in tmp_path.iterdir()] == ["jobs"]


@pytest.mark.parametrize("package", ["Python", "numpy", "distributed", "arfima-sim"])
def test_another_version_is_named(record, package):
    record.write_text(json.dumps(json.loads(record.read_text()) | {package: "0.0"}))
    with pytest.raises(StudyError, match=f"{package} is .* there and 0.0 on the driver"):
        check(record)


def test_a_node_that_does_not_see_the_folder(record):
    record.unlink()
    with pytest.raises(StudyError, match="shared file system"):
        check(record)
