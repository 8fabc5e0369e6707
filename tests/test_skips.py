"""The suite says what it skips, and in CI it fails on a skip that is not expected there."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

TESTS = """
import pytest

def test_unexpected():
    pytest.skip("needs pdftotext")

@pytest.mark.skip(reason="this machine does not allow private mounts")
def test_expected(): ...
"""


@pytest.mark.parametrize(
    ("ci", "status", "message"),
    [("", 0, "1 test(s): needs pdftotext"), ("true", 1, "1 failed, 1 skipped")],
)
def test_skips(tmp_path, ci, status, message):
    shutil.copy(Path(__file__).with_name("conftest.py"), tmp_path)
    (tmp_path / "test_sample.py").write_text(TESTS)
    settings = {"CI": ci, "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
    done = subprocess.run(
        [sys.executable, "-m", "pytest", "-q"],
        cwd=tmp_path,
        env=os.environ | settings,
        capture_output=True,
        text=True,
    )
    assert done.returncode == status
    assert message in done.stdout
