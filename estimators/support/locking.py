"""A lock between processes that is worth waiting for, but that the work can do without."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import locket


@contextmanager
def lock_if_possible(path: Path, seconds: float) -> Iterator[None]:
    """Hold the lock on a file, or go on without it after so many seconds.

    Some file systems have no locks, and a suspended process can hold one for ever.
    """
    lock = locket.lock_file(str(path), timeout=seconds, retry_period=0.005)
    try:
        lock.acquire()
    except (OSError, locket.LockError):
        lock = None
    try:
        yield
    finally:
        if lock:
            lock.release()
