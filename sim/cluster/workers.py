"""A Dask scheduler in this process, whose workers are batch jobs."""

import logging
import resource
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress

import psutil
from distributed import Client, Scheduler, Security, SpecCluster
from distributed.utils import silence_logging_cmgr

from sim.cluster.load import Load, Meter
from sim.cluster.pool import Pool
from sim.cluster.preflight import write_record
from sim.cluster.scripts import Submission, worker_script
from sim.cluster.tls import temporary_credentials
from sim.design.cluster import ClusterSettings
from sim.support.errors import InputError


def driver_interface(settings: ClusterSettings) -> str | None:
    """The interface on which the scheduler listens; None for all of them."""
    interface = settings.driver_interface or settings.interface
    known = psutil.net_if_addrs()
    if interface is not None and interface not in known:
        raise InputError(
            f"This machine has no network interface {interface!r}. It has: {', '.join(known)}. "
            "Set cluster.driver_interface to one that the compute nodes can reach."
        )
    return interface


@contextmanager
def batch_workers(submission: Submission, say: Callable[[str], None]) -> Iterator[Client]:
    """A client whose workers come and go as the queue allows. Leaving cancels all the jobs."""
    settings = submission.settings
    write_record(submission.logs)
    _allow_many_sockets()
    with ExitStack() as stack:
        credentials = None
        security = Security(require_encryption=False)
        if settings.tls:
            credentials = stack.enter_context(temporary_credentials(submission.logs))
            security = credentials.security()
        else:
            say(
                "Warning: tls is off, so anyone who can reach this run's ports can run code as you."
            )
        # The cluster's own silence_logs ends too soon: closing sockets can still log a traceback.
        stack.enter_context(silence_logging_cmgr(logging.CRITICAL))
        meter = Meter()
        options = {
            "plugins": [meter],
            "protocol": "tls" if settings.tls else "tcp",
            "security": security,
            "interface": driver_interface(settings),
            "port": 0,
            "dashboard": False,
            # The scheduler serves some pages regardless, and TLS does not cover those.
            "dashboard_address": "127.0.0.1:0",
        }
        cluster = stack.enter_context(
            SpecCluster(
                scheduler={"cls": Scheduler, "options": options},
                security=security,
            )
        )
        client = stack.enter_context(Client(cluster, set_as_default=False))
        address = cluster.scheduler_address
        pool = Pool(
            submission, lambda name: worker_script(submission, address, name, credentials), say
        )
        stack.callback(pool.close)
        say(
            f"Submitting up to {settings.jobs} job(s) of {settings.cores} worker(s), to connect "
            f"to {address}. Their logs go to {submission.logs}."
        )
        stack.enter_context(
            _tended(pool, lambda: cluster.sync(meter.load, cluster.scheduler), client)
        )
        yield client


@contextmanager
def _tended(pool: Pool, load: Callable[[], Load], client: Client) -> Iterator[None]:
    """Tend the pool in a thread. If that fails, end the run by closing its client."""
    finished = threading.Event()
    failures: list[Exception] = []

    def tend() -> None:
        try:
            pause = 0
            while not finished.wait(pause):
                pause = 0 if pool.tend(load(), time.monotonic()) else 1
        except Exception as error:
            failures.append(error)
            client.close()

    thread = threading.Thread(target=tend, name="batch jobs", daemon=True)
    thread.start()
    try:
        yield
    finally:
        finished.set()
        thread.join()
        if failures:
            raise failures[0] from None


def _allow_many_sockets() -> None:
    """Each worker holds several sockets open, and the usual soft limit is 1,024 files."""
    with suppress(ValueError, OSError):
        _, most = resource.getrlimit(resource.RLIMIT_NOFILE)
        resource.setrlimit(resource.RLIMIT_NOFILE, (most, most))
