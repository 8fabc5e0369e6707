"""The files of ``estimates/``.

A row has one possible file, named by its cell, its estimator and its block of replications, and
a file is only ever replaced whole. So no row is ever there twice, whoever writes and whenever.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import pyarrow as pa

from estimators.simulation.process import Process
from estimators.support.arrays import Integers
from figures.data.checksums import with_checksum
from figures.data.fits import NUMBERS, Fits, stored_columns, to_fits
from figures.data.layout import BLOCK, ESTIMATES, name_parts, row_file_name, row_file_names
from figures.data.row_files import Fault, Footer, RowFile, open_rows, stamp_of
from sim.design.study import Cell, Estimator, Study
from sim.storage.columns import (
    CELL_FIELDS,
    ESTIMATOR_FIELDS,
    SCHEMA,
    SCHEMA_DIGEST,
    constants,
    to_table,
)
from sim.storage.files import refresh, write_in, writing
from sim.storage.locks import file_lock
from sim.storage.superseded import set_aside_faulty
from sim.support import spans

_REPEATING = [
    f"{field.name}.list.element" if pa.types.is_list(field.type) else field.name
    for field in SCHEMA
    if field.name not in ("replication", "extra", *NUMBERS)
] + ["d_max", "extra.list.element.name"]


@dataclass(frozen=True)
class Slot:
    """The file for one block of one estimator's fits in one cell."""

    store: Store
    cell: Cell
    estimator: Estimator
    block: int

    @cached_property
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

    @property
    def file(self) -> RowFile:
        return RowFile(self.path, self.stamp, self.cell.name, self.estimator.label)

    def footer(self) -> Footer | None:
        """Return the file's footer, or None unless the file is there, whole and up to date."""
        verdict = self.file.judge()
        return None if isinstance(verdict, Fault) else verdict

    def read(self, numbers: Iterable[str] | None = None) -> Fits | None:
        """Read the rows with all their numbers, or at least those named; None as for `footer`."""
        return self.file.read(numbers)

    def add(self, fits: Fits) -> None:
        """Merge rows into the file, first setting aside whatever has its place and a fault."""
        store = self.store
        with writing(store.folder), file_lock(store.folder, self.name):
            refresh(self.path.parent)
            if (present := self.read()) is not None:
                fits = Fits.join([present, fits])
            elif isinstance(fault := self.file.judge(), Fault):
                set_aside_faulty(store.folder, self.name, fault)
            shared = constants(self.cell, self.estimator)
            _write(store, self.name, self.version, shared, fits.distinct())


@dataclass(frozen=True)
class Store:
    """A results folder, with the settings that all its rows share."""

    folder: Path
    seed: int
    level: float

    @classmethod
    def of(cls, study: Study, folder: Path) -> Store:
        """Return the store for a study's rows in this folder."""
        return cls(folder, study.seed, study.level)

    def slots(self, cell: Cell, estimator: Estimator, replications: range) -> list[Slot]:
        """Return the files that these replications belong in."""
        blocks = range(replications.start // BLOCK, -(-replications.stop // BLOCK))
        return [Slot(self, cell, estimator, block) for block in blocks if replications]

    def read(
        self, cell: Cell, estimator: Estimator, stop: int, numbers: Iterable[str] | None = None
    ) -> Iterator[Fits]:
        """Read the rows below replication `stop`, a file at a time, skipping damaged files."""
        for slot in self.slots(cell, estimator, range(stop)):
            fits = slot.read(numbers)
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


def rewrite(folder: Path, name: str, changed: Mapping[str, Any]) -> None:
    """Write a sound file again with today's columns, changing some of its `constants`.

    The caller holds the file's lock.
    """
    opened = open_rows(folder / ESTIMATES / name)
    if isinstance(opened, Fault):
        return
    file, footer = opened
    table = file.read(use_threads=False)
    first = table.slice(0, 1).to_pylist()[0]
    if first["process"] is None:  # Ours, which may have gained parameters since.
        first = {name: field.default for name, field in Process.model_fields.items()} | first
    shared = {field.name: first.get(field.name) for field in (*CELL_FIELDS, *ESTIMATOR_FIELDS)}
    shared = {k: tuple(v) if isinstance(v, list) else v for k, v in shared.items()} | dict(changed)
    fits = to_fits(table.select(stored_columns(None)))
    _write(Store(folder, footer.seed, footer.level), name, footer.version, shared, fits)


def _write(store: Store, name: str, version: str, shared: Mapping[str, Any], fits: Fits) -> None:
    def ends(replications: Integers) -> list[list[int]]:
        return [[span.start, span.stop] for span in spans.as_spans(replications)]

    footer = {
        "seed": store.seed,
        "level": store.level,
        "version": version,
        "cell": shared["cell"],
        "label": shared["estimator"],
        "held": ends(fits.replication),
        "failed": ends(fits.replication[fits.failed]),
        "internal_errors": ends(fits.replication[fits.internal_errors]),
        "name": name,
        "schema": SCHEMA_DIGEST,
    }
    content = with_checksum(
        to_table(shared, fits),
        footer,
        use_dictionary=_REPEATING,
        write_statistics=False,
        write_page_checksum=True,
        write_batch_size=BLOCK,
    )
    write_in(store.folder, store.folder / ESTIMATES / name, content)
