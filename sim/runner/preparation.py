"""Make a folder ready for a study, without losing anything that it holds."""

from collections.abc import Callable, Collection, Mapping
from pathlib import Path
from typing import Any

from figures.data.layout import ESTIMATES, MANIFEST, REPORT, SUMMARY, WORK, name_parts
from figures.data.manifest import read_manifest
from figures.data.row_files import Footer, inspect
from sim.design.study import Study
from sim.runner.tidying import bring_back, tidy
from sim.storage.code import with_stored_versions
from sim.storage.files import refresh, remove_abandoned, writing
from sim.storage.inventory import Inventory
from sim.storage.locks import file_lock
from sim.storage.manifest import describe, stored_study, write_manifest
from sim.storage.store import Store
from sim.storage.superseded import withdraw_outputs
from sim.support.errors import InputError


def prepare(
    study: Study,
    folder: Path,
    say: Callable[[str], None] = lambda note: None,
    cell_keys: Collection[str] | None = None,
) -> Study:
    """Refuse a conflict; else record the study, and set aside the files that it cannot use.

    `say` is told of each. With `cell_keys`, the files of other cells are read only if the study
    has changed, which spares a shared file system when a thousand shards start. Returns the study
    with the versions that its functions have in this folder.
    """
    store = Store.of(study, folder.absolute())
    with writing(folder):
        _earlier_manifest(store, folder)
        for name in (WORK, ESTIMATES):
            (folder / name).mkdir(parents=True, exist_ok=True)
        with file_lock(folder, MANIFEST):
            manifest = _earlier_manifest(store, folder)
            earlier = stored_study(folder) if manifest else study
            in_use = {call.function.version for cell in earlier.cells for call in cell.calls}
            study = with_stored_versions(study, folder, in_use)
            present, description = Inventory(study, store), describe(study)
            notes = []
            if any(manifest.get(key) != value for key, value in description.items()):
                if _design(earlier) != _design(study):
                    withdraw_outputs(folder)
                notes += tidy(present, Inventory(earlier, store), store.names())
                write_manifest(folder, description | {"runs": manifest.get("runs", [])})
        names = [
            name
            for name in store.names()
            if cell_keys is None or not (parts := name_parts(name)) or parts[0] in cell_keys
        ]
        notes += tidy(present, present, names)
        notes += tidy(present, present, bring_back(present))
        remove_abandoned(folder)
    for note in notes:
        say(note)
    return study


def record_run(folder: Path, record: Mapping[str, Any]) -> None:
    """Add a run to the manifest, or bring its entry up to date."""
    with writing(folder), file_lock(folder, MANIFEST):
        refresh(folder)
        manifest = read_manifest(folder)
        runs = {run.get("id"): run for run in manifest["runs"]} | {record["id"]: record}
        write_manifest(folder, manifest | {"runs": list(runs.values())})


def _earlier_manifest(store: Store, folder: Path) -> dict[str, Any]:
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Give a folder with --out.")
    refresh(folder)
    # Listed first: another run that starts now writes its manifest before any of these.
    names = store.names()
    outputs = [name for name in (SUMMARY, REPORT) if (folder / name).exists()]
    if (folder / MANIFEST).exists():
        manifest = read_manifest(folder)
        _refuse_conflict(store, folder, manifest["seed"], manifest["level"])
        return manifest
    foreign = [f"{ESTIMATES}/{name}" for name in names if not name_parts(name)]
    if (foreign or outputs) and len(foreign) == len(names):
        raise InputError(
            f"{folder} holds {(foreign or outputs)[0]}, but no {MANIFEST}, so it is not a "
            "study's folder. Nothing was changed. Choose another with --out."
        )
    for name in names:
        if isinstance(footer := inspect(store.folder / ESTIMATES / name), Footer):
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


def _design(study: Study) -> list[Any]:
    """Return what decides which rows a study's summary and figures show, and under what names."""
    cells = {
        (cell.key, cell.name, cell.version, each.key, each.label, each.version)
        for cell in study.cells
        for each in cell.estimators
    }
    return [cells, study.replications, study.precision]
