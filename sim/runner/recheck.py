"""Compute a few stored rows again, to find the changes that no hash of code shows.

Those are changes to a data file, to a library, or to NumPy's random streams.
"""

import re
import time
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from typing import TypeVar

import numpy as np
from threadpoolctl import threadpool_limits

from estimators.support.arrays import Floats, Integers
from figures.data.fits import Fits
from figures.data.layout import ESTIMATES, MANIFEST, SUPERSEDED, name_parts
from figures.data.quantities import R_HAT
from figures.data.row_files import Footer, inspect
from sim.design.study import Cell, Estimator
from sim.runner.replications import Replications
from sim.storage.files import writing
from sim.storage.locks import file_lock
from sim.storage.store import Slot, Store
from sim.storage.superseded import set_aside, withdraw_outputs
from sim.support import spans
from sim.support.errors import InputError
from sim.usercode.host import close_children, start

Work = TypeVar("Work")

# After this long, only what has had no check at all still gets one.
_SECONDS = 3.0
# Once a row has differed: the rows to compare, and the further times that each is computed.
_ROWS_IN_DOUBT, _REPEATS = 12, 2
# A difference counts above this share of 1 + |value|. Another processor, or another path of a
# search, moves an estimate by about 1e-6, and a standard error or a limit by about 1e-4.
_TOLERANCES = {r".*_hat|.*_true|p_value|statistic": 1e-4, r"(.*_)?(se|lower|upper)": 1e-3}
_MAIN_COLUMNS = ("d_hat", "p_value")
_SLOW_FAILURE = re.compile("timed out: |its process crashed")
_USE_RNG = "Give it an argument called rng, and use `rng` for every random draw."


def checked_work(
    store: Store, cells: Sequence[Cell], say: Callable[[str], None], find_work: Callable[[], Work]
) -> Work:
    """Check the stored rows of some cells, and return what `find_work` then finds to be missing.

    Rows that no longer come out as stored are set aside, and `say` is told why. Rows that users'
    code had a part in are checked by every run, and the others only before some are added.
    """
    # A key is a hash, so the first few cells in this order are spread over the grid.
    check = _Check(store, sorted(cells, key=lambda cell: cell.key), say)
    with ExitStack() as stack:
        stack.callback(close_children)
        stack.enter_context(threadpool_limits(1))
        check.processes()
        check.rows(users_code=True)
        work = find_work()
        return find_work() if work and check.rows(users_code=False) else work


