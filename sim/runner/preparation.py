"""Make a folder ready for a study, without losing anything that it holds."""

import pickle
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from figures.data.layout import CODE, ESTIMATES, MANIFEST, SUMMARY, SUPERSEDED, WORK, name_parts
from figures.data.manifest import read_manifest
from figures.data.row_files import DamagedFileError, read_footer
from sim.analysis.status import survey
from sim.design.study import Study
from sim.storage.files import refresh, remove_abandoned, write_in, writing
from sim.storage.locks import file_lock
from sim.storage.manifest import describe, write_manifest
from sim.storage.store import Slot, Store, set_aside
from sim.support.errors import InputError
from sim.usercode.function import UserFunction


def prepare(study: Study, folder: Path, whole: bool = True) -> Store:
    """Refuse a conflict; else record the study, and set aside the rows that it makes obsolete.

    Without `whole`, the files are looked at only if the study has changed, which spares a shared
    file system when a thousand shards start.
    """
    store = Store(folder.absolute(), study.seed, study.level)
    description = describe(study)
    with writing(folder):
        _earlier_manifest(store, folder)
        for name in (WORK, ESTIMATES):
            (folder / name).mkdir(parents=True, exist_ok=True)
        with file_lock(folder, MANIFEST):
            earlier = _earlier_manifest(store, folder)
            changed = any(earlier.get(key) != value for key, value in description.items())
            if changed:
                discard_summary(folder)
            if changed or whole:
                _save_code(study, folder)
                _reconcile(study, store)
                remove_abandoned(folder)
            if changed:
                write_manifest(folder, description | {"runs": earlier.get("runs", [])})
    return store


def record_run(folder: Path, record: Mapping[str, Any]) -> None:
    """Add a run to the manifest, or bring its entry up to date."""
    with writing(folder), file_lock(folder, MANIFEST):
        refresh(folder)
        manifest = read_manifest(folder)
        runs = {run.get("id"): run for run in manifest["runs"]} | {record["id"]: record}
        write_manifest(folder, manifest | {"runs": list(runs.values())})


def discard_summary(folder: Path) -> None:
    """Called before the rows change, so that no plot is drawn from a summary of other rows."""
    (folder / SUMMARY).unlink(missing_ok=True)


def set_aside_damaged(folder: Path) -> None:
    """Read every row, to find the damage that a file's footer does not show."""
    with writing(folder):
        for name, fault in survey(folder, thorough=True).faults.items():
            if fault == "damaged":
                with file_lock(folder, name):
                    set_aside(folder, folder / ESTIMATES / name, damaged=True)


def saved_function(folder: Path, function: UserFunction) -> UserFunction:
    """A user's function as it was when its rows were made."""
    path = _code_path(folder, function)
    try:
        return UserFunction(**pickle.loads(path.read_bytes()))
    except OSError as error:
        raise InputError(
            f"Cannot read {path}, which holds {function.name}: {error.strerror}."
        ) from None


def _earlier_manifest(store: Store, folder: Path) -> dict[str, Any]:
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Give a folder with --out.")
    refresh(folder)
    # Listed first: another run that starts now writes its manifest before any of these.
    names = store.names()
    outputs = [name for name in (SUMMARY, "report.html") if (folder / name).exists()]
    if (folder / MANIFEST).exists():
        manifest = read_manifest(folder)
        _refuse_conflict(store, folder, manifest["seed"], manifest["level"])
        return manifest
    foreign = [f"{ESTIMATES}/{name}" for name in names if not name_parts(name)]
    if foreign or (outputs and not names):
        raise InputError(
            f"{folder} holds {(foreign or outputs)[0]}, but no {MANIFEST}, so it is not a "
            "study's folder. Nothing was changed. Choose another with --out."
        )
    for name in names:
        with suppress(DamagedFileError):
            if footer := read_footer(store.folder / ESTIMATES / name):
                _refuse_conflict(store, folder, footer.seed, footer.level)
    return {}


def _refuse_conflict(store: Store, folder: Path, seed: int, level: float) -> None:
    for key, stored, wanted in (("seed", seed, store.seed), ("level", level, store.level)):
        if stored != wanted:
            raise InputError(
                f"{folder} holds a study with {key} {stored}, and the config has {key} {wanted}. "
                f"Nothing was changed. Set '{key}: {stored}' to go on with that study, or choose "
                "another folder with --out."
            )


def _save_code(study: Study, folder: Path) -> None:
    functions = {call.function.version: call.function for c in study.cells for call in c.calls}
    for function in functions.values():
        if not (path := _code_path(folder, function)).exists():
            path.parent.mkdir(exist_ok=True)
            write_in(folder, path, pickle.dumps(vars(function)))


def _code_path(folder: Path, function: UserFunction) -> Path:
    return folder / CODE / f"{function.version}.pickle"


def _reconcile(study: Study, store: Store) -> None:
    """Leave in ``estimates/`` only whole files, up to date, in which a label means one thing."""
    pairs = {(cell.key, each.key): (cell, each) for cell in study.cells for each in cell.estimators}
    by_label = {estimator.label: estimator for estimator in study.estimators}

    def slot_of(name: str) -> Slot | None:
        parts = name_parts(name)
        pair = pairs.get(parts[:2]) if parts else None
        slot = Slot(store, *pair, parts[2]) if parts and pair else None
        return slot if slot and slot.name == name else None

    def obsolete(path: Path) -> bool:
        parts, slot = name_parts(path.name), slot_of(path.name)
        try:
            footer = read_footer(path) if parts else None
        except DamagedFileError:
            return True
        if not parts or not footer:
            return False
        if slot:
            return footer.stamp != slot.stamp
        # Rows of an earlier config stay, unless they would pass for a present estimator's.
        namesake = by_label.get(footer.label)
        if namesake is None:
            return False
        copied = parts[:2] in pairs
        return copied or (namesake.key, namesake.version) != (
            parts[1],
            footer.version.split("/")[1],
        )

    for name in store.names():
        path = store.folder / ESTIMATES / name
        if obsolete(path):
            with file_lock(store.folder, name):
                if obsolete(path):
                    discard_summary(store.folder)
                    set_aside(store.folder, path)
    for path in sorted((store.folder / SUPERSEDED).glob("*.parquet")):
        stamp, _, name = path.name.partition("-")
        if (slot := slot_of(name)) and slot.stamp == stamp:
            with file_lock(store.folder, name), suppress(FileNotFoundError, DamagedFileError):
                if read_footer(path) and not slot.path.exists():
                    path.replace(slot.path)
    for slot in filter(None, map(slot_of, store.names())):
        footer = slot.footer()
        if footer and (footer.cell, footer.label) != (slot.cell.name, slot.estimator.label):
            slot.add()
