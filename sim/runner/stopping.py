"""Stopping a run on a signal or at a time limit, at a point where that is safe."""

import _thread
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

_REASONS = {"SIGINT": "Ctrl-C", "SIGTERM": "SIGTERM", "SIGHUP": "SIGHUP"}


class Interrupted(KeyboardInterrupt):
    """The run was asked to stop. It is no Exception, so no handler of failed fits catches it."""


class Stop:
    """A request to stop. The run looks at it often, or lets it interrupt a long call."""

    def __init__(self) -> None:
        self.reason: str | None = None
        self._immediate = False
        self._handles_signals = threading.current_thread() is threading.main_thread()
        self._timer: threading.Timer | None = None

    def check(self) -> None:
        """Raise `Interrupted` if a stop has been asked for."""
        if self.reason:
            raise Interrupted

    @contextmanager
    def interruptible(self) -> Iterator[None]:
        """Let a signal raise `Interrupted` at any point of this block."""
        outer, self._immediate = self._immediate, True
        try:
            self.check()
            yield
        finally:
            self._immediate = outer and not self.reason

    @contextmanager
    def watching(self, seconds: float | None) -> Iterator[None]:
        """Take over the signals, which only the main thread may do, and start the clock."""
        earlier = {}
        for name in _REASONS if self._handles_signals else ():
            number = getattr(signal, name, None)
            under_nohup = name == "SIGHUP" and number and signal.getsignal(number) == signal.SIG_IGN
            if number and not under_nohup:
                earlier[number] = signal.signal(number, self._on_signal)
        if seconds is not None:
            self._timer = threading.Timer(seconds, self._on_time)
            self._timer.start()
        try:
            yield
        finally:
            self.lift_time_limit()
            for number, handler in earlier.items():
                signal.signal(number, signal.SIG_DFL if handler is None else handler)

    def lift_time_limit(self) -> None:
        """Cancel the time limit, so that a run that has all its rows may finish."""
        if self._timer:
            self._timer.cancel()
            self._timer.join()

    def _on_signal(self, number: int, frame: Any) -> None:
        self.reason = self.reason or _REASONS[signal.Signals(number).name]
        if self._immediate:
            self._immediate = False
            raise Interrupted

    def _on_time(self) -> None:
        self.reason = self.reason or "the time limit"
        if self._handles_signals and hasattr(signal, "pthread_kill"):
            signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGINT)
        elif self._handles_signals:
            _thread.interrupt_main()
