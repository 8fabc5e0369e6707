"""``code/``: for each version of a user's function, the modules that it has really loaded.

Rows keep their version for as long as all these modules keep their code. The copy also lets
``replay`` run a function whose file is gone.
"""

import io
import pickle
from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import NoReturn, TypeVar

from figures.data.layout import CODE
from figures.output.files import retrying
from sim.design.study import Cell, Estimator, Study
from sim.storage.files import write_in, writing
from sim.storage.locks import file_lock
from sim.support.errors import InputError, StudyError
from sim.usercode.function import Sources, UserFunction
from sim.usercode.modules import read_source
from sim.usercode.versions import changed_modules

Owner = TypeVar("Owner", Cell, Estimator)


def with_stored_versions(study: Study, folder: Path, in_use: Collection[str]) -> Study:
    """Give each of a study's functions the version that its code has in this folder.

    Code that the folder has not seen is saved under a new version. If it matches several copies,
    one whose version is `in_use` is preferred. The caller holds the manifest's lock.
    """
    functions = {c.function.version: c.function for cell in study.cells for c in cell.calls}
    if not functions:
        return study
    copies = [saved for path in sorted((folder / CODE).glob("*.pickle")) if (saved := _read(path))]
    copies.sort(key=lambda saved: saved.version not in in_use)
    versions = {key: _register(folder, function, copies) for key, function in functions.items()}

    def renamed(owner: Owner) -> Owner:
        if owner.call is None:
            return owner
        old = owner.call.function.version
        call = replace(owner.call, function=replace(owner.call.function, version=versions[old]))
        return replace(owner, call=call, version=owner.version.replace(old, versions[old]))

    cells = (replace(renamed(c), estimators=tuple(map(renamed, c.estimators))) for c in study.cells)
    return replace(study, cells=tuple(cells))


def record_loaded(folder: Path, function: UserFunction, loaded: Sources) -> None:
    """Add the modules that a function's calls have loaded, before the rows they made are stored."""
    if loaded.items() <= function.sources.items():
        return
    path = _path(folder, function.version)
    with writing(folder), file_lock(folder, path.name):
        saved = _read(path) or function
        if edited := changed_modules(saved, loaded):
            # With the present path, the next run finds the edit even if the project has moved.
            moved = {k: (loaded.get(k, old)[0], old[1]) for k, old in saved.sources.items()}
            _write(folder, replace(saved, sources=moved))
            raise StudyError(
                f"{edited[0]} has changed since {function.reference} made its earlier rows. Run "
                "the same command again: it will set those aside."
            )
        if loaded.keys() - saved.sources.keys():
            _write(folder, replace(saved, sources={**loaded, **saved.sources}))


def saved_function(folder: Path, function: UserFunction) -> UserFunction:
    """Return a user's function as it was when its rows were made."""
    path = _path(folder, function.version)
    if (saved := _read(path)) is None:
        raise InputError(f"{path}, which holds {function.name}, is missing or damaged.")
    return saved


def present_sources(saved: UserFunction, function: UserFunction) -> Sources:
    """Read a saved function's modules as they are now, leaving out any that cannot be found."""
    sent, found = function.sent, {}
    for name, (place, _) in saved.sources.items():
        path = Path(place)
        if saved.folder and path.is_relative_to(saved.folder):  # The project may have moved.
            path = function.folder / path.relative_to(saved.folder)
        with suppress(InputError):
            found[name] = sent.get(name) or (str(path), read_source(path))
    return found


def _register(folder: Path, function: UserFunction, copies: list[UserFunction]) -> str:
    """Return the version of the copy that has this function's code, saving one if need be."""
    for saved in copies:
        # The version of a function from Python stands for the values that it holds.
        same_values = function.named or saved.version.startswith(function.version)
        if (saved.name, saved.module) == (function.name, function.module) and same_values:
            present = present_sources(saved, function)
            if not changed_modules(saved, present):
                sources = {**saved.sources, **present, **function.sources}
                if sources != saved.sources:
                    with file_lock(folder, _path(folder, saved.version).name):
                        _write(folder, replace(function, version=saved.version, sources=sources))
                return saved.version
    taken = {saved.version for saved in copies}
    numbered = (function.version + f"-{k}" * (k > 1) for k in count(1))
    version = next(each for each in numbered if each not in taken)
    _write(folder, replace(function, version=version))
    return version


class _PlainUnpickler(pickle.Unpickler):
    """Reads only text, bytes and containers, so that looking at a folder runs none of its code."""

    def find_class(self, module: str, name: str) -> NoReturn:
        raise pickle.UnpicklingError(f"it refers to {module}.{name}")


def _read(path: Path) -> UserFunction | None:
    """Return a saved function, or None if its file is missing or damaged."""
    try:
        return UserFunction(**_PlainUnpickler(io.BytesIO(retrying(path.read_bytes))).load())
    except Exception as error:
        if isinstance(error, OSError) and not isinstance(error, FileNotFoundError):
            raise StudyError(f"Cannot read {path}: {error.strerror}.") from None
        return None


def _write(folder: Path, function: UserFunction) -> None:
    (folder / CODE).mkdir(exist_ok=True)
    content = pickle.dumps(vars(replace(function, importable={})))
    write_in(folder, _path(folder, function.version), content)


def _path(folder: Path, version: str) -> Path:
    return folder / CODE / f"{version}.pickle"
