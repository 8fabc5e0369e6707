"""Making a source's parts and writing their files."""

import re
import shlex
import sys
import traceback
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Future, as_completed, wait
from dataclasses import replace
from functools import partial
from importlib import import_module
from importlib.metadata import version
from pathlib import Path

from dask.system import CPU_COUNT

from figures.output.files import safe_name, write_whole
from figures.output.tables import format_table
from figures.style.theme import save
from sim.reproduce.background import background_processes
from sim.reproduce.datasets.catalogue import DATASETS
from sim.reproduce.datasets.download import download
from sim.reproduce.datasets.loading import MissingDataError, require_file
from sim.reproduce.exhibits import Item, NumberedPlot, NumberedTable, Part, Publication
from sim.reproduce.records import Exhibit, PartRecord, SourceRecord, read_record, write_record
from sim.reproduce.verdicts import Claim
from sim.reproduce.workspace import Workspace
from sim.runner.dask.local import KeptCluster
from sim.support.errors import InputError, StoppedError, StudyError

# Each takes some hundreds of megabytes, and the parts are less than a third of the work.
_MOST_PROCESSES = 4
_TABLE_SUFFIXES = {"csv": "csv", "latex": "tex", "html": "html"}

MadePart = tuple[str, PartRecord, StudyError | None]
"""The name of a source, the record of one of its parts, and the error that stopped that part."""


def get_source(name: str) -> Publication:
    source: Publication = import_module(f"sim.reproduce.{name}").SOURCE
    return source


def reproduce(
    names: Sequence[str], work: Workspace, only: str | None = None, fetch: bool = False
) -> list[StudyError]:
    """Make the sources' parts, and return the errors of those that failed: the others go on.

    With `fetch`, the real series that those parts need are downloaded first.
    """
    sources = {name: get_source(name) for name in names}
    parts = [(name, part) for name, source in sources.items() for part in source.parts]
    if not (wanted := [(name, part) for name, part in parts if not only or part.includes(only)]):
        known = "; ".join(part.exhibits for _, part in parts)
        raise InputError(f"--only {only!r} is in no part. The parts are: {known}.")
    errors = []
    try:
        if fetch:
            needed = dict.fromkeys(series for _, part in wanted for series in part.data)
            download([DATASETS[series] for series in needed], _say)
        for name, made, error in _make_all(wanted, work):
            if error:
                made.error = str(error)
                errors.append(error)
                _say(f"Warning: {made.name} of {name} could not be made. {error}")
            elif made.missing:
                _say(
                    f"Warning: {made.name} left out, for want of {', '.join(made.missing)}. Add "
                    "--download to fetch the published series, or name their folder with --data."
                )
            _record(made, sources[name], work.out / name)
    except OSError as error:
        raise StudyError(f"Cannot write to {work.out}: {error}") from None
    except KeyboardInterrupt:
        raise StoppedError("Stopped. Run the same command again to go on.") from None
    return errors


def _say(text: str) -> None:
    print(text, file=sys.stderr)


def _make_all(parts: Sequence[tuple[str, Part]], work: Workspace) -> Iterator[MadePart]:
    """Make each source's part, and yield its outcome as soon as this process is free to.

    A part keeps only one core busy. So with several cores this process runs the studies one after
    another, while others make the parts: first those that need no study, and then the rest as their
    studies end.
    """
    workers = CPU_COUNT if work.workers is None else work.workers
    if workers < 2 or len(parts) < 2:
        yield from (_made(name, part, work) for name, part in parts)
        return
    running: set[Future[MadePart]] = set()
    with background_processes(min(workers, _MOST_PROCESSES)) as pool, KeptCluster() as kept:
        try:
            for name, part in sorted(parts, key=lambda pair: pair[1].study is not None):
                if part.study and (error := _error_of(partial(work.study, part.study, kept), part)):
                    yield name, _new_record(name, part, work), error
                    continue
                # The arguments are pickled later, when this process may be adding another study.
                copy = replace(work, studies=dict(work.studies))
                running.add(pool.submit(_made, name, part, copy))
                finished, running = wait(running, timeout=0)
                yield from (future.result() for future in finished)
            yield from (future.result() for future in as_completed(running))
        except BrokenExecutor:
            raise StudyError(
                "A process was killed, perhaps for want of memory. Run the same command again, "
                "with --workers 1."
            ) from None


def _made(name: str, part: Part, work: Workspace) -> MadePart:
    _say(f"{name}: {part.exhibits}")
    made = _new_record(name, part, work)
    return name, made, _error_of(partial(_make, part, work, work.out / name, made), part)


def _new_record(name: str, part: Part, work: Workspace) -> PartRecord:
    (work.out / name).mkdir(parents=True, exist_ok=True)
    return PartRecord(
        name=part.exhibits,
        command=_command(name, work),
        version=version("arfima-sim"),
        replications=work.replications,
    )


def _error_of(step: Callable[[], object], part: Part) -> StudyError | None:
    """Take a step towards a part, and return any error that need not stop the other parts."""
    try:
        step()
    except (StoppedError, OSError):
        raise
    except StudyError as error:
        return error
    except Exception as error:
        # A real series that cannot be fitted is bad input; anything else is a fault of ours.
        if part.data and isinstance(error, ValueError):
            return InputError(f"{part.exhibits}: {error}")
        traceback.print_exc()
        return StudyError(f"{part.exhibits}: {error!r}")
    return None


def _record(made: PartRecord, source: Publication, folder: Path) -> None:
    """Add a part to what the source's folder holds from this run and earlier ones."""
    known = (earlier.parts if (earlier := read_record(folder)) else {}) | {made.name: made}
    parts = {part.exhibits: known.get(part.exhibits) for part in source.parts}
    record = SourceRecord(title=source.title, citation=source.citation, parts=parts)
    write_record(folder, record)
    for stem, frame in (("comparisons", record.comparisons()), ("findings", record.claims())):
        write_whole(folder / f"{stem}.csv", format_table(frame, "csv"))


def _command(name: str, work: Workspace) -> str:
    options = {"--data": work.data, "--out": work.out, "--replications": work.replications}
    words = [str(word) for pair in options.items() if pair[1] for word in pair]
    return f"python -m sim reproduce {name} {shlex.join(words)}"


def _make(part: Part, work: Workspace, folder: Path, made: PartRecord) -> None:
    for series in part.data:
        try:
            require_file(series, work.data)
        except MissingDataError as error:
            made.missing[error.file] = str(error)
    try:
        for item in () if made.missing else part.make(work):
            _keep(item, folder, made)
    except MissingDataError as error:
        made.missing[error.file] = str(error)


def _keep(item: Item, folder: Path, made: PartRecord) -> None:
    if isinstance(item, NumberedPlot):
        file = save(item.figure, folder, item.number)[0].name
    elif isinstance(item, NumberedTable):
        number = found[1] if (found := re.fullmatch(r"Table (\S+)", item.number)) else ""
        for format, suffix in _TABLE_SUFFIXES.items():
            file = f"{safe_name(item.number)}.{suffix}"
            text = format_table(
                item.frame,
                format,
                caption=item.caption,
                number=number,
                digits=item.digits,
                bold=item.bold,
            )
            write_whole(folder / file, text)
    elif isinstance(item, Claim):
        return made.claims.append(replace(item, holds=bool(item.holds)))
    else:
        numbers = ("ours", "published_mcse", "ours_mcse", "tolerance")
        plain = {name: float(getattr(item, name)) for name in numbers}
        return made.comparisons.append(replace(item, **plain))  # type: ignore[arg-type]
    return made.exhibits.append(Exhibit(number=item.number, caption=item.caption, file=file))
