"""The files of ``estimates/``.

A row has one possible file, named by its cell, its estimator and its block of replications, and
a file is only ever replaced whole. So no row is ever there twice, whoever writes and whenever.
"""

from __future__ import annotations

import json
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from uuid import uuid4

import pyarrow as pa
import pyarrow.parquet as pq

from figures.data.fits import NUMBERS, Fits
from figures.data.layout import ESTIMATES, SUPERSEDED, name_parts, row_file_name, row_file_names
from figures.data.row_files import (
    METADATA_KEY,
    DamagedFileError,
    Footer,
    current_footer,
    read_fits,
    read_footer,
    stamp_of,
)
from sim.design.study import BLOCK, Cell, Estimator
from sim.storage.columns import SCHEMA, to_table
from sim.storage.files import refresh, write_in, writing
from sim.storage.locks import file_lock
from sim.support import spans

_REPEATING = [
    f"{field.name}.list.element" if pa.types.is_list(field.type) else field.name
    for field in SCHEMA
    if field.name not in ("replication", "extra", *NUMBERS)
] + ["d_max", "extra.key_value.key"]


@dataclass(frozen=True)
class Slot:
    """The file for one block of one estimator's fits in one cell."""

    store: Store
    cell: Cell
    estimator: Estimator
    block: int

    @property
    def name(self) -> str:
        cell, estimator = self.cell, self.estimator
        return row_file_name(cell.process, cell.key, estimator.method, estimator.key, self.block)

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
        """A digest of the seed, the level and the versions, which this study's rows must have."""
        return stamp_of(self.store.seed, self.store.level, self.version)

    def footer(self) -> Footer | None:
        """Return the file's footer, or None unless the file is there, whole and up to date."""
        return current_footer(self.path, self.stamp)

    def read(self, numbers: Iterable[str] | None = None) -> Fits | None:
        """Read the rows with all their numbers, or at least those named; None if out of date."""
        return read_fits(self.path, self.stamp, numbers)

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
        """Return the files that these replications belong in."""
        blocks = range(replications.start // BLOCK, -(-replications.stop // BLOCK))
        return [Slot(self, cell, estimator, block) for block in blocks if replications]

    def read(
        self, cell: Cell, estimator: Estimator, stop: int, numbers: Iterable[str] | None = None
    ) -> Iterator[Fits]:
        """Read the rows below replication `stop`, a file at a time, skipping damaged files."""
        for slot in self.slots(cell, estimator, range(stop)):
            try:
                fits = slot.read(numbers)
            except DamagedFileError:
                continue
            if fits is not None and fits.replication[0] < stop:
                yield fits.take(fits.replication < stop) if fits.replication[-1] >= stop else fits

    def names(self) -> list[str]:
        """List the files that a Parquet reader would open."""
        return row_file_names(self.folder)

    def extents(self) -> dict[str, int]:
        """Return, for each cell key, a number above every replication on disk."""
        found: dict[str, int] = {}
        for name in self.names():
            if parts := name_parts(name):
                found[parts[0]] = max(found.get(parts[0], 0), (parts[2] + 1) * BLOCK)
        return found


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
