"""Write whole files in a results folder that many processes share."""

import errno
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from figures.data.layout import WORK
from figures.output.files import write_whole
from sim.support.errors import StudyError

_ABANDONED_AFTER = 3600.0


@contextmanager
def writing(folder: Path) -> Iterator[None]:
    """Turn a failure to write into an error that says what to do."""
    try:
        yield
    except OSError as error:
        full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
        fix = "Free some disk space" if full else "Make it writable, or choose another with --out"
        raise StudyError(
            f"Cannot write to {folder}: {error.strerror or error}. {fix}, then run the same "
            "command again: the rows already written are safe."
        ) from None


def write_in(folder: Path, path: Path, content: bytes | memoryview) -> None:
    """Replace a file whole, by way of the folder's ``.work``, where no Parquet reader looks."""
    write_whole(path, content, folder / WORK)


def refresh(directory: Path) -> None:
    """Open a directory, which makes an NFS client check what it has cached of it."""
    with suppress(OSError), os.scandir(directory):
        pass


def remove_abandoned(folder: Path) -> None:
    """Delete the unfinished files of writers that were killed."""
    for path in (folder / WORK).glob("*.tmp"):
        with suppress(OSError):
            if time.time() - path.stat().st_mtime > _ABANDONED_AFTER:
                path.unlink()
