"""Finding the user's own modules, as opposed to installed ones, without running them."""

import ast
import sys
import sysconfig
import tokenize
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from sim.support.errors import InputError

_OURS = ("estimators", "figures", "sim")


@dataclass(frozen=True)
class Module:
    """A folder with no ``__init__.py`` is a package whose text is empty."""

    name: str
    path: Path
    text: str
    tree: ast.Module

    @property
    def package(self) -> str:
        return self.name if self.path.name == "__init__.py" else self.name.rpartition(".")[0]


def is_library(name: str, path: str | Path | None) -> bool:
    """Whether a module is one that every worker has installed."""
    top = name.partition(".")[0]
    if top in _OURS or path is None:
        return True
    standard = top in sys.stdlib_module_names and str(path).startswith(sysconfig.get_path("stdlib"))
    return standard or bool({"site-packages", "dist-packages"} & set(Path(path).parts))


def read_module(name: str, path: Path) -> Module:
    try:
        with tokenize.open(path) as file:
            text = file.read()
        return Module(name, path, text, ast.parse(text, str(path)))
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    except SyntaxError as error:
        line = f", line {error.lineno}" if error.lineno else ""
        raise InputError(f"{path}{line} is not valid Python: {error.msg}") from None
    except ValueError:
        raise InputError(f"{path} is not UTF-8 text. Save it as UTF-8") from None


def locate(name: str, roots: Sequence[Path]) -> Path | None:
    """The source file that importing a module would run."""
    for root in roots:
        stem = root.joinpath(*name.split("."))
        for path in (stem / "__init__.py", stem.with_name(f"{stem.name}.py")):
            if path.is_file():
                return path
    return None


def with_parents(name: str) -> list[str]:
    parts = name.split(".")
    return [".".join(parts[:length]) for length in range(1, len(parts) + 1)]


def imported_names(nodes: Iterable[ast.AST], package: str) -> Iterator[str]:
    """Everything that these statements may import as a module."""
    for node in (inner for outer in nodes for inner in ast.walk(outer)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = package.rsplit(".", node.level - 1)[0] if node.level else ""
            for alias in node.names:
                yield ".".join(filter(None, [base, node.module, alias.name]))


def own_modules(names: Iterable[str], roots: Sequence[Path]) -> dict[str, Module]:
    """Those of the named modules that are the user's, and the user's modules that they import."""
    found: dict[str, Module] = {}
    waiting, seen = list(names), set()
    while waiting:
        for name in with_parents(waiting.pop()):
            if name in seen or name.partition(".")[0] in sys.stdlib_module_names:
                continue
            seen.add(name)
            if (path := locate(name, roots)) and not is_library(name, path):
                found[name] = module = read_module(name, path)
                waiting += imported_names([module.tree], module.package)
    for name, module in list(found.items()):
        folder = module.path.parent.parent if module.package == name else module.path.parent
        for parent in reversed(with_parents(name)[:-1]):
            found.setdefault(parent, Module(parent, folder / "__init__.py", "", ast.parse("")))
            folder = folder.parent
    return found


def search_path(folder: Path) -> list[Path]:
    return [folder, *(Path(entry).absolute() for entry in sys.path)]
