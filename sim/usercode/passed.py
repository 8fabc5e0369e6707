"""A function passed from Python: its pickle, and a version that follows what it uses."""

import ast
import dis
import hashlib
import io
import sys
import types
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

import cloudpickle

from estimators.support.moved import released_path
from sim.support.errors import InputError
from sim.support.keys import digest
from sim.usercode.function import UserFunction
from sim.usercode.modules import is_library, sources_to_send
from sim.usercode.versions import without_docstrings


def passed_function(function: Callable[..., Any]) -> UserFunction:
    """Pickle a function by value, so that it may come from a notebook or an unguarded script."""
    inner = function.func if isinstance(function, partial) else function
    name = getattr(inner, "__name__", type(inner).__name__).strip("<>")
    walk = _Walk()
    registered = cloudpickle.list_registry_pickle_by_value()
    by_value, pickled = [], io.BytesIO()
    try:
        version = digest(walk.text(function))
        by_value = [sys.modules[own] for own in walk.own_modules - registered - {"__main__"}]
        for module in by_value:
            cloudpickle.register_pickle_by_value(module)
        _Pickler(pickled).dump(function)
    except InputError:
        raise
    except Exception as error:
        raise InputError(
            f"{name} cannot be sent to the workers: {error}. Make that object inside the function"
        ) from None
    finally:
        for module in by_value:
            cloudpickle.unregister_pickle_by_value(module)
    return UserFunction(name, name, version, pickled=pickled.getvalue(), importable=walk.imported)


class _Pickler(cloudpickle.Pickler):
    def reducer_override(self, value: Any) -> Any:
        """Pickle a cached function by value, since its name means nothing outside its notebook."""
        cached = isinstance(value, type(lru_cache(len)))
        if cached and _Walk().is_own(value.__module__):
            return _cached, (value.__wrapped__, value.cache_parameters())
        return super().reducer_override(value)


def _cached(function: Callable[..., Any], settings: dict[str, Any]) -> Callable[..., Any]:
    return lru_cache(**settings)(function)


@dataclass
class _Walk:
    """Describes a value and all that it refers to, the same way in every session.

    A pickle would not do: it holds line numbers, and the names of a notebook's cells.
    """

    seen: dict[int, tuple[int, Any]] = field(default_factory=dict)
    own_modules: set[str] = field(default_factory=set)
    imported: dict[str, tuple[str, str]] = field(default_factory=dict)

    def text(self, value: Any) -> str:
        if value is None or isinstance(value, str | int | float | complex | types.EllipsisType):
            return repr(value)
        if isinstance(value, bytes):
            return hashlib.sha256(value).hexdigest()
        if isinstance(value, tuple):
            return f"({','.join(map(self.text, value))})"
        if id(value) in self.seen:
            return f"@{self.seen[id(value)][0]}"
        self.seen[id(value)] = len(self.seen), value
        return f"{type(value).__name__}{self.text(tuple(self._parts(value)))}"

    def _parts(self, value: Any) -> Iterator[Any]:
        if isinstance(value, list):
            yield from value
        elif isinstance(value, set | frozenset):
            yield from sorted(value, key=repr)
        elif isinstance(value, Mapping):
            yield from value.items()
        elif isinstance(value, types.CodeType):
            yield from (value.co_code, value.co_consts, value.co_names, value.co_varnames)
        elif isinstance(value, types.ModuleType):
            yield released_path(value.__name__)
            # As loaded, which is what gets pickled: its file may have been edited since.
            if self.is_own(value.__name__):
                yield {k: v for k, v in vars(value).items() if not k.startswith("__")}
        elif isinstance(value, types.FunctionType):
            yield from self._function(value)
        elif isinstance(value, type):
            yield value.__qualname__
            if self.is_own(value.__module__):
                yield value.__bases__
                skipped = ("__module__", "__firstlineno__", "__dict__", "__weakref__", "_abc_impl")
                yield {k: v for k, v in vars(value).items() if k not in (*skipped, "__slotnames__")}
        elif isinstance(value, property):
            yield value.fget
        elif hasattr(value, "__wrapped__"):  # Cached, compiled, or a static or class method.
            yield value.__wrapped__
        else:
            yield from self._reduced(value)

    def _function(self, function: types.FunctionType) -> Iterator[Any]:
        if self.is_own(function.__globals__.get("__name__", "__main__")):
            yield from (function.__code__, function.__defaults__, function.__kwdefaults__)
            for step in _instructions(function.__code__):
                if step.opname in ("LOAD_GLOBAL", "LOAD_NAME"):
                    yield function.__globals__.get(step.argval)
                elif step.opname == "IMPORT_NAME" and step.argval:
                    yield self._imported_text(step.argval)
        else:
            yield f"{released_path(function.__module__)}.{function.__qualname__}"
        yield vars(function)
        yield from (cell.cell_contents for cell in function.__closure__ or ())

    def _reduced(self, value: Any) -> Iterator[Any]:
        try:
            reduced = value.__reduce_ex__(4)
        except Exception:
            reduced = cloudpickle.dumps(value)
        for part in reduced if isinstance(reduced, tuple) else [reduced]:
            yield list(part) if isinstance(part, Iterator) else part

    def _imported_text(self, name: str) -> str:
        modules = sources_to_send([name], Path.cwd())
        self.imported |= modules
        return "\n".join(
            ast.unparse(without_docstrings(modules[each][1])) for each in sorted(modules)
        )

    def is_own(self, name: str) -> bool:
        module = sys.modules.get(name)
        if name == "__main__" or module is None:
            return True
        if (path := getattr(module, "__file__", None)) is None or is_library(path):
            return False
        self.own_modules.add(name)
        return True


def _instructions(code: types.CodeType) -> Iterator[dis.Instruction]:
    yield from dis.get_instructions(code)
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _instructions(constant)