@dataclass
class _Check:
    store: Store
    cells: Sequence[Cell]
    say: Callable[[str], None]
    unrepeatable: set[str] = field(default_factory=set)
    warned: set[str] = field(default_factory=set)

    def processes(self) -> None:
        """Refuse a user's process that would repeat its series; warn of one that ignores `rng`."""
        cells = [replace(cell, estimators=()) for cell in self.cells if cell.call]
        for cell in _within_budget(cells, lambda cell: {cell.version}):
            self._check_process(cell)

    def rows(self, users_code: bool) -> bool:
        """Check one file for each cell and estimator, and return whether any had changed."""
        extents = self.store.extents()
        slots: dict[tuple[str, str], Slot] = {}
        cells = []
        for cell in self.cells:
            for each in cell.estimators if cell.version not in self.unrepeatable else ():
                if _uses_own_code(cell, each) == users_code:
                    blocks = self.store.slots(cell, each, range(extents.get(cell.key, 0)))
                    if slot := next(filter(Slot.footer, blocks), None):
                        slots[cell.key, each.key] = slot
            if stored := tuple(each for each in cell.estimators if (cell.key, each.key) in slots):
                cells.append(replace(cell, estimators=stored))

        def kinds(cell: Cell) -> set[Hashable]:
            return {(e.key, cell.version, cell.process["innovations"]) for e in cell.estimators}

        changed = [
            self._check_file(slots[cell.key, each.key])
            for cell in _within_budget(cells, kinds)
            for each in cell.estimators
        ]
        return any(changed)

    def _check_process(self, cell: Cell) -> None:
        def series(number: int) -> Floats:
            wanted = (range(number, number + 1),)
            return Replications.simulate(cell, self.store.seed, self.store.level, wanted).batch.raw

        def same(first: Floats, second: Floats) -> bool:
            return first.shape == second.shape and np.allclose(first, second, 1e-9, 0, True)

        name = cell.calls[0].function.reference
        if cell.version in self.unrepeatable or not len(first := series(0)):
            return
        second = series(1)
        if same(first, series(0)):
            if same(first, second):
                self._warn(name, f"gives every replication the same series. {_USE_RNG}")
            return
        afresh = []
        for _ in range(2):
            close_children()
            afresh.append(series(0))
        if same(*afresh):
            raise InputError(
                f"{name} keeps a generator or other state between calls, so each worker and each "
                f"resumed run would repeat the same series. {_USE_RNG}"
            )
        self.unrepeatable.add(cell.version)
        self._warn(
            name,
            "is not repeatable: its series do not follow from the seed, so its rows cannot be "
            f"checked, and an estimator that is added later gets other series. {_USE_RNG}",
        )

    def _check_file(self, slot: Slot) -> bool:
        if (stored := slot.read()) is None:
            return False
        if _uses_own_code(slot.cell, slot.estimator):
            self._check_failure(slot, stored.take(stored.failed))
        if not len(stored := stored.take(~stored.failed)):
            return False
        # An edit to a rare branch, such as a bound, shows first in the extremes.
        main = [stored.numbers[name] for name in _MAIN_COLUMNS if name in stored.numbers]
        chosen = [0, *(int(find(each)) for each in main[:1] for find in (np.argmin, np.argmax))]
        began = time.monotonic()
        for row in dict.fromkeys(chosen):
            one = stored.take(np.array([row]))
            if (_gaps(one, self._compute(slot, one.replication), one) > 1).any():
                evenly = np.linspace(0, len(stored) - 1, _ROWS_IN_DOUBT).astype(int)
                sample = stored.take(np.union1d(evenly, chosen))
                if changed := self._has_changed(slot, sample):
                    self._set_aside(slot, sample)
                return changed
            if time.monotonic() - began > _SECONDS:
                break
        return False

    def _check_failure(self, slot: Slot, failed: Fits) -> None:
        """Try one failed row again, unless it is of a kind that could take long to fail."""
        quick = [k for k, text in enumerate(failed.message) if not _SLOW_FAILURE.search(text)]
        if quick and not self._fit(slot, failed.replication[quick[:1]]).failed.any():
            self._warn(
                slot.estimator.label,
                "now fits a series on which it once failed. --retry-failed fits such rows again.",
            )

    def _has_changed(self, slot: Slot, stored: Fits) -> bool:
        """Tell a change from rounding, and from a function that never repeats its numbers."""
        numbers = stored.replication
        singly = Fits.join([self._compute(slot, one) for one in numbers[:, None]])
        repeats = [_gaps(singly, self._compute(slot, numbers), stored) for _ in range(_REPEATS)]
        noise = np.max(repeats, axis=(0, 2))
        gaps = _gaps(stored, singly, stored)
        gaps[gaps <= 100 * noise[:, None]] = 0
        # Rounding can send a search to another mode in a rare row, so most rows must differ. An
        # edit to a user's code may well touch only a few, and there one clear difference will do.
        main = np.isin(list(_tolerances(stored)), _MAIN_COLUMNS)
        clear = _uses_own_code(slot.cell, slot.estimator) and (gaps[main] > 10).any()
        if clear or (gaps > 1).any(axis=0).mean() > 0.5:
            return True
        if slot.estimator.call and (noise > 0.1).any():
            self._warn(
                slot.estimator.label,
                "is not repeatable: one series gives other numbers from call to call, so its rows "
                f"are kept but cannot be checked. {_USE_RNG} Let no result depend on other series.",
            )
        return False

    def _compute(self, slot: Slot, numbers: Integers) -> Fits:
        """Compute some rows that are stored as successes."""
        fits = self._fit(slot, numbers)
        for message in fits.message[fits.failed]:
            self._warn(
                slot.estimator.label, f"now fails on a series that it once fitted: {message}"
            )
        return fits

    def _fit(self, slot: Slot, numbers: Integers) -> Fits:
        store, wanted = self.store, spans.as_spans(numbers)
        return Replications.simulate(slot.cell, store.seed, store.level, wanted).fit(slot.estimator)

    def _set_aside(self, slot: Slot, sample: Fits) -> None:
        """Set aside all that the slot's estimator has made from the same kind of process."""
        folder, count = self.store.folder, 0
        with writing(folder), file_lock(folder, MANIFEST):
            # Another shard may have found the change first, and its new rows must stay.
            if (present := slot.read()) is None:
                return
            present = present.take(np.isin(present.replication, sample.replication))
            if len(present) < len(sample) or _gaps(sample, present, sample).any():
                return
            withdraw_outputs(folder)
            for name in self.store.names():
                if (parts := name_parts(name)) and parts[1] == slot.estimator.key:
                    with file_lock(folder, name):
                        footer = inspect(folder / ESTIMATES / name)
                        if isinstance(footer, Footer) and footer.version == slot.version:
                            set_aside(folder, name, "changed")
                            count += 1
        calls = replace(slot.cell, estimators=(slot.estimator,)).calls
        names = " or ".join(call.function.reference for call in calls)
        cause = f"{names} has changed, or a data file or a library that it uses"
        self.say(
            f"Moved {count:,} file(s) of rows to {SUPERSEDED}/, because "
            f"{cause if calls else 'a library such as NumPy has changed'}: "
            f"{slot.estimator.label} no longer gives the numbers stored for {slot.cell.name}."
        )

    def _warn(self, name: str, text: str) -> None:
        """Give one warning for each function, however many cells it has."""
        if name not in self.warned:
            self.warned.add(name)
            self.say(f"Warning: {name} {text}")


