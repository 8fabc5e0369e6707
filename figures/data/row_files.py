"""Reading one file of ``estimates/``, and the one judgement of whether its rows can be trusted."""

import hashlib
import zlib
from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum
from functools import lru_cache
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from estimators.support.errors import StudyError
from figures.data.checksums import open_checked
from figures.data.fits import Fits, stored_columns, to_fits
from figures.data.layout import BLOCK, name_parts
from figures.output.files import retrying


class Fault(StrEnum):
    """Why a file's rows do not count."""

    MISSING = "missing"
    DAMAGED = "damaged"
    STRAY = "not a file of this study"
    FOREIGN = "holds the rows of another file"
    OUT_OF_DATE = "out of date"


@dataclass(frozen=True)
class Footer:
    """What a file says of itself.

    Attributes
    ----------
    version
        The versions of the cell and of the estimator, with a slash between them.
    cell, label
        The names of the cell and of the estimator that its rows carry.
    held, failed, internal_errors
        The replications that it has, those that failed, and those that failed by our own fault.
    name, schema
        The name that it was written under, and a digest of its columns. Format 1 has neither.
    """

    seed: int
    level: float
    version: str
    cell: str
    label: str
    held: tuple[range, ...]
    failed: tuple[range, ...]
    internal_errors: tuple[range, ...]
    name: str | None
    schema: str | None
    checksum: str

    @property
    def stamp(self) -> str:
        return stamp_of(self.seed, self.level, self.version)


@dataclass(frozen=True)
class RowFile:
    """A file's place, with the stamp and the names that a study expects of it."""

    path: Path
    stamp: str
    cell: str
    label: str

    def judge(self) -> Footer | Fault:
        """Return the footer of a file that is whole and up to date, or else what is wrong."""
        footer = inspect(self.path)
        return footer if isinstance(footer, Fault) else self._fault(footer) or footer

    def read(self, numbers: Iterable[str] | None = None) -> Fits | None:
        """Read the rows with all their numbers, or at least those named; None if it has a fault."""
        opened = open_rows(self.path)
        if isinstance(opened, Fault) or self._fault(opened[1]):
            return None
        return to_fits(opened[0].read(stored_columns(numbers), use_threads=False))

    def _fault(self, footer: Footer) -> Fault | None:
        if footer.name is None and (footer.cell, footer.label) != (self.cell, self.label):
            return Fault.FOREIGN
        return None if footer.stamp == self.stamp else Fault.OUT_OF_DATE


def stamp_of(seed: int, level: float, version: str) -> str:
    """Return a digest of what decides a file's rows, besides its cell and its estimator."""
    return hashlib.sha256(f"{seed} {level!r} {version}".encode()).hexdigest()[:12]


def inspect(path: Path) -> Footer | Fault:
    """Judge a file by itself, whatever study it may be of. Each process reads it only once."""
    try:
        found = retrying(path.stat)
    except OSError:
        return _inspect(path)
    return _remembered(path, found.st_ino, found.st_size, found.st_mtime_ns, found.st_ctime_ns)


def open_rows(path: Path) -> tuple[pq.ParquetFile, Footer] | Fault:
    """Read a whole file into memory and check it. One that is out of reach raises StudyError."""
    if (parts := name_parts(path.name)) is None:
        return Fault.STRAY
    try:
        content = retrying(path.read_bytes)
    except (FileNotFoundError, NotADirectoryError):
        return Fault.MISSING
    except IsADirectoryError:
        return Fault.STRAY
    except OSError as error:
        raise StudyError(f"Cannot read {path}: {error.strerror}.") from None
    try:
        file, notes = open_checked(content, read_dictionary=["status", "message"])
        if "checksum" not in notes:
            _check_format_1(file, notes)
            notes["checksum"] = f"{zlib.crc32(content):08x}"
        footer = _footer(notes)
        in_its_block = footer.held[0].start // BLOCK == parts[2]
    except MemoryError:
        raise
    except (OSError, pa.ArrowException, LookupError, TypeError, ValueError):
        return Fault.DAMAGED
    return (file, footer) if in_its_block and footer.name in (None, path.name) else Fault.FOREIGN


def _inspect(path: Path) -> Footer | Fault:
    opened = open_rows(path)
    return opened if isinstance(opened, Fault) else opened[1]


@lru_cache(maxsize=200_000)
def _remembered(path: Path, *identity: int) -> Footer | Fault:
    return _inspect(path)


def _check_format_1(file: pq.ParquetFile, notes: dict[str, Any]) -> None:
    """Read every page, which checks its checksum, and compare the rows with the footer's list."""
    fits = to_fits(file.read(use_threads=False).select(stored_columns(None)))
    listed = [number for ends in notes["held"] for number in range(*ends)]
    if "name" in notes or fits.replication.tolist() != listed:
        raise ValueError("the rows are not those that the footer lists")


def _footer(notes: dict[str, Any]) -> Footer:
    def spans(key: str) -> tuple[range, ...]:
        return tuple(range(*ends) for ends in notes.get(key, ()))

    return Footer(
        **{key: notes[key] for key in ("seed", "level", "version", "cell", "label", "checksum")},
        held=spans("held"),
        failed=spans("failed"),
        internal_errors=spans("internal_errors"),
        name=notes.get("name"),
        schema=notes.get("schema"),
    )
