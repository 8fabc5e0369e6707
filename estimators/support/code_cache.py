"""A disk cache of machine code that many processes and machines can share.

Numba's own cache notices edits to a function's own file only, and lists its entries in an index
that writers race on. Here each entry is one file, named after a hash of everything that the machine
code depends on, in a folder for the kind of processor. There is no index, and a file that cannot be
read or written costs only a compilation. Processes that lack the same entry wait while one of them
compiles it.
"""

import hashlib
import os
import pickle
import sys
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, suppress
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import llvmlite
import numba
import numpy as np

from estimators.support.locking import lock_if_possible

# Code from these packages is identified by its name, since their versions are part of every key.
_LIBRARIES = {"numba", "llvmlite", "numpy", *sys.stdlib_module_names}
_COMPILER_SETTINGS = ("BOUNDSCHECK", "OPT", "LOOP_VECTORIZE", "SLP_VECTORIZE", "USING_SVML")
# Seconds to wait for another process, which is about twice what the largest function takes.
_LONGEST_WAIT = 20.0


class CodeCache:
    """The cache of one compiled function, with the two methods by which Numba loads and saves.

    Both rely on Numba's internals, so any exception in them counts as a miss.
    """

    def __init__(self, dispatcher: Any, null_cache: Any) -> None:
        self._dispatcher = dispatcher
        self._null_cache = null_cache
        self._compile = dispatcher.compile
        self._held = ExitStack()
        self._name = f"{dispatcher.py_func.__module__.rpartition('.')[2]}.{dispatcher.__name__}"

    def __getattr__(self, name: str) -> Any:
        """Leave whatever else Numba asks of a cache to its own cache that does nothing."""
        return getattr(self._null_cache, name)

    def compile(self, signature: Any) -> Any:
        """Stand in for the dispatcher's method, to release any lock however it ends."""
        with self._held:
            return self._compile(signature)

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Return the stored compilation for these argument types, or None."""
        with suppress(Exception):
            from numba.core.compiler import CompileResult

            path = self._path(signature, context.codegen())
            if not path.exists():
                self._wait_for_turn(path.with_suffix(".lock"))
            checksum, _, payload = path.read_bytes().partition(b"\n")
            if checksum == _checksum(path, payload):
                context.refresh()
                return CompileResult._rebuild(context, *pickle.loads(payload))
        return None

    def _wait_for_turn(self, lock: Path) -> None:
        """Hold the lock on an entry until `compile` ends, and then remove its file."""
        lock.parent.mkdir(parents=True, exist_ok=True)
        self._held.callback(_remove, lock)
        self._held.enter_context(lock_if_possible(lock, _LONGEST_WAIT))

    def save_overload(self, signature: Any, result: Any) -> None:
        """Store a compilation, unless it holds addresses that are valid in this process only."""
        with suppress(Exception):
            from numba.core.serialize import dumps

            if result.lifted or result.library.has_dynamic_globals:
                return
            path, payload = self._path(signature, result.codegen), dumps(result._reduce())
            partial = path.with_suffix(f".{os.urandom(6).hex()}.tmp")
            try:
                partial.write_bytes(_checksum(path, payload) + b"\n" + payload)
                partial.replace(path)
            finally:
                partial.unlink(missing_ok=True)

    def _path(self, signature: Any, codegen: Any) -> Path:
        key = _digest(_describe((self._dispatcher, signature), {}))
        function = self._dispatcher.py_func
        if function.__closure__:
            # Numba names symbols after the function and a counter of this process, so closures of
            # one function that were compiled by different processes could get the same name.
            function.__qualname__ = f"{function.__name__}_{key}"
        return _root() / _platform(codegen.magic_tuple()) / f"{self._name}-{key}.code"


def _remove(path: Path) -> None:
    with suppress(OSError):
        path.unlink()


@cache
def _root() -> Path:
    """Return the first writable of NUMBA_CACHE_DIR, the package's folder and the user's cache.

    A shared temporary folder is no candidate, because other users could plant code in it.
    """
    from numba.misc.appdirs import user_cache_dir

    in_package = Path(__file__).parents[1] / "__pycache__"
    chosen = getattr(numba.config, "CACHE_DIR", None)
    for folder in filter(None, (chosen, in_package, user_cache_dir("numba"))):
        with suppress(OSError):
            root = Path(folder, "arfima-sim")
            root.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=root).close()
            return root
    raise OSError("no folder for compiled code can be written")


def _platform(processor: tuple[str, str, str]) -> str:
    """Return a folder name for a processor (triple, model, features) and the compiler in use."""
    versions = (sys.version, numba.__version__, llvmlite.__version__, np.__version__)
    settings = [repr(getattr(numba.config, name, None)) for name in _COMPILER_SETTINGS]
    return f"{processor[1]}-{_digest([*processor, *versions, *settings])}"


def _checksum(path: Path, payload: bytes) -> bytes:
    """Return a hash that holds only for this payload under this entry's name and platform."""
    return hashlib.sha256(repr(path.parts[-2:]).encode() + payload).hexdigest().encode()


