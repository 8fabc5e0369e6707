"""A Dask cluster on this machine: a scheduler in this process, and a worker process a core."""

from __future__ import annotations

import os
import pickle
import signal
import subprocess
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import TYPE_CHECKING

from sim.runner.dask.silence import silent_dask
from sim.support.children import start_module
from sim.support.errors import StudyError

if TYPE_CHECKING:
    from distributed import Client, Security

_MOST_DEATHS_A_WORKER = 6


class LocalWorkers:
    """The worker processes of a local cluster, which are replaced when they die."""

    def __init__(self) -> None:
        self.processes: list[subprocess.Popen[bytes]] = []
        self.connection = b""
        self.deaths = 0

    def start(self, count: int) -> None:
        self.processes += (_start() for _ in range(count))

    def connect(self, address: str, security: Security) -> None:
        self.connection = pickle.dumps((address, security))
        for process in self.processes:
            self._tell_address(process)

    def replace_dead(self) -> None:
        """Start a worker in place of each that has died, unless they keep dying.

        The caller sets `deaths` to zero whenever a task gets done.
        """
        for k, process in enumerate(self.processes):
            if process.poll() is None:
                continue
            self.deaths += 1
            if self.deaths > _MOST_DEATHS_A_WORKER * len(self.processes):
                raise StudyError(
                    f"The workers keep dying (exit status {process.returncode}). If memory is "
                    "short, use fewer --workers; --workers 0 shows an error in full."
                )
            _end(process)
            self.processes[k] = _start()
            self._tell_address(self.processes[k])

    def close(self) -> None:
        """Kill the workers. Files appear whole or not at all, so there is nothing to wait for."""
        while self.processes:
            _end(self.processes.pop())

    def _tell_address(self, process: subprocess.Popen[bytes]) -> None:
        assert process.stdin
        with suppress(OSError):
            process.stdin.write(self.connection)
            process.stdin.flush()


@contextmanager
def local_cluster(count: int | None) -> Iterator[tuple[Client, LocalWorkers]]:
    """Start `count` workers, by default one a core, and a scheduler, all on 127.0.0.1 only."""
    import dask
    from dask.system import CPU_COUNT

    workers = LocalWorkers()
    with ExitStack() as stack:
        stack.callback(workers.close)
        workers.start(count or CPU_COUNT)

        from distributed import Client, LocalCluster, Security

        settings: dict[str, object] = {
            "distributed.worker.profile.enabled": False,
            # A worker that is slow to answer is busy; the process itself tells if it has died.
            "distributed.scheduler.worker-ttl": None,
            # Without these, its web server loads Bokeh and more, and has nothing to show.
            "distributed.scheduler.http.routes": [],
        }
        stack.enter_context(dask.config.set(settings))
        # The cluster's own silence_logs ends too soon: closing sockets can still log a traceback.
        stack.enter_context(silent_dask())
        encrypted = dask.config.get("distributed.comm.require-encryption")
        security = Security.temporary() if encrypted else Security()
        cluster = LocalCluster(
            n_workers=0,
            host="127.0.0.1",
            protocol="tls://" if encrypted else "tcp://",
            security=security,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            silence_logs=False,
        )
        stack.enter_context(cluster)
        workers.connect(cluster.scheduler_address, security)
        client = Client(cluster.scheduler_address, security=security, set_as_default=False)
        stack.callback(client.close)
        stack.callback(workers.close)
        yield client, workers


class KeptCluster(ExitStack):
    """A local cluster for several studies in turn, which lasts until this context ends.

    The workers then load their code and make their tables only once.
    """

    _cluster: tuple[Client, LocalWorkers] | None = None

    @contextmanager
    def borrow(self, count: int | None) -> Iterator[tuple[Client, LocalWorkers]]:
        """Stand in for `local_cluster`. An error closes it, since tasks may still be running."""
        try:
            self._cluster = self._cluster or self.enter_context(local_cluster(count))
            yield self._cluster
        except BaseException:
            self._cluster = None
            self.close()
            raise


def _start() -> subprocess.Popen[bytes]:
    # In a session of its own, Ctrl-C reaches the driver only.
    return start_module("sim.runner.dask.worker", stdout=subprocess.DEVNULL, start_new_session=True)


def _end(process: subprocess.Popen[bytes]) -> None:
    assert process.stdin
    with suppress(OSError):
        if hasattr(os, "killpg"):
            os.killpg(process.pid, signal.SIGKILL)
    process.kill()
    process.wait()
    with suppress(OSError):
        process.stdin.close()
