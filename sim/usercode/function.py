"""A user's function as a value that can be sent to any worker."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

Function = TypeVar("Function", bound=Callable[..., Any])

# The path and the text of some modules, by name.
Sources = Mapping[str, tuple[str, str]]

_BATCHED = "_takes_a_batch"


def batched(function: Function) -> Function:
    """Declare that an estimator takes many series at once, and answers for each.

    Parameters
    ----------
    function : callable
        Takes an array with one series a row, and returns an array, a tuple or dict of arrays, a
        DataFrame or a list of results. Each answer must depend on its own row only.

    Returns
    -------
    callable
        The same function, marked so that a study passes it whole batches.

    Examples
    --------
    >>> import sim
    >>> @sim.batched
    ... def lag_one(panel):
    ...     return (panel[:, 1:] * panel[:, :-1]).sum(axis=1) / (panel**2).sum(axis=1)
    >>> lag_one(sim.simulate(100, seed=1, size=3)).shape
    (3,)
    """
    setattr(function, _BATCHED, True)
    return function


@dataclass(frozen=True)
class UserFunction:
    """A function that a config names, sent as `sources`, or one from Python, sent `pickled`.

    Attributes
    ----------
    reference
        ``file.py:function`` or ``module:function``; for a passed function, its name alone.
    version
        A hash of its code. A results folder may know the same code by another.
    folder
        Where the reference is looked up.
    module
        The module that holds it.
    sources
        The user's modules that it has really loaded.
    importable
        Those that its import statements name, which are sent in case a call loads them.
    """

    name: str
    reference: str
    version: str
    folder: str = ""
    module: str = ""
    sources: Sources = field(default_factory=dict, repr=False)
    pickled: bytes = field(default=b"", repr=False)
    importable: Sources = field(default_factory=dict, repr=False)

    @property
    def identity(self) -> tuple[str, str]:
        """The key under which a process keeps this function's children and loaded modules."""
        return self.reference, self.version

    @property
    def named(self) -> bool:
        """Whether a config names the function, so that it is sent as text and not pickled."""
        return bool(self.module)

    @property
    def sent(self) -> Sources:
        """The modules that a worker imports from their text, and not from its disk."""
        return {**self.importable, **self.sources}


@dataclass(frozen=True)
class Call:
    """A user's function with its options, and the seconds that one call may take."""

    function: UserFunction
    options: Mapping[str, Any]
    time_limit: float


@dataclass(frozen=True)
class Signature:
    """The arguments of a user's function. `first` is the first that goes by position."""

    first: str | None
    keywords: tuple[str, ...]
    required: tuple[str, ...]
    takes_any: bool
    batched: bool

    @classmethod
    def of(cls, function: Callable[..., Any]) -> Signature:
        declared = hasattr(function, _BATCHED) or hasattr(getattr(function, "func", None), _BATCHED)
        try:
            arguments = list(inspect.signature(function).parameters.values())
        except ValueError:  # Some compiled functions do not say.
            return cls("y", (), (), True, declared)
        plain = [a for a in arguments if a.kind not in (a.VAR_POSITIONAL, a.VAR_KEYWORD)]
        return cls(
            next((a.name for a in arguments if a.kind <= a.VAR_POSITIONAL), None),
            tuple(a.name for a in plain if a.kind != a.POSITIONAL_ONLY),
            tuple(a.name for a in plain if a.default is a.empty),
            any(a.kind == a.VAR_KEYWORD for a in arguments),
            declared,
        )

    def after_series(self) -> Signature:
        """Return the arguments that are left once the series has taken the first."""
        return replace(
            self,
            keywords=tuple(name for name in self.keywords if name != self.first),
            required=tuple(name for name in self.required if name != self.first),
        )
