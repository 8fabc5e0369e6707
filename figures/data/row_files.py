"""Reading one file of ``estimates/``, and judging whether it is whole and up to date."""

import errno
import hashlib
import json
import os
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import TypeVar

import pyarrow as pa
import pyarrow.parquet as pq

from figures.data.errors import StudyError
from figures.data.fits import Fits, stored_columns, to_fits

METADATA_KEY = b"arfima_sim"

Value = TypeVar("Value")


class DamagedFileError(StudyError):
    """A file of rows that cannot be read."""

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        self.path = path

    def __str__(self) -> str:
        return f"{self.path} is damaged. Delete it, and run the study again to make its rows."


@dataclass(frozen=True)
class Footer:
    """What a file says of itself, so that planning never reads rows."""

    seed: int
    level: float
    version: str
    cell: str
    label: str
    held: tuple[range, ...]
    failed: tuple[range, ...]

    @property
    def stamp(self) -> str:
        return stamp_of(self.seed, self.level, self.version)


def stamp_of(seed: int, level: float, version: str) -> str:
    """Return a digest of what decides a file's rows, besides its cell and its estimator."""
    return hashlib.sha256(f"{seed} {level!r} {version}".encode()).hexdigest()[:12]


def read_footer(path: Path) -> Footer | None:
    """Return a file's footer, or None if there is no such file."""

    def footer() -> Footer:
        found = path.stat()
        return _cached_footer(str(path), found.st_ino, found.st_size, found.st_mtime_ns)

    return _attempt(path, footer)


def current_footer(path: Path, stamp: str) -> Footer | None:
    """Return a file's footer, or None unless the file is there, whole and has this stamp."""
    try:
        footer = read_footer(path)
    except DamagedFileError:
        return None
    return footer if footer and footer.stamp == stamp else None


def read_fits(path: Path, stamp: str, numbers: Iterable[str] | None = None) -> Fits | None:
    """Read a file's rows, with all their numbers or at least those named.

    The result is None if `current_footer` is. Damage that the footer does not show raises
    DamagedFileError.
    """

    def rows() -> Fits | None:
        with (
            path.open("rb") as source,
            pq.ParquetFile(
                source, read_dictionary=["status", "message"], page_checksum_verification=True
            ) as file,
        ):
            if _footer(file.metadata).stamp != stamp:
                return None
            return to_fits(file.read(stored_columns(numbers), use_threads=False))

    return _attempt(path, rows) if current_footer(path, stamp) else None


def _attempt(path: Path, read: Callable[[], Value], tries: int = 3) -> Value | None:
    """Tell a damaged file, whose rows must be made again, from one that is out of reach."""
    try:
        return read()
    except FileNotFoundError:
        return None
    except MemoryError:
        raise
    except (OSError, pa.ArrowException, KeyError, TypeError, ValueError) as error:
        code = getattr(error, "errno", None)
        if code is None:
            raise DamagedFileError(path) from None
        if code == errno.ESTALE and tries:  # On NFS, another machine replaced it meanwhile.
            return _attempt(path, read, tries - 1)
        raise StudyError(f"Cannot read {path}: {os.strerror(code)}.") from None


@lru_cache(maxsize=50_000)
def _cached_footer(path: str, *identity: int) -> Footer:
    with Path(path).open("rb") as file:
        return _footer(pq.read_metadata(file))


def _footer(metadata: pq.FileMetaData) -> Footer:
    stored = json.loads(metadata.metadata[METADATA_KEY])
    held, failed = (tuple(range(*ends) for ends in stored[key]) for key in ("held", "failed"))
    return Footer(
        stored["seed"],
        stored["level"],
        stored["version"],
        stored["cell"],
        stored["label"],
        held,
        failed,
    )
