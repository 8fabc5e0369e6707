"""Run a study, or go on with one."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, ExitStack, suppress
from dataclasses import dataclass, field
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from figures.data.fits import as_frame
from figures.data.layout import ESTIMATES
from sim.analysis.missing import Mapper, Retry, Task, missing_tasks, wanted_replications
from sim.analysis.status import failures
from sim.analysis.summary import current_summary
from sim.config.loading import ConfigInput, load_study
from sim.config.sections import as_seconds
from sim.design.costs import failure_warnings
from sim.design.settings import Settings, as_shard
from sim.design.shards import shares
from sim.design.study import Cell, Study
from sim.runner.dask.local import KeptCluster
from sim.runner.dask.pools import Connect, Pool, SchedulerLostError, open_pool
from sim.runner.dispatch import Dispatcher
from sim.runner.preparation import prepare, record_run
from sim.runner.progress import Progress, duration_text
from sim.runner.provenance import new_record, now
from sim.runner.recheck import checked_work
from sim.runner.stopping import Stop
from sim.storage.files import refresh, writing
from sim.storage.store import Store
from sim.storage.superseded import withdraw_outputs
from sim.support import spans
from sim.support.errors import InputError, StoppedError, StudyError
from sim.support.paths import local_path
from sim.support.text import shown_path

if TYPE_CHECKING:
    import pandas as pd
    import pyarrow as pa

_MOST_FRUITLESS_PASSES = 3


def run(
    config: ConfigInput | Study,
    out: str | Path | None = None,
    *,
    replications: int | None = None,
    estimators: Sequence[Any] = (),
    tests: Sequence[Any] = (),
    workers: int | None = None,
    scheduler: str | None = None,
    shard: str | tuple[int, int] | None = None,
    batch_size: int | None = None,
    max_time: float | str | None = None,
    retry_failed: bool = False,
    figures: bool = True,
    quiet: bool = False,
) -> pd.DataFrame | None:
    """Run a study, computing only the rows that its folder lacks.

    Rows that no longer apply are moved to the folder's ``superseded/``. That, and any estimator
    of which every fit failed, is reported on standard error even with `quiet`.

    Parameters
    ----------
    config : str, Path, mapping or Study
        A path, the name of a shipped config, or a mapping with a config's keys. In a mapping,
        an estimator, a test or a process may be a function.
    out : str or Path, default None
        The results folder; by default ``results/NAME``.
    replications : int, default None
        In place of the config's.
    estimators : sequence, default ()
        More for every cell: functions, names, or ``{function or name: options}``.
    tests : sequence, default ()
        More tests for every cell, given in the same way.
    workers : int, default None
        Local processes; by default one a core. With 0, the work is done in this process.
    scheduler : str, default None
        The address of a Dask scheduler to use instead.
    shard : str or tuple of int, default None
        ``"3/20"`` does the third of twenty fixed shares, and nothing else.
    batch_size : int, default None
        Replications in a task; by default, as many as take about three seconds.
    max_time : float or str, default None
        Stop after so many seconds, or a time such as ``"2h"``.
    retry_failed : bool, default False
        Fit again all the rows that are stored as failed. Internal errors are always tried again.
    figures : bool, default True
        Whether to draw the figures and write the report.
    quiet : bool, default False
        Whether to keep silent about progress.

    Returns
    -------
    DataFrame or None
        The summary, as from `summarize`; None for a shard.

    Raises
    ------
    InputError
        For a bad config, or a folder that holds another study.
    StoppedError
        When the run is stopped with work left.
    StudyError
        For anything else, such as a full disk.

    Examples
    --------
    >>> import sim
    >>> config = {"replications": 20, "process": {"d": 0.3, "n": 100}, "estimators": ["gph"]}
    >>> summary = sim.run(config, "results/first", workers=0, figures=False, quiet=True)
    >>> summary[["estimator", "replications"]].to_numpy().tolist()
    [['gph', 20]]
    """
    try:
        seconds = None if max_time is None else as_seconds(max_time)
    except ValueError as error:
        raise InputError(f"max_time: {error}.") from None
    part = None if shard is None else as_shard(shard)
    settings = Settings(workers, scheduler, part, batch_size, seconds, retry_failed, figures, quiet)
    if not isinstance(config, Study):
        config = load_study(config, replications, estimators, tests)
    elif replications is not None or estimators or tests:
        raise InputError("A loaded study is fixed: give these arguments to load_study instead.")
    folder = config.default_folder if out is None else local_path(out)
    summary = run_study(config, folder, settings)
    return None if summary is None else as_frame(summary)


def run_study(
    study: Study,
    folder: Path,
    settings: Settings,
    connect: Connect | None = None,
    show: Callable[[pa.Table], None] = lambda summary: None,
    strict: bool = False,
    kept: KeptCluster | None = None,
) -> pa.Table | None:
    """Run a study and return its summary, or None for a shard.

    `connect` gives a cluster's client, and is entered only if there is work. `show` is called
    with the summary before the figures are drawn. If some fits failed by an internal error, that
    is said last, or with `strict` raised as a StudyError. Local workers are borrowed from `kept`,
    if it is given.
    """
    if connect is None:
        settings.check_local()
    current = _Run(study, folder, settings, connect, kept, Progress(settings.quiet))
    with current.stop.watching(settings.max_time):
        try:
            summary = current.compute()
            if summary is not None:
                show(summary)
                if settings.figures:
                    current.draw()
            current.report_failures(strict)
        except BaseException as error:
            # An interruption can come out of an import or a compiler as some other error.
            if current.stop.reason or isinstance(error, SchedulerLostError):
                raise current.stopped(current.stop.reason or "the loss of the scheduler") from None
            raise
    return summary


@dataclass
class _Run:
    study: Study
    folder: Path
    settings: Settings
    connect: Connect | None
    kept: KeptCluster | None
    progress: Progress
    stop: Stop = field(default_factory=Stop)
    pool: Pool | None = None

    def compute(self) -> pa.Table | None:
        for warning in failure_warnings(self.study):
            self.progress.say(warning)
        with self.stop.interruptible():
            cell_keys = self._share if self.settings.shard else None
            self.study = prepare(self.study, self.folder, self.progress.warn, cell_keys)
        began, outcome = time.monotonic(), "failed"
        record = new_record(self.study, self.folder, self.settings)
        record_run(self.folder, record)
        dispatcher = Dispatcher(self.progress, self.settings.batch_size)
        try:
            with ExitStack() as stack:
                stack.callback(self.progress.close)
                self._fill(dispatcher, stack)
                self.stop.lift_time_limit()
                self.progress.close()
                summary = None
                if not self.settings.shard:
                    summary = current_summary(self.study, self.folder, self._map)
            outcome = "done"
        finally:
            seconds = round(time.monotonic() - began, 3)
            outcome = "stopped" if self.stop.reason and outcome != "done" else outcome
            ending = {"finished": now(), "seconds": seconds, "outcome": outcome}
            with suppress(StudyError):
                record_run(self.folder, record | ending | vars(dispatcher.totals))
        fits, where = dispatcher.totals.fits, shown_path(self.folder)
        if fits:
            self.progress.say(f"Computed {fits:,} fits in {duration_text(seconds)}, into {where}.")
        else:
            self.progress.say(f"Nothing to compute: {where} has every row.")
        return summary

    def draw(self) -> None:
        with self.stop.interruptible(), writing(self.folder):
            import figures

            report = figures.write_report(self.folder)
        self.progress.say(f"Figures and report: {shown_path(report)}")

    def stopped(self, reason: str) -> StoppedError:
        done, total = self.progress.done, self.progress.total
        count = f", after {done:,} of {total:,} fits" if done < total else ""
        return StoppedError(
            f"Stopped by {reason}{count}. What is done is kept in {shown_path(self.folder)}. "
            "Run the same command again to resume."
        )

    def report_failures(self, strict: bool) -> None:
        sentences, internal_errors = failures(self.study, self._store, self._share)
        for sentence in sentences:
            self.progress.warn(sentence)
        if internal_errors:
            sentence = (
                f"{internal_errors:,} fit(s) failed by an internal error, a fault of arfima-sim or "
                "of this machine and not of the estimator. The next run will try them again; "
                "status shows the causes."
            )
            if strict:
                raise StudyError(sentence)
            self.progress.warn(sentence)

    def _fill(self, dispatcher: Dispatcher, stack: ExitStack) -> None:
        """Work until the files show nothing missing. With a precision, each pass is a round."""
        fruitless, before = 0, None
        first_pass = partial(self._missing, Retry.at_start(self.settings.retry_failed))
        with self.stop.interruptible():
            work = checked_work(self._store, self._cells, self.progress.warn, first_pass)
        while work:
            left = [(task.cell.key, task.fits, task.replications) for task in work]
            fruitless = fruitless + 1 if left == before else 0
            if fruitless == _MOST_FRUITLESS_PASSES:
                raise StudyError(
                    f"Rows that the workers write do not stay in {self.folder}. Is another run, "
                    "with other code for these estimators, using the folder? Let it end first."
                )
            self._withdraw_outputs()
            if self.pool is None:
                fits = sum(task.fits for task in work)
                first = "to start with" if self.study.precision else "to compute"
                self.progress.say(f"{self.study.name}: {fits:,} fits {first}.")
                self.pool = stack.enter_context(self._open_pool())
            dispatcher.complete(self.pool, work)
            if self.settings.shard or not self.settings.figures:
                self._withdraw_outputs()  # Some may have been drawn from partial rows meanwhile.
            work, before = self._missing(Retry.NONE), left

    def _open_pool(self) -> AbstractContextManager[Pool]:
        folder = self._store.folder
        return open_pool(self.settings, self.connect, folder, self.stop, self.progress, self.kept)

    def _withdraw_outputs(self) -> None:
        with writing(self.folder):
            withdraw_outputs(self.folder)

    def _missing(self, retry: Retry) -> list[Task]:
        store, share, cells = self._store, self._share, self._cells
        wanted = wanted_replications(self.study, store, cells, self._map)
        with self.stop.interruptible():
            refresh(store.folder / ESTIMATES)
            return [
                task
                for cell in cells
                for task in missing_tasks(
                    store, cell, spans.overlap(share[cell.key], range(wanted[cell.key])), retry
                )
            ]

    @cached_property
    def _store(self) -> Store:
        return Store.of(self.study, self.folder.absolute())

    @cached_property
    def _share(self) -> dict[str, range]:
        """The replications that this run answers for, by cell key."""
        index, total = self.settings.shard or (1, 1)
        return shares(self.study, total)[index - 1]

    @property
    def _cells(self) -> list[Cell]:
        return [cell for cell in self.study.cells if cell.key in self._share]

    @property
    def _map(self) -> Mapper:
        return (Pool(self.stop) if self.pool is None else self.pool).map
