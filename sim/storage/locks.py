"""Locks on the files of a folder that many processes share."""

import zlib
from contextlib import AbstractContextManager
from pathlib import Path

from estimators.support.locking import lock_if_possible
from figures.data.layout import MANIFEST, WORK

_LOCKS = 64
_LONGEST_WAIT = 60.0


def file_lock(folder: Path, name: str) -> AbstractContextManager[None]:
    """Hold the lock on the named file of a results folder, if one can be had within a minute.

    Going on without it may lose another writer's new rows, which a run notices and computes again.
    It never doubles a row.
    """
    stem = "study" if name == MANIFEST else zlib.crc32(name.encode()) % _LOCKS
    return lock_if_possible(folder / WORK / f"{stem}.lock", _LONGEST_WAIT)
