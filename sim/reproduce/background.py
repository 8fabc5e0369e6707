"""Processes that make the parts while the studies run."""

import gc
import multiprocessing
import os
import signal
import threading
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager

from threadpoolctl import threadpool_limits


@contextmanager
def background_processes(count: int) -> Iterator[ProcessPoolExecutor]:
    """A pool whose processes start when they are needed, and end with the block or the program."""
    others = set(multiprocessing.active_children())
    pool = ProcessPoolExecutor(count, multiprocessing.get_context("spawn"), _prepare)
    try:
        yield pool
    finally:
        for process in set(multiprocessing.active_children()) - others:
            process.terminate()
        pool.shutdown(cancel_futures=True)


def _prepare() -> None:
    """Leave Ctrl-C to the parent, keep to one core, and end if the parent is killed."""

    def follow_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threadpool_limits(1)
    # Importing, compiling and drawing make many objects that last, which collecting only rereads.
    gc.set_threshold(50_000)
    threading.Thread(target=follow_parent, daemon=True).start()
