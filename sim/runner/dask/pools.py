"""Executors, which run tasks in this process, on local workers, or on a Dask cluster."""

from __future__ import annotations

import pickle
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import CancelledError
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import TYPE_CHECKING, Any
from uuid import uuid4

from sim.design.settings import Settings
from sim.runner.dask.checks import check_workers, require_software, software
from sim.runner.dask.local import KeptCluster, LocalWorkers, local_cluster
from sim.runner.dask.silence import silent_dask
from sim.runner.progress import Progress
from sim.runner.stopping import Stop
from sim.support.errors import InputError, StudyError
from sim.usercode.host import close_children

if TYPE_CHECKING:
    from distributed import Client, Future

Connect = Callable[[], AbstractContextManager["Client"]]

_POLL_SECONDS = 0.1
_WORKER_POLL_SECONDS = 2.0
_CONNECT_SECONDS = 10
_MOST_ATTEMPTS = 4
# A worker may resume once Dask has collected its garbage, so one that has paused gets this long.
_PAUSED_SECONDS = 30.0


class SchedulerLostError(Exception):
    """The scheduler died, or the client was closed."""


@dataclass(frozen=True)
class WorkItem:
    """A call to make. `tag` is the caller's, and comes back with the result."""

    function: Callable[[Any], Any]
    argument: Any
    tag: Any = None
    attempt: int = 1


class Pool:
    """The base executor, which makes each call in this process when its result is asked for."""

    threads = 1

    def __init__(self, stop: Stop) -> None:
        self.stop = stop
        self.waiting: deque[WorkItem] = deque()

    def __len__(self) -> int:
        return len(self.waiting)

    @property
    def has_room(self) -> bool:
        return not self.waiting

    def submit(self, item: WorkItem) -> None:
        self.waiting.append(item)

    def collect(self) -> tuple[WorkItem, Any] | None:
        """Return a call that has ended and its result, or None if none ends within a moment."""
        item = self.waiting.popleft()
        with self.stop.interruptible():
            return item, item.function(item.argument)

    def map(self, function: Callable[[Any], Any], arguments: Sequence[Any]) -> list[Any]:
        """Call a function on each argument, and return the results in order."""
        results: dict[int, Any] = {}
        items = deque(WorkItem(function, argument, k) for k, argument in enumerate(arguments))
        while items or len(self):
            while items and self.has_room:
                self.submit(items.popleft())
            if ended := self.collect():
                results[ended[0].tag] = ended[1]
        return [results[k] for k in range(len(arguments))]


class DaskPool(Pool):
    """An executor on Dask, with two calls in flight for each thread so that none waits."""

    def __init__(
        self, stop: Stop, client: Client, threads: int, local: LocalWorkers | None = None
    ) -> None:
        super().__init__(stop)
        self.client, self.threads, self.local = client, threads, local
        self.running: dict[Future[Any], WorkItem] = {}
        self.ended: SimpleQueue[Future[Any]] = SimpleQueue()

    def __len__(self) -> int:
        return len(self.running)

    @property
    def has_room(self) -> bool:
        return len(self.running) < 2 * self.threads

    def submit(self, item: WorkItem) -> None:
        from distributed.protocol.pickle import dumps

        # A nested function travels as code, and the call as bytes, so that a scheduler on another
        # machine needs neither this package nor the user's.
        def unpack_and_call(payload: bytes) -> Any:
            function, *arguments = pickle.loads(payload)
            return function(*arguments)

        expected = None if self.local else software()
        payload = dumps((_guarded, item.function, item.argument, expected))
        with self.connected():
            future = self.client.submit(unpack_and_call, payload, key=f"study-{uuid4().hex}")
        self.running[future] = item
        future.add_done_callback(self.ended.put)

    def collect(self) -> tuple[WorkItem, Any] | None:
        from distributed import KilledWorker

        self.check_health()
        try:
            future = self.ended.get(timeout=_POLL_SECONDS)
        except Empty:
            return None
        item = self.running.pop(future)
        try:
            # Fetching waits if the worker died after the task and the task must run again.
            with self.connected(), self.stop.interruptible():
                result = future.result(timeout=5)
        except TimeoutError:
            self.running[future] = item
            future.add_done_callback(self.ended.put)
            return None
        except (KilledWorker, CancelledError):
            self.check_health()
            if item.attempt == _MOST_ATTEMPTS:
                raise StudyError(
                    "One task was lost with its worker again and again. Give the workers more "
                    "memory or time, then run the same command: the rows so far are safe."
                ) from None
            self.submit(WorkItem(item.function, item.argument, item.tag, item.attempt + 1))
            return None
        future.release()
        if isinstance(result, StudyError):
            raise result
        if self.local:
            self.local.deaths = 0
        return item, result

    def check_health(self) -> None:
        """Raise if the run must stop or the scheduler is lost, and replace dead local workers."""
        self.stop.check()
        if self.client.status != "running":
            raise SchedulerLostError
        if self.local:
            self.local.replace_dead()

    @contextmanager
    def connected(self) -> Iterator[None]:
        """Turn any error that a lost connection causes into SchedulerLostError."""
        from distributed.comm import CommClosedError

        try:
            yield
        except Exception as error:
            if self.client.status != "running" or isinstance(error, CommClosedError):
                raise SchedulerLostError from None
            raise

    def close(self) -> None:
        """Release our tasks and child processes, since the cluster may outlive the run."""
        with suppress(Exception):
            for future in self.running:
                future.release()
            if not self.running:
                # Not waited for, since one suspended worker must not hold up the end.
                closing = threading.Thread(target=self._close_children, daemon=True)
                closing.start()
                closing.join(2)

    def _close_children(self) -> None:
        with suppress(Exception):
            self.client.run(close_children, on_error="ignore")


