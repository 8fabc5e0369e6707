"""The files of ``estimates/``.

A row has one possible file, named by its cell, its estimator and its block of replications, and
a file is only ever replaced whole. So no row is ever there twice, whoever writes and whenever.
"""

from __future__ import annotations

import errno
import json
import os
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import TypeVar
from uuid import uuid4

import pyarrow as pa
import pyarrow.parquet as pq

from sim.design.study import BLOCK, Cell, Estimator
from sim.storage.columns import FIT_COLUMNS, NUMBERS, SCHEMA, to_fits, to_table
from sim.storage.files import refresh, write_in, writing
from sim.storage.fits import Fits
from sim.storage.layout import ESTIMATES, SUPERSEDED
from sim.storage.locks import file_lock
from sim.support import spans
from sim.support.errors import StudyError
from sim.support.keys import digest
from sim.support.spans import Spans
from sim.support.text import file_stem

METADATA_KEY = b"arfima_sim"

Value = TypeVar("Value")

_NAME = re.compile(r"d.*-([0-9a-f]{12})-.*-([0-9a-f]{12})-(\d{1,4})\.parquet")
_REPEATING = [
    f"{field.name}.list.element" if pa.types.is_list(field.type) else field.name
    for field in SCHEMA
    if field.name not in ("replication", "extra", *NUMBERS)
] + ["d_max", "extra.key_value.key"]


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
    held: Spans
    failed: Spans

    @property
    def stamp(self) -> str:
        return _stamp(self.seed, self.level, self.version)


@dataclass(frozen=True)
class Slot:
    """The file for one block of one estimator's fits in one cell."""

    store: Store
    cell: Cell
    estimator: Estimator
    block: int

    @property
    def name(self) -> str:
        readable = f"d{self.cell.process['d']:g}-n{self.cell.n}"
        method = file_stem(self.estimator.method, 30)
        return f"{readable}-{self.cell.key}-{method}-{self.estimator.key}-{self.block}.parquet"

    @property
    def path(self) -> Path:
        return self.store.folder / ESTIMATES / self.name

    @property
    def span(self) -> range:
        return range(self.block * BLOCK, (self.block + 1) * BLOCK)

    @property
    def version(self) -> str:
        return f"{self.cell.version}/{self.estimator.version}"

    @property
    def stamp(self) -> str:
        """Rows made under another stamp are not this study's."""
        return _stamp(self.store.seed, self.store.level, self.version)

    def footer(self) -> Footer | None:
        """None unless the file is there, whole and up to date."""
        try:
            footer = read_footer(self.path)
        except DamagedFileError:
            return None
        return footer if footer and footer.stamp == self.stamp else None

    def read(self, numbers: Iterable[str] | None = None) -> Fits | None:
        """The rows, with all their numbers or at least those named; None as for `footer`."""
        if not self.footer():
            return None
        columns = list(FIT_COLUMNS)
        if numbers is not None:
            wanted = {name if name in NUMBERS else "extra" for name in numbers}
            columns = [
                name for name in columns if name in wanted or name not in (*NUMBERS, "extra")
            ]

        def rows() -> Fits | None:
            with (
                self.path.open("rb") as source,
                pq.ParquetFile(
                    source, read_dictionary=["status", "message"], page_checksum_verification=True
                ) as file,
            ):
                current = _footer(file.metadata).stamp == self.stamp
                return to_fits(file.read(columns, use_threads=False)) if current else None

        return _attempt(self.path, rows)

    def add(self, fits: Fits | None = None) -> None:
        """Merge rows into the file, which also takes the estimator's present label."""
        folder = self.store.folder
        with writing(folder), file_lock(folder, self.name):
            refresh(self.path.parent)
            try:
                present = self.read()
            except DamagedFileError:
                present = None
            if present is None:
                # If the footer is sound and current, the fault is in the rows.
                set_aside(folder, self.path, damaged=self.footer() is not None)
            if parts := [part for part in (present, fits) if part is not None]:
                write_in(folder, self.path, self._encode(Fits.join(parts).distinct()))

    def _encode(self, fits: Fits) -> memoryview:
        footer = {
            "seed": self.store.seed,
            "level": self.store.level,
            "version": self.version,
            "cell": self.cell.name,
            "label": self.estimator.label,
            "held": [[span.start, span.stop] for span in spans.as_spans(fits.replication)],
            "failed": [[s.start, s.stop] for s in spans.as_spans(fits.replication[fits.failed])],
        }
        table, sink = to_table(self.cell, self.estimator, fits), pa.BufferOutputStream()
        with pq.ParquetWriter(
            sink,
            table.schema,
            store_schema=False,
            use_dictionary=_REPEATING,
            write_statistics=False,
            write_page_checksum=True,
            write_batch_size=BLOCK,
        ) as writer:
            writer.write_table(table)
            writer.add_key_value_metadata({METADATA_KEY: json.dumps(footer)})
        return memoryview(sink.getvalue())


