"""Making a source's parts and writing their files."""

import re
import shlex
import sys
import traceback
from collections.abc import Sequence
from dataclasses import replace
from importlib import import_module
from importlib.metadata import version
from pathlib import Path

from figures.output.files import safe_name, write_whole
from figures.output.tables import format_table
from figures.style.theme import save
from sim.reproduce.datasets.catalogue import DATASETS
from sim.reproduce.datasets.download import download
from sim.reproduce.datasets.loading import MissingDataError, require_file
from sim.reproduce.exhibits import Item, NumberedPlot, NumberedTable, Part, Publication
from sim.reproduce.records import Exhibit, PartRecord, SourceRecord, read_record, write_record
from sim.reproduce.verdicts import Claim
from sim.reproduce.workspace import Workspace
from sim.support.errors import InputError, StoppedError, StudyError

_TABLE_SUFFIXES = {"csv": "csv", "latex": "tex", "html": "html"}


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
    parts = [part for source in sources.values() for part in source.parts]
    if only and not any(_includes(part, only) for part in parts):
        known = "; ".join(part.exhibits for part in parts)
        raise InputError(f"--only {only!r} is in no part. The parts are: {known}.")
    errors = []
    try:
        if fetch:
            wanted = (part for part in parts if not only or _includes(part, only))
            needed = dict.fromkeys(name for part in wanted for name in part.data)
            download([DATASETS[name] for name in needed], lambda text: print(text, file=sys.stderr))
        for name, source in sources.items():
            errors += _reproduce_source(name, source, work, only)
    except OSError as error:
        raise StudyError(f"Cannot write to {work.out}: {error}") from None
    except KeyboardInterrupt:
        raise StoppedError("Stopped. Run the same command again to go on.") from None
    return errors


def _includes(part: Part, exhibit: str) -> bool:
    """Whether a part's name, such as ``Figure 9 and Tables 1 to 3``, takes in an exhibit."""

    def numbered(text: str) -> list[tuple[str, tuple[int, ...], tuple[int, ...]]]:
        spans, kind = [], ""
        number = r"\d+(?:\.\d+)?"
        pattern = rf"(figure|table|example|section)|({number})(?:\s*(?:to|-)\s*({number}))?"
        for word, first, last in re.findall(pattern, text.lower()):
            kind = word or kind
            if first:
                low, high = (tuple(map(int, end.split("."))) for end in (first, last or first))
                spans.append((kind, low, high))
        return spans

    if not (wanted := numbered(exhibit)):
        return exhibit.lower() in part.exhibits.lower()
    return any(
        kind == its_kind and low <= its_high and its_low <= high
        for kind, low, high in wanted
        for its_kind, its_low, its_high in numbered(part.exhibits)
    )


def _reproduce_source(
    name: str, source: Publication, work: Workspace, only: str | None
) -> list[StudyError]:
    folder = work.out / name
    earlier = record.parts if (record := read_record(folder)) else {}
    parts = {part.exhibits: earlier.get(part.exhibits) for part in source.parts}
    record = SourceRecord(title=source.title, citation=source.citation, parts=parts)
    errors: list[StudyError] = []
    for part in source.parts:
        if only and not _includes(part, only):
            continue
        print(f"{source.title}: {part.exhibits}", file=sys.stderr)
        folder.mkdir(parents=True, exist_ok=True)
        made = PartRecord(
            name=part.exhibits,
            command=_command(name, work),
            version=version("arfima-sim"),
            replications=work.replications,
        )
        if error := _make(part, work, folder, made):
            made.error = str(error)
            errors.append(error)
            print(f"Warning: not made. {error}", file=sys.stderr)
        record.parts[part.exhibits] = made
        write_record(folder, record)
        for stem, frame in (("comparisons", record.comparisons()), ("findings", record.claims())):
            write_whole(folder / f"{stem}.csv", format_table(frame, "csv"))
    return errors


def _command(name: str, work: Workspace) -> str:
    options = {"--data": work.data, "--out": work.out, "--replications": work.replications}
    words = [str(word) for pair in options.items() if pair[1] for word in pair]
    return f"python -m sim reproduce {name} {shlex.join(words)}"


def _make(part: Part, work: Workspace, folder: Path, made: PartRecord) -> StudyError | None:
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
    if made.missing:
        print(
            f"Warning: left out, for want of {', '.join(made.missing)}. Add --download to fetch "
            "the published series, or name a folder that holds them with --data.",
            file=sys.stderr,
        )
    return None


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