def _digest(parts: Iterable[str]) -> str:
    return hashlib.sha256(repr(list(parts)).encode()).hexdigest()[:20]


def _describe(value: Any, seen: dict[int, int]) -> Iterator[str]:
    """Yield text that determines what a value means to the compiler.

    It is taken from the objects in memory, not from files, which may have been edited since they
    were imported. Paths, line numbers, comments and docstrings are left out. `seen` numbers the
    functions, classes and modules that have been described already.
    """
    parts: Iterable[Any] = ()
    if numba.extending.is_jitted(value):
        yield "compiled"
        parts = [value.targetoptions]
        yield from _describe_function(value.py_func, seen)
    elif isinstance(value, numba.types.Type):
        yield _portable(str(value))
        if isinstance(value, numba.types.BaseTuple):
            parts = [getattr(value, "types", ()), getattr(value, "fields", ())]
    elif isinstance(value, np.ndarray):
        content = hashlib.sha256(value.tobytes()).hexdigest()
        yield f"{value.dtype} {value.shape} {value.strides} {content}"
    elif isinstance(value, set | frozenset):
        yield repr(sorted(map(repr, value)))
    elif isinstance(value, tuple | list | dict):
        yield f"{len(value)} {getattr(value, '_fields', '')}"
        parts = value.items() if isinstance(value, dict) else value
    elif isinstance(value, CodeType):
        yield f"{value.co_argcount} {value.co_code.hex()} {value.co_exceptiontable.hex()}"
        parts = [value.co_names, value.co_varnames, value.co_consts]
    elif isinstance(value, ModuleType):
        yield value.__name__
        if value.__name__.partition(".")[0] not in _LIBRARIES and _is_new(value, seen):
            parts = [item for item in vars(value).items() if not item[0].startswith("__")]
    elif callable(value) and hasattr(value, "__name__"):
        module = getattr(value, "__module__", None) or "builtins"
        yield f"{module}.{value.__name__}"
        if module.partition(".")[0] not in _LIBRARIES:
            yield from _describe_extension(getattr(value, "__wrapped__", value), module, seen)
    else:
        yield _portable(repr(value))
    for part in parts:
        yield from _describe(part, seen)


def _describe_extension(value: Any, module: str, seen: dict[int, int]) -> Iterator[str]:
    """Describe a class, an intrinsic or a function that is not compiled itself."""
    if hasattr(value, "_fields"):
        yield from _describe((value._fields, value._field_defaults), seen)
        return
    members = vars(value).values() if isinstance(value, type) else [value]
    for member in members:
        if isinstance(member, FunctionType):
            yield from _describe_function(member, seen)
    # Its meaning to Numba lies in the types and overloads that its module registers.
    yield from _describe(sys.modules[module], seen)


def _describe_function(function: Any, seen: dict[int, int]) -> Iterator[str]:
    """Describe a function's bytecode, and each default, enclosed variable and global it reads."""
    if not _is_new(function, seen):
        yield f"again {seen[id(function)]}"
        return
    code = function.__code__
    if function.__doc__ is not None and code.co_consts[:1] == (function.__doc__,):
        code = code.replace(co_consts=(None, *code.co_consts[1:]))
    enclosed = [cell.cell_contents for cell in function.__closure__ or ()]
    namespace = function.__globals__
    read = {name: namespace[name] for name in _names(code) if name in namespace}
    yield function.__module__
    yield from _describe((code, function.__defaults__, enclosed, read), seen)


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


def _is_new(value: Any, seen: dict[int, int]) -> bool:
    count = len(seen)
    return seen.setdefault(id(value), count) == count


def _portable(text: str) -> str:
    if " at 0x" in text:
        raise ValueError(f"{text} is known only by its address, so code that uses it is not cached")
    return text
