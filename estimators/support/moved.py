"""Keep the released paths of modules importable after the modules have moved."""

import sys
from collections.abc import Mapping, Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

_RELEASED_PATHS: dict[str, str] = {}


def keep_importable(moved: Mapping[str, str]) -> None:
    """Make an import of each old path give the module at its new path.

    Nothing is imported until a program, or a pickle, asks for an old path.
    """
    # Last among the finders, so that it is asked only for names that no file has.
    sys.meta_path.append(_MovedModules(moved))
    _RELEASED_PATHS.update({new: old for old, new in moved.items()})


def released_path(module: str) -> str:
    """Return the path that a module had when it was released, which stored keys were made from."""
    return _RELEASED_PATHS.get(module, module)


class _MovedModules:
    """A finder and loader of the old paths, and of the packages that held them."""

    def __init__(self, moved: Mapping[str, str]) -> None:
        self._moved = moved

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        is_package = any(old.startswith(f"{name}.") for old in self._moved)
        if not is_package and name not in self._moved:
            return None
        return ModuleSpec(name, self, is_package=is_package)  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        """Leave it to Python to make an empty module."""

    def exec_module(self, module: ModuleType) -> None:
        """Put the moved module in place of the empty one; an old package stays empty."""
        if module.__name__ in self._moved:
            sys.modules[module.__name__] = import_module(self._moved[module.__name__])
