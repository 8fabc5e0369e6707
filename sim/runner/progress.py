"""A run's progress on standard error: a bar on a terminal, plain lines anywhere else."""

from __future__ import annotations

import sys
import time
from contextlib import suppress
from typing import TYPE_CHECKING

from estimators.support.text import printable

if TYPE_CHECKING:
    import rich.progress

_FIRST_PAUSE, _LONGEST_PAUSE = 2.0, 60.0


def duration_text(seconds: float) -> str:
    """Write a duration in the unit that suits it, such as ``40 s`` or ``2.5 h``."""
    for unit, length in (("days", 86400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * length:
            return f"{seconds / length:,.{int(seconds < 10 * length)}f} {unit}"
    return f"{max(seconds, 1):.0f} s"


class Progress:
    """Counts the fits that are done and reports them, unless it is `quiet`."""

    def __init__(self, quiet: bool) -> None:
        self.quiet = quiet
        self.done = self.total = 0
        self._bar: rich.progress.Progress | None = None
        self._began = self._last_line = time.monotonic()

    def say(self, text: str) -> None:
        """Print a line about the run's progress, unless it is quiet."""
        if not self.quiet:
            self.warn(text)

    def warn(self, text: str) -> None:
        """Print a line that even a quiet run must show, above the bar if there is one."""
        if self._bar:
            self._bar.console.print(printable(text), markup=False, highlight=False, emoji=False)
        else:
            with suppress(OSError):  # The terminal may be gone, which should not end the run.
                print(printable(text), file=sys.stderr, flush=True)

    def expect(self, fits: int) -> None:
        """Set how many fits remain, and start the progress bar."""
        self.total = self.done + fits
        if self._bar is None and not self.quiet and sys.stderr.isatty():
            from rich.console import Console
            from rich.progress import BarColumn, TaskProgressColumn, TextColumn
            from rich.progress import Progress as Bar

            self._bar = Bar(
                BarColumn(),
                TaskProgressColumn(),
                TextColumn("{task.description}"),
                console=Console(stderr=True),
                transient=True,
                refresh_per_second=4,
                redirect_stdout=False,
            )
            self._bar.add_task("starting", total=self.total)
            self._bar.start()

    def advance(self, fits: int, seconds_left: float) -> None:
        """Count more fits as done, and show the progress if it is time to."""
        if not self.done:  # The first task also loaded the code, so it says little of the rest.
            self._last_line = time.monotonic()
        self.done += fits
        text = f"{self.done:,} of {self.total:,} fits, about {duration_text(seconds_left)} left"
        now = time.monotonic()
        pause = min(max((now - self._began) / 4, _FIRST_PAUSE), _LONGEST_PAUSE)
        if self._bar:
            task = self._bar.task_ids[0]
            self._bar.update(task, completed=self.done, total=self.total, description=text)
        elif now - self._last_line >= pause and self.done < self.total:
            self._last_line = now
            self.say(f"{self.done * 100 // self.total:3}%  {text}")

    def close(self) -> None:
        """Remove the bar."""
        if self._bar:
            with suppress(OSError):
                self._bar.stop()
            self._bar = None
