"""Load a user's function and call it, in this process."""

import linecache
import pickle
import random
import sys
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from functools import reduce
from importlib import import_module
from importlib.machinery import ModuleSpec
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from estimators.support.spelling import suggestion
from estimators.support.text import printable
from sim.support.seeds import seeds_from
from sim.usercode.function import Signature, Sources, UserFunction
from sim.usercode.returns import Expected, Record, as_record, each_result, failure

_LONGEST_MESSAGE = 300


@dataclass(frozen=True)
class CallBatch:
    """The arguments of several calls of a function: one call for each entry of `entropy`.

    Each entry seeds its call. Without `series` the function is a process, and makes one. With
    `together`, a batched estimator gets all the series in a single call.
    """

    options: Mapping[str, Any]
    entropy: Sequence[tuple[int, ...]]
    series: Any = None
    expected: Expected = field(default_factory=Expected)
    together: bool = False

    def part(self, rows: slice) -> "CallBatch":
        """Return some of the calls, to be made one at a time."""
        series = None if self.series is None else self.series[rows]
        return CallBatch(self.options, self.entropy[rows], series, self.expected)


@dataclass(frozen=True)
class _SourceImporter:
    """Imports the text that the driver read, whatever is on this machine's disk now."""

    sources: Sources

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        if name not in self.sources:
            return None
        origin = Path(self.sources[name][0])
        spec = ModuleSpec(name, self, origin=str(origin))  # type: ignore[arg-type]
        spec.has_location = True
        if origin.name == "__init__.py":
            spec.submodule_search_locations = [str(origin.parent)]
        return spec

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        path, text = self.sources[module.__name__]
        linecache.cache[path] = len(text), None, text.splitlines(keepends=True), path
        exec(compile(text, path, "exec", dont_inherit=True), vars(module))


def load_function(function: UserFunction) -> Callable[..., Any]:
    """Run the user's module, or unpickle the function, and return the function."""
    sys.meta_path.insert(0, _SourceImporter(function.sent))
    for name in function.sent:
        sys.modules.pop(name, None)
    if not function.named:
        loaded: Callable[..., Any] = pickle.loads(function.pickled)
        return loaded
    sys.path.append(function.folder)
    if function.reference.rpartition(":")[0].endswith(".py"):
        sys.path.append(str(Path(function.sent[function.module][0]).parent))
    module = import_module(function.module)
    try:
        loaded = reduce(getattr, function.name.split("."), module)  # type: ignore[assignment]
    except AttributeError:
        names = [name for name, value in vars(module).items() if callable(value)]
        nearest = suggestion(function.name, names)
        raise LookupError(f"it has no function {function.name!r}.{nearest}") from None
    if not callable(loaded):
        raise TypeError(f"{function.name} is not a function")
    return loaded


def make_calls(
    function: Callable[..., Any],
    signature: Signature,
    calls: CallBatch,
    on_error: Callable[[BaseException], None] = lambda error: None,
) -> Iterator[list[Record]]:
    """Yield the records of each call. A process's record holds what it made as ``series``.

    A call on many series that raises or warns yields no records, since it cannot say which
    series was at fault.
    """
    singly = (calls.part(slice(k, k + 1)) for k in range(len(calls.entropy)))
    for part in [calls] if calls.together else singly:
        with warnings.catch_warnings(record=True, action="always") as caught, np.errstate():
            try:
                with _seeded(part.entropy[0]):
                    records = _call(function, signature, part)
            except BaseException as error:
                on_error(error)
                records = [failure(error_text(error))]
        notes = [f"{note.category.__name__}: {note.message}" for note in (caught or [])[:1]]
        if calls.together and (notes or len(records) < len(part.entropy)):
            records = []
        for record in records:
            record["message"] = _tidy("; ".join(filter(None, [record["message"], *notes])))
        yield records


def error_text(error: BaseException) -> str:
    """Describe an exception in one short, printable line."""
    return _tidy(f"{type(error).__name__}: {error}".removesuffix(": "))


def _seeded(entropy: tuple[int, ...]) -> AbstractContextManager[None]:
    """Seed the global generators, and any `sim.simulate` that is called without a seed."""
    words = np.random.SeedSequence([*entropy, 1]).generate_state(4)
    np.random.seed(words)  # noqa: NPY002
    random.seed(words.tobytes())
    return seeds_from(words.tobytes())


def _call(function: Callable[..., Any], signature: Signature, calls: CallBatch) -> list[Record]:
    options = pickle.loads(pickle.dumps(dict(calls.options)))  # A list may be changed in place.
    if "rng" in signature.keywords:
        generators = [np.random.default_rng(entropy) for entropy in calls.entropy]
        options["rng"] = generators if signature.batched else generators[0]
    if calls.series is None:
        return [_series_record(function(**options), calls.options["n"])]
    if "level" in signature.keywords:
        options["level"] = calls.expected.level
    if "horizons" in signature.keywords and calls.expected.horizons:
        options["horizons"] = list(calls.expected.horizons)
    if not signature.batched:
        return [as_record(function(calls.series[0].copy(), **options), calls.expected)]
    results = each_result(function(calls.series.copy(), **options), len(calls.series))
    return [as_record(result, calls.expected) for result in results]


def _series_record(result: Any, n: int) -> Record:
    if np.iscomplexobj(result) or np.shape(result) != (n,):
        raise ValueError(f"the result has shape {np.shape(result)}, and should be {n} real values")
    return {"status": "ok", "message": "", "series": np.asarray(result, float)}


def _tidy(message: str) -> str:
    return printable(message[:_LONGEST_MESSAGE])