@dataclass(frozen=True)
class Store:
    """A results folder, with the settings that all its rows share."""

    folder: Path
    seed: int
    level: float

    def slots(self, cell: Cell, estimator: Estimator, replications: range) -> list[Slot]:
        """The files that these replications belong in."""
        blocks = range(replications.start // BLOCK, -(-replications.stop // BLOCK))
        return [Slot(self, cell, estimator, block) for block in blocks if replications]

    def read(
        self, cell: Cell, estimator: Estimator, stop: int, numbers: Iterable[str] | None = None
    ) -> Iterator[Fits]:
        """The rows below replication `stop`, a file at a time. A damaged file has none."""
        for slot in self.slots(cell, estimator, range(stop)):
            try:
                fits = slot.read(numbers)
            except DamagedFileError:
                continue
            if fits is not None and fits.replication[0] < stop:
                yield fits.take(fits.replication < stop) if fits.replication[-1] >= stop else fits

    def names(self) -> list[str]:
        """The files that a Parquet reader would open."""
        try:
            names = os.listdir(self.folder / ESTIMATES)  # noqa: PTH208 (no Path for each of many)
        except (FileNotFoundError, NotADirectoryError):
            return []
        return sorted(name for name in names if not name.startswith((".", "_")))

    def extents(self) -> dict[str, int]:
        """By cell key, a number above every replication on disk."""
        found: dict[str, int] = {}
        for name in self.names():
            if parts := name_parts(name):
                found[parts[0]] = max(found.get(parts[0], 0), (parts[2] + 1) * BLOCK)
        return found


def name_parts(name: str) -> tuple[str, str, int] | None:
    """A file's cell key, estimator key and block; None if the name is not one of ours."""
    match = _NAME.fullmatch(name)
    return (match[1], match[2], int(match[3])) if match else None


def read_footer(path: Path) -> Footer | None:
    """None if there is no such file."""

    def footer() -> Footer:
        found = path.stat()
        return _cached_footer(str(path), found.st_ino, found.st_size, found.st_mtime_ns)

    return _attempt(path, footer)


def set_aside(folder: Path, path: Path, damaged: bool = False) -> None:
    """Move a file out of ``estimates/``; if it is sound, to a name that can bring it back."""
    name = f"{path.name}.damaged"
    with suppress(DamagedFileError):
        if (footer := read_footer(path)) is None:
            return
        name = name if damaged else f"{footer.stamp}-{path.name}"
    target = folder / SUPERSEDED / name
    if target.exists():
        target = target.with_name(f"{uuid4().hex[:6]}-{target.name}")
    target.parent.mkdir(exist_ok=True)
    with suppress(FileNotFoundError):
        path.replace(target)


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


def _stamp(seed: int, level: float, version: str) -> str:
    return digest(f"{seed} {level!r} {version}")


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
