"""Run the fits that a request asks for."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

from rich.console import Console
from rich.progress import Progress

import estimators
from estimators import Fit
from estimators.api.selection import with_common_bound
from sim.data.series import Unusable
from sim.data.transform import Prepared
from sim.fit_command.request import Request
from sim.support.errors import InputError


@dataclass(frozen=True)
class Outcome:
    """The result of one method on one series: its `fit`, or the cause of its `failure`.

    `data` is None for a fit that several series share, and for a group that gave no series.
    `group` is the series' value in the ``--by`` column.
    """

    method: str
    data: Prepared | None
    fit: Fit | None = None
    failure: str = ""
    group: str | None = None


def fit_all(groups: Sequence[Prepared | Unusable], request: Request) -> list[Outcome]:
    """Fit every series by every method requested.

    A fit that fails becomes an outcome with its cause. If all of them fail, InputError is raised.
    """
    if request.shared:
        outcomes = [_shared(groups, request)]
    else:
        jobs = [(data, method) for data in groups for method in request.methods]
        outcomes = []
        with _progress_bar() as bar:
            task = bar.add_task("Fitting", total=len(jobs), visible=len(jobs) > 1)

            def advance(done: int, total: int) -> None:
                bar.update(task, completed=len(outcomes) + done / total, visible=True)

            for data, method in jobs:
                outcomes.append(_single(data, method, request, advance))
                bar.update(task, completed=len(outcomes))
    if not any(outcome.fit for outcome in outcomes):
        first = next(data for data in groups if isinstance(data, Prepared))
        failure = next(each.failure for each in outcomes if each.data or request.shared)
        raise InputError(f"{first.series.column.source}, {first.name}: {failure}")
    return outcomes


@contextmanager
def _progress_bar() -> Iterator[Progress]:
    console = Console(stderr=True)
    quiet = not console.is_terminal
    with Progress(console=console, transient=True, disable=quiet, redirect_stdout=False) as bar:
        yield bar


def _single(
    data: Prepared | Unusable, method: str, request: Request, progress: Callable[[int, int], None]
) -> Outcome:
    if isinstance(data, Unusable):
        return Outcome(method, None, failure=data.cause, group=data.group)
    options = request.options(method)
    regressors = data.regressors or None
    try:
        if request.orders and method == "exact":
            options = with_common_bound(data.values, regressors, options)
        with warnings.catch_warnings():
            # The reader of the file has dealt with such codes, in the terms of the flags.
            warnings.filterwarnings("ignore", "The value .* is a usual code")
            fit = estimators.fit(
                data.values,
                method,
                level=request.level,
                regressors=regressors,
                progress=progress,
                **options,
            )
    except ValueError as error:
        return Outcome(method, data, failure=str(error), group=data.series.group)
    return Outcome(method, data, fit, group=data.series.group)


def _shared(groups: Sequence[Prepared | Unusable], request: Request) -> Outcome:
    ((method, options),) = request.methods.items()
    named = {}
    for data in groups:
        # To leave a group out would change what the shared estimate stands for.
        if isinstance(data, Unusable):
            raise InputError(f"{data.cause} --shared-d needs every group; --where can choose them.")
        named[data.series.group] = data.values
    try:
        fit = estimators.fit_shared(named, method, level=request.level, **options)
    except ValueError as error:
        return Outcome(method, None, failure=str(error))
    return Outcome(method, None, fit)
