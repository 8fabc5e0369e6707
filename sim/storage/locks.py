"""Locks on the files of a folder that many processes share."""

import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import locket

from figures.data.layout import MANIFEST, WORK

_LOCKS = 64
_LONGEST_WAIT = 60.0


@contextmanager
def file_lock(folder: Path, name: str) -> Iterator[None]:
    """Hold the lock on the named file of a results folder, if the file system gives one.

    Some file systems have no locks, and a suspended process can hold one for ever, so after a
    minute the caller goes on without it. That may lose another writer's new rows, which a run
    notices and computes again. It never doubles a row.
    """
    stem = "study" if name == MANIFEST else zlib.crc32(name.encode()) % _LOCKS
    path = str(folder / WORK / f"{stem}.lock")
    lock = locket.lock_file(path, timeout=_LONGEST_WAIT, retry_period=0.005)
    try:
        lock.acquire()
    except (OSError, locket.LockError):
        lock = None
    try:
        yield
    finally:
        if lock:
            lock.release()
