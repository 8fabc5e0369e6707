"""The user's own modules, as opposed to installed ones: which to send, and which really ran."""

import ast
import inspect
import sys
import sysconfig
import tokenize
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from itertools import accumulate
from pathlib import Path
from typing import Any

from sim.support.errors import InputError
from sim.usercode.function import Sources

OUR_PACKAGES = ("estimators", "figures", "sim")
_LIBRARY_FOLDERS: tuple[str | Path, ...] = (
    sysconfig.get_path("stdlib"),
    *(Path(__file__).parents[2] / n for n in OUR_PACKAGES),
)


def is_library(path: str | Path) -> bool:
    """Say whether a source file is one that every worker has installed."""
    installed = {"site-packages", "dist-packages"} & set(Path(path).parts)
    return bool(installed) or any(map(Path(path).is_relative_to, _LIBRARY_FOLDERS))


def read_source(path: Path) -> str:
    """Return the text of a file, or raise InputError if it is not Python."""
    try:
        with tokenize.open(path) as file:
            ast.parse(text := file.read(), str(path))
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    except SyntaxError as error:
        line = f", line {error.lineno}" if error.lineno else ""
        raise InputError(f"{path}{line} is not valid Python: {error.msg}") from None
    except ValueError:
        raise InputError(f"{path} is not UTF-8 text. Save it as UTF-8") from None
    return text


def report_executed(known: Sources, report: Callable[[Sources], None]) -> None:
    """From now on, report each of the user's files as this process runs it, by whatever route.

    A file that is no module by any name, such as one given to `runpy`, is named by its path.
    """
    by_path = {path: {name: (path, text)} for name, (path, text) in known.items()}
    seen = set()

    def hook(event: str, arguments: tuple[Any, ...]) -> None:
        if event != "exec" or (path := getattr(arguments[0], "co_filename", "")) in seen:
            return
        seen.add(path)
        if path in by_path:
            report(by_path[path])
        elif path.endswith(".py") and not is_library(path):
            modules = [each for each in sys.modules.copy().values() if _file_of(each) == path]
            whole = Path(path).absolute()
            with suppress(InputError):  # Generated code may name a file that is not there.
                report({modules[0].__name__ if modules else path: (str(whole), read_source(whole))})

    sys.addaudithook(hook)


def locate(name: str, folder: Path) -> Path | None:
    """Find the file of a module, in the folder or else on Python's path, without running it."""
    for root in (folder, *(Path(entry).absolute() for entry in sys.path)):
        stem = root.joinpath(*name.split("."))
        for path in (stem / "__init__.py", stem.with_name(f"{stem.name}.py")):
            if path.is_file():
                return path
    return None


def imported_names(text: str, package: str = "") -> Iterator[str]:
    """Yield everything that a module's import statements may import as a module."""
    for node in ast.walk(ast.parse(text)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = package.rsplit(".", node.level - 1)[0] if node.level else ""
            yield from (".".join(filter(None, [base, node.module, a.name])) for a in node.names)


def sources_to_send(names: Iterable[str], folder: Path) -> Sources:
    """Read those of the named modules that are the user's, and those that they name in turn.

    They are sent so that a worker need not see the user's disk. Any that this misses is read from
    there. A folder with no ``__init__.py`` is a package whose text is empty.
    """
    found: dict[str, tuple[str, str]] = {}
    waiting = list(names)
    for wanted in waiting:
        lineage = list(accumulate(wanted.split("."), "{}.{}".format))
        if lineage[0] in (*OUR_PACKAGES, *sys.stdlib_module_names):
            continue
        for depth, name in enumerate(lineage):
            if name not in found and (path := locate(name, folder)) and not is_library(path):
                found[name] = str(path), read_source(path)
                is_package = path.name == "__init__.py"
                package = name if is_package else name.rpartition(".")[0]
                waiting += imported_names(found[name][1], package)
                parents = reversed(lineage[:depth])
                for parent, place in zip(parents, path.parents[is_package:], strict=False):
                    found.setdefault(parent, (str(place / "__init__.py"), ""))
    return found


def _file_of(module: object) -> object:
    """Return a module's ``__file__``, without waking a module that loads itself on first use."""
    return inspect.getattr_static(module, "__file__", None)