class RemotePool(DaskPool):
    """An executor whose workers come and go. Each is checked when it is first seen."""

    def __init__(
        self, stop: Stop, client: Client, expected: int, folder: Path, progress: Progress
    ) -> None:
        super().__init__(stop, client, max(expected, 1))
        self.expected, self.folder, self.progress = expected, folder, progress
        self.checked: set[str] = set()
        self.last_worker_poll = -_WORKER_POLL_SECONDS
        self.idle = False
        self.paused: set[str] = set()
        self.last_able = time.monotonic()

    def collect(self) -> tuple[WorkItem, Any] | None:
        try:
            return super().collect()
        except (ImportError, AttributeError):
            # A worker without our code may have been given a task before it was checked.
            check_workers(self.client, self.folder)
            raise

    def check_health(self) -> None:
        super().check_health()
        if time.monotonic() - self.last_worker_poll < _WORKER_POLL_SECONDS:
            return
        with self.connected(), self.stop.interruptible():
            present = self.client.sync(self.client.scheduler.identity)["workers"]
            if joined := present.keys() - self.checked:
                check_workers(self.client, self.folder, sorted(joined))
                self.checked |= present.keys()
            self._relieve_paused(present)
        if not present and not self.idle:
            self.progress.say("Waiting for workers.")
        self.idle = not present
        self.threads = max(self.expected, sum(each["nthreads"] for each in present.values()), 1)
        self.last_worker_poll = time.monotonic()

    def _relieve_paused(self, workers: Mapping[str, Any]) -> None:
        """Take our tasks back from workers that Dask has paused, and raise if all stay paused."""
        paused = {
            address
            for address, worker in workers.items()
            if worker["status"] == "paused"
            and not worker["metrics"]["task_counts"].get("executing")
        }
        if paused - self.paused:
            self.progress.say(
                f"Warning: Dask has paused {len(paused)} of {len(workers)} worker(s) for lack of "
                f"memory, such as {min(paused)}."
            )
            self.paused |= paused
        if not workers or len(paused) < len(workers):
            self.last_able = time.monotonic()
        elif time.monotonic() - self.last_able > _PAUSED_SECONDS:
            raise StudyError(
                "Every worker is paused, since it is near its memory limit. Start the workers with "
                "a larger --memory-limit (`plan` says what one needs), then run the same command: "
                "the rows so far are safe."
            )
        if paused:
            held = {key for keys in self.client.processing(list(paused)).values() for key in keys}
            # Cancelled tasks are submitted again, and the scheduler gives a paused worker none.
            self.client.cancel([future for future in self.running if future.key in held])


@contextmanager
def open_pool(
    settings: Settings,
    connect: Connect | None,
    folder: Path,
    stop: Stop,
    progress: Progress,
    kept: KeptCluster | None = None,
) -> Iterator[Pool]:
    """Start or connect to the executor that the settings ask for, and close it afterwards.

    Local workers are those of the `kept` cluster if there is one, and are then left running.
    """
    with ExitStack() as stack:
        pool: Pool
        if connect or settings.scheduler:
            stack.enter_context(silent_dask())
            with stop.interruptible():
                client = stack.enter_context(connect() if connect else _join(settings.scheduler))
            pool = RemotePool(stop, client, settings.workers or 0, folder, progress)
            stack.callback(pool.close)
            pool.check_health()
        elif settings.workers == 0:
            stack.callback(close_children)
            pool = Pool(stop)
        else:
            cluster = kept.borrow if kept else local_cluster
            client, local = stack.enter_context(cluster(settings.workers))
            pool = DaskPool(stop, client, len(local.processes), local)
        yield pool


def _join(address: str | None) -> Client:
    from distributed import Client

    try:
        if str(address).endswith(".json"):
            Path(str(address)).stat()
            return Client(scheduler_file=address, timeout=_CONNECT_SECONDS, set_as_default=False)
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, TimeoutError) as error:
        raise StudyError(
            f"Cannot reach the Dask scheduler at {address}: {error}. Check that it is running."
        ) from None
    except (ValueError, TypeError, RuntimeError, AssertionError) as error:
        raise InputError(
            f"Cannot use the scheduler address {address!r}: {error}. Write tcp://HOST:PORT."
        ) from None


def _guarded(
    function: Callable[[Any], Any], argument: Any, expected: Mapping[str, str] | None
) -> Any:
    """Make a call on a worker. A StudyError is returned, so that Dask logs no traceback."""
    try:
        # A worker that has just joined can be given a task before the driver has checked it.
        if expected:
            require_software(expected)
        return function(argument)
    except StudyError as error:
        return error
    except MemoryError:
        return StudyError("A worker ran out of memory. Use fewer workers, or shorter series.")
