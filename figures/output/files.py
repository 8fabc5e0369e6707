"""Naming and writing the files of figures, tables and reports."""

import os
import re
import unicodedata
from contextlib import suppress
from pathlib import Path
from uuid import uuid4


def safe_name(text: str) -> str:
    """A file stem made of lower-case letters, digits, hyphens and underscores."""
    plain = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode().lower()
    stem = re.sub(r"[^a-z0-9_]+", "-", plain).strip("-")[:80] or "figure"
    reserved_on_windows = re.fullmatch(r"con|prn|aux|nul|(com|lpt)\d", stem)
    return f"{stem}-figure" if reserved_on_windows else stem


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
        partial.replace(path)
    finally:
        with suppress(OSError):
            partial.unlink(missing_ok=True)
    return path


def file_stem(text: str, longest: int) -> str:
    """Make text safe inside a file name, keeping its letter case and its script."""
    return re.sub(r"[^\w.-]+", "_", text)[:longest].strip("._") or "study"
