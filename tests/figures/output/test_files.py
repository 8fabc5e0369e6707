"""Files that other processes are reading or replacing."""

import errno
import os
from pathlib import Path

import pytest

from figures.data.manifest import read_manifest
from figures.output import files


def failing(operation, code, times):
    errors = [OSError(code, os.strerror(code))] * times

    def attempt(*arguments):
        if errors:
            raise errors.pop()
        return operation(*arguments)

    return attempt


@pytest.fixture(autouse=True)
def no_pauses(monkeypatch):
    monkeypatch.setattr(files, "_PAUSES", (0, 0, 0))


def test_a_stale_handle_is_tried_again_but_not_for_ever():
    assert files.retrying(failing(lambda: "read", errno.ESTALE, 3)) == "read"
    with pytest.raises(OSError, match="Stale"):
        files.retrying(failing(lambda: "read", errno.ESTALE, 4))


def test_the_manifest_is_read_despite_a_stale_handle(monkeypatch):
    monkeypatch.setattr(Path, "read_bytes", failing(Path.read_bytes, errno.ESTALE, 2))
    assert read_manifest(Path(__file__).parents[2] / "sim/storage/formats/1")["format"] == 1


def test_only_windows_waits_for_a_reader_to_close_the_file(tmp_path, monkeypatch):
    monkeypatch.setattr(Path, "replace", failing(Path.replace, errno.EACCES, 3))
    monkeypatch.setattr(files, "_WINDOWS", False)
    with pytest.raises(PermissionError):
        files.write_whole(tmp_path / "a", "new")
    monkeypatch.setattr(files, "_WINDOWS", True)
    assert files.write_whole(tmp_path / "a", "new").read_text() == "new"
