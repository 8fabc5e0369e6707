"""Paths that a user gives for output."""

import re
from pathlib import Path

from sim.support.errors import InputError

# A Path has already turned the two slashes into one. A single letter is a Windows drive.
_URL = re.compile(r"[a-z][a-z0-9+.:-]+:(/|$)", re.IGNORECASE)


def local_path(given: str | Path) -> Path:
    """Return the path with ``~`` expanded. A URL, which would pass for a folder, is refused."""
    path = Path(given)
    if scheme := _URL.match(path.as_posix()):
        raise InputError(
            f"{scheme[0].rstrip('/')}//{path.as_posix()[scheme.end() :]} is a URL, and arfima-sim "
            "writes only to a file system. Give a local or mounted path, and copy it afterwards."
        )
    return path.expanduser()
