"""A Dask scheduler in this process, whose workers are batch jobs."""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress

import dask
import psutil
from distributed import Client, Scheduler, Security, SpecCluster
from distributed.utils import silence_logging_cmgr

from sim.cluster.autoscaler import Autoscaler
from sim.cluster.preflight import write_record
from sim.cluster.scripts import Submission, worker_script
from sim.cluster.tls import temporary_credentials
from sim.cluster.workload import Workload, WorkloadMeter
from sim.design.cluster import ClusterSettings
from sim.support.errors import InputError


def driver_interface(settings: ClusterSettings) -> str | None:
    """Return the interface on which the scheduler listens, or None for all of them."""
    interface = settings.driver_interface or settings.interface
    known = psutil.net_if_addrs()
    if interface is not None and interface not in known:
        raise InputError(
            f"This machine has no network interface {interface!r}. It has: {', '.join(known)}. "
            "Set cluster.driver_interface to one that the compute nodes can reach."
        )
    return interface


def check_driver(settings: ClusterSettings) -> None:
    """Raise InputError unless this machine can be the driver of workers with these settings."""
    driver_interface(settings)
    if not settings.tls and dask.config.get("distributed.comm.require-encryption"):
        raise InputError(
            "cluster.tls is false, but your Dask settings have require-encryption, so no worker "
            "would connect. Remove one of the two."
        )


@contextmanager
def batch_workers(submission: Submission, say: Callable[[str], None]) -> Iterator[Client]:
    """Yield a client whose workers are batch jobs, and cancel all the jobs afterwards."""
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
        meter = WorkloadMeter()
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
        autoscaler = Autoscaler(
            submission, lambda name: worker_script(submission, address, name, credentials), say
        )
        stack.callback(autoscaler.close)
        say(
            f"Submitting up to {settings.jobs} job(s) of {settings.cores} worker(s), to connect "
            f"to {address}. Their logs go to {submission.logs}."
        )
        stack.enter_context(
            _autoscaling(autoscaler, lambda: cluster.sync(meter.load, cluster.scheduler), client)
        )
        yield client


@contextmanager
def _autoscaling(
    autoscaler: Autoscaler, load: Callable[[], Workload], client: Client
) -> Iterator[None]:
    """Run the autoscaler in a thread. If it fails, end the run by closing its client."""
    finished = threading.Event()
    failures: list[Exception] = []

    def keep_scaling() -> None:
        try:
            pause = 0
            while not finished.wait(pause):
                pause = 0 if autoscaler.step(load(), time.monotonic()) else 1
        except Exception as error:
            failures.append(error)
            client.close()

    thread = threading.Thread(target=keep_scaling, name="batch jobs", daemon=True)
    thread.start()
    try:
        yield
    finally:
        finished.set()
        thread.join()
        if failures:
            raise failures[0] from None


def _allow_many_sockets() -> None:
    """Raise the limit on open files, often 1,024, since each worker holds several sockets."""
    with suppress(ImportError, ValueError, OSError):
        import resource  # Windows has neither the module nor the limit.

        _, most = resource.getrlimit(resource.RLIMIT_NOFILE)
        resource.setrlimit(resource.RLIMIT_NOFILE, (most, most))
