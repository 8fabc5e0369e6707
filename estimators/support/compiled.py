"""The decorator for compiled loops.

Importing this module loads numba, so modules that use it are imported inside the functions that
need them. Numba's cache notices edits to a function's own file only: keep compiled functions that
call each other in one file.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., object])

# Sums may be reordered so that they vectorise; NaN and infinity keep their meaning.
_SETTINGS: dict[str, Any] = {
    "fastmath": {"reassoc", "contract"},
    "error_model": "numpy",
    "nogil": True,
}


def compiled(function: Function) -> Function:
    """Compile on first call, and cache beside the source or else in the user's cache folder."""
    try:
        return cast(Function, numba.njit(cache=True, **_SETTINGS)(function))
    except RuntimeError:
        # Neither folder is writable. A shared temporary folder would let other users plant code.
        return cast(Function, numba.njit(**_SETTINGS)(function))