def _uses_own_code(cell: Cell, estimator: Estimator) -> bool:
    """Say whether a user's function is the process or the estimator."""
    return bool(cell.call or estimator.call)


def _within_budget(cells: Sequence[Cell], kinds: Callable[[Cell], set[Hashable]]) -> Iterator[Cell]:
    """Yield each cell while there is time, and after that those that have a kind not yet seen."""
    seen: set[Hashable] = set()
    spent = 0.0
    for cell in cells:
        if spent < _SECONDS or not kinds(cell) <= seen:
            seen |= kinds(cell)
            for call in cell.calls:
                start(call)
            began = time.monotonic()
            yield cell
            spent += time.monotonic() - began


def _tolerances(fits: Fits) -> dict[str, float]:
    """Return the tolerance of each column to compare. Diagnostics, such as times, are left out."""
    return {
        name: tolerance
        for name in fits.numbers
        for pattern, tolerance in _TOLERANCES.items()
        if re.fullmatch(pattern, name) and name != R_HAT
    }


def _gaps(first: Fits, second: Fits, stored: Fits) -> Floats:
    """Measure the differences in tolerances, with a row for each of the stored fits' columns.

    A failed fit, or a number that the first fits lack, differs from nothing.
    """
    tolerances = _tolerances(stored)
    gaps = np.zeros((len(tolerances), len(first)))
    for row, (name, tolerance) in zip(gaps, tolerances.items(), strict=True):
        before, after = first.column(name), second.column(name)
        differ = (before != after) & ~np.isnan(before) & ~second.failed
        with np.errstate(invalid="ignore"):
            sizes = abs(after - before) / (1 + abs(before)) / tolerance
        row[differ] = np.where(np.isnan(sizes), np.inf, sizes)[differ]
    return gaps
