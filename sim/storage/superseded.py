"""``superseded/``: where files go when they no longer apply, so that none is ever deleted."""

from contextlib import suppress
from pathlib import Path
from uuid import uuid4

from figures.data.layout import ESTIMATES, FIGURES, REPORT, SUMMARY, SUPERSEDED
from figures.data.row_files import Fault, Footer, inspect
from figures.output.files import retrying


def set_aside(folder: Path, name: str, ending: str) -> None:
    """Move a file out of ``estimates/`` for good, adding an ending that says why."""
    _move(folder / ESTIMATES / name, folder / SUPERSEDED / f"{name[-100:]}.{ending}")


def set_aside_faulty(folder: Path, name: str, fault: Fault) -> None:
    """Move a file out of ``estimates/``. One that is only out of date can come back by itself."""
    path = folder / ESTIMATES / name
    if fault == Fault.OUT_OF_DATE and isinstance(footer := inspect(path), Footer):
        _move(path, folder / SUPERSEDED / f"{footer.stamp}-{name}")
    elif fault != Fault.MISSING:
        set_aside(folder, name, fault.name.lower())


def out_of_date_files(folder: Path) -> list[tuple[Path, str, str]]:
    """List the files that can come back, each with its stamp and its name in ``estimates/``."""
    paths = sorted((folder / SUPERSEDED).glob("*.parquet"))
    return [(path, *path.name.partition("-")[::2]) for path in paths]


def withdraw_outputs(folder: Path) -> None:
    """Take away the summary, the report and the figures, which describe other rows from now on.

    A figure of ours is a PNG file with a PDF of the same name. They are moved, in case one has
    been retouched, and take the place of any that were moved before.
    """
    (folder / SUMMARY).unlink(missing_ok=True)
    drawn = [path for path in (folder / FIGURES).glob("*.png") if path.with_suffix(".pdf").exists()]
    for path in (folder / REPORT, *drawn, *(path.with_suffix(".pdf") for path in drawn)):
        if path.exists():
            _move(path, folder / SUPERSEDED / path.relative_to(folder), overwrite=True)


def _move(path: Path, target: Path, overwrite: bool = False) -> None:
    if target.exists() and not overwrite:
        target = target.with_name(f"{uuid4().hex[:6]}-{target.name}")
    target.parent.mkdir(parents=True, exist_ok=True)
    with suppress(FileNotFoundError):  # Another run has moved it.
        retrying(lambda: path.replace(target))
