"""Naming and writing the files of figures, tables and reports."""

import errno
import os
import re
import time
import unicodedata
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TypeVar
from uuid import uuid4

Value = TypeVar("Value")

# Seconds between tries, about six in all.
_PAUSES = (0, 0.01, 0.05, 0.1, 0.3, 0.5, 1, 2, 2)
_WINDOWS = os.name == "nt"


def safe_name(text: str) -> str:
    """Turn text into a file stem of lower-case letters, digits, hyphens and underscores."""
    plain = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode().lower()
    stem = re.sub(r"[^a-z0-9_]+", "-", plain).strip("-")[:80] or "figure"
    reserved_on_windows = re.fullmatch(r"con|prn|aux|nul|(com|lpt)\d", stem)
    return f"{stem}-figure" if reserved_on_windows else stem


def retrying(operation: Callable[[], Value]) -> Value:
    """Read or replace a file that other processes share, and try again after a passing error.

    NFS reports a stale handle when another machine replaces a file that is being read. Windows
    denies access to a file that is being replaced, and will not replace one that is open.
    """
    for pause in _PAUSES:
        try:
            return operation()
        except OSError as error:
            if error.errno != errno.ESTALE and not (_WINDOWS and error.errno == errno.EACCES):
                raise
        time.sleep(pause)
    return operation()


def write_whole(path: Path, content: str | bytes | memoryview, scratch: Path | None = None) -> Path:
    """Put a file in place in one step, so that no reader or crash ever finds half of it.

    It is written first in `scratch`, which must be on the same file system, or else beside it.
    """
    partial = (scratch or path.parent) / f".{uuid4().hex}.tmp"
    try:
        with partial.open("wb") as file:
            file.write(content.encode(errors="replace") if isinstance(content, str) else content)
            file.flush()
            # A network file system may report a full disk no earlier than this.
            os.fsync(file.fileno())
        retrying(lambda: partial.replace(path))
    finally:
        with suppress(OSError):
            partial.unlink(missing_ok=True)
    return path


def file_stem(text: str, longest: int) -> str:
    """Make text safe inside a file name, keeping its letter case and its script."""
    return re.sub(r"[^\w.-]+", "_", text)[:longest].strip("._") or "study"
