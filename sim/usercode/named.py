"""Find a function that a config names, and read the modules that go with it."""

import importlib.util
from pathlib import Path

from estimators.support.spelling import suggestion
from sim.support.errors import InputError
from sim.usercode.function import UserFunction
from sim.usercode.modules import (
    OUR_PACKAGES,
    imported_names,
    is_library,
    locate,
    read_source,
    sources_to_send,
)

# Under its own name, a file called estimators.py or random.py would hide those modules.
_FILE_MODULE = "__study_code__"


def named_function(reference: str, folder: Path) -> UserFunction:
    """Find ``file.py:function``, relative to the folder, or ``package.module:function``.

    No code is run, so the function has no version until `host.load` has seen what it imports.
    """
    where, _, name = (part.strip() for part in reference.rpartition(":"))
    if not where or not all(part.isidentifier() for part in name.split(".")):
        raise InputError(f"write {reference!r} as file.py:function or package.module:function")
    folder = folder.absolute()
    if where.endswith(".py"):
        relative = Path(where.replace("\\", "/"))
        where, path = relative.as_posix(), folder / relative.expanduser()
        if not path.is_file():
            nearby = [other.name for other in path.parent.glob("*.py")]
            raise InputError(
                f"there is no file {path}.{suggestion(path.name, nearby)} "
                "The path is relative to the config"
            )
        module, text = _FILE_MODULE, read_source(path)
        sent = {module: (str(path), text), **sources_to_send(imported_names(text), path.parent)}
    else:
        module, path = where, _importable(where, folder)
        # An installed module is not sent, so it goes under a name that nothing imports.
        sent = {**sources_to_send([module], folder)}
        sent = sent or {str(path): (str(path), read_source(path))}
    return UserFunction(name, f"{where}:{name}", "", str(folder), module, importable=sent)


def _importable(name: str, folder: Path) -> Path:
    top = name.partition(".")[0]
    path = None
    if all(part.isidentifier() for part in name.split(".")) and top != "__main__":
        path = locate(name, folder)
        # An editable install is found by a hook, and not on the path.
        if path is None and (spec := importlib.util.find_spec(top)) and spec.origin:
            path = locate(name, Path(spec.origin).parents[bool(spec.submodule_search_locations)])
    if path is None:
        raise InputError(
            f"there is no Python module {name!r}. Install it, or name a file, as in "
            "file.py:function. To give a method options, write 'method: {option: value}'"
        )
    if top in OUR_PACKAGES and not is_library(path):
        raise InputError(
            f"{top} is also a package of arfima-sim, so name your file by its path: "
            f"{name.replace('.', '/')}.py:function"
        )
    return path
