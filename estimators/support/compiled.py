"""The decorator for compiled loops.

Importing this module loads Numba, so modules that use it are imported inside the functions that
need them.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba

from estimators.support.code_cache import CodeCache

Function = TypeVar("Function", bound=Callable[..., object])

# Sums may be reordered so that they vectorise; NaN and infinity keep their meaning.
_SETTINGS: dict[str, Any] = {
    "fastmath": {"reassoc", "contract"},
    "error_model": "numpy",
    "nogil": True,
}


def compiled(function: Function, **options: Any) -> Function:
    """Compile a function on its first call, and keep the machine code on disk for later runs.

    The function may draw on compiled functions and constants of any module: an edit to one of them
    compiles it again. `options` are further arguments of ``numba.njit``, such as ``inline``.
    """
    dispatcher: Any = numba.njit(**_SETTINGS | options)(function)
    # Numba has no public way to replace its cache. If it keeps it otherwise, we go without one.
    with suppress(AttributeError):
        cache = CodeCache(dispatcher, dispatcher._cache)
        dispatcher._cache, dispatcher.compile = cache, cache.compile
    return cast(Function, dispatcher)
