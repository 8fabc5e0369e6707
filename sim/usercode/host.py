"""Call a user's function in a child process, which is replaced when it hangs or crashes."""

import os
import pickle
import signal
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import replace
from queue import Empty, SimpleQueue
from typing import Any

from sim.support.children import start_module
from sim.support.errors import StudyError
from sim.usercode.calling import CallBatch
from sim.usercode.function import Call, Signature, Sources, UserFunction
from sim.usercode.returns import Record, failure
from sim.usercode.versions import version_of

_LOADING_SECONDS = 300.0
_MOST_IDLE = 32

_idle: list["_Child"] = []
_idle_lock = threading.Lock()
# The modules that each function's children have run, those of crashed children included.
_executed: dict[tuple[str, str], Sources] = {}


class _NoAnswerError(Exception):
    """The child hung or died. `killed` is whether something outside may have done it."""

    def __init__(self, message: str, killed: bool = False) -> None:
        super().__init__(message)
        self.killed = killed


class _Child:
    signature: Signature

    def __init__(self, function: UserFunction) -> None:
        self.identity = function.identity
        # Nothing is ever written to this pipe: the child learns of our death from its closing.
        theirs, self.lifeline = os.pipe()
        shared = [theirs] if sys.platform == "linux" else []
        self.process = start_module(
            "sim.usercode.child", *map(str, shared), stdout=subprocess.PIPE, pass_fds=shared
        )
        os.close(theirs)
        self.replies: SimpleQueue[Any] = SimpleQueue()
        threading.Thread(target=self._listen, daemon=True).start()

    def load(self, function: UserFunction) -> None:
        self.send(function)
        try:
            reply = self.receive(_LOADING_SECONDS)
        except _NoAnswerError as error:
            reply = str(error)
        if isinstance(reply, str):
            raise StudyError(f"{function.reference} cannot be loaded: {reply}")
        self.signature = reply

    def send(self, value: Any) -> None:
        assert self.process.stdin
        with suppress(OSError):  # If it has died, `receive` says so.
            pickle.dump(value, self.process.stdin)
            self.process.stdin.flush()

    def receive(self, seconds: float) -> Any:
        try:
            reply = self.replies.get(timeout=seconds)
        except Empty:
            raise _NoAnswerError(
                f"timed out: it ran past the time limit of {seconds:g} s"
            ) from None
        if reply is not None:
            return reply
        with suppress(subprocess.TimeoutExpired):
            self.process.wait(5)
        code = self.process.returncode or 0
        how = signal.strsignal(-code) if code < 0 else f"exit status {code}"
        raise _NoAnswerError(f"its process crashed ({how})", killed=code == -9)

    def close(self) -> None:
        assert self.process.stdin
        self.process.kill()
        self.process.wait()
        os.close(self.lifeline)
        with suppress(OSError):
            self.process.stdin.close()

    def _listen(self) -> None:
        assert self.process.stdout
        with suppress(Exception), self.process.stdout as source:
            while True:
                reply = pickle.load(source)
                if isinstance(reply, dict):
                    _executed[self.identity] = {**_executed.get(self.identity, {}), **reply}
                else:
                    self.replies.put(reply)
        self.replies.put(None)


def load(function: UserFunction) -> tuple[UserFunction, Signature]:
    """Load a function in a new child, or raise StudyError.

    Returns the function with the modules that this ran and with its version, and its signature.
    """
    with closing(_Child(function)) as child:
        child.load(function)
    function = replace(function, sources=_executed.pop(child.identity, {}))
    return replace(function, version=function.version or version_of(function)), child.signature


def executed_sources(function: UserFunction) -> Sources:
    """Return the user's modules that the calls from this process have run so far."""
    return _executed.get(function.identity, {})


def start(call: Call) -> None:
    """Have a child ready, so that its start-up is not taken for the function's own time."""
    with _borrowed(call.function):
        pass


def call_isolated(call: Call, calls: CallBatch) -> list[Record]:
    """Return a record for each of the calls, even if the function hangs or crashes."""
    size = len(calls.entropy)
    with suppress(_NoAnswerError), _borrowed(call.function) as child:
        if child.signature.batched and size > 1:
            child.send(replace(calls, together=True))
            if whole := child.receive(call.time_limit):
                return list(whole)
    records: list[Record] = []
    tried_again = -1
    while len(records) < size:
        try:
            with _borrowed(call.function) as child:
                child.send(calls.part(slice(len(records), None)))
                while len(records) < size:
                    records += child.receive(call.time_limit)
        except _NoAnswerError as error:
            if error.killed and tried_again < len(records):
                tried_again = len(records)
            else:
                records.append(failure(str(error)))
    return records


def close_children() -> None:
    """End the children that no task is using."""
    with _idle_lock:
        while _idle:
            _idle.pop().close()
        _executed.clear()


@contextmanager
def _borrowed(function: UserFunction) -> Iterator[_Child]:
    """Lend a child that runs only this function, so that no function can disturb another."""
    with _idle_lock:
        ready = [c for c in _idle if c.identity == function.identity and c.process.poll() is None]
        if ready:
            _idle.remove(ready[-1])
    child = ready[-1] if ready else _Child(function)
    try:
        if not ready:
            child.load(function)
        yield child
    except BaseException:
        child.close()
        raise
    with _idle_lock:
        _idle.append(child)
        if len(_idle) > _MOST_IDLE:
            _idle.pop(0).close()
