"""Simulate series outside a study."""

import secrets
from numbers import Integral
from typing import Any

from pydantic import ValidationError

from estimators.simulation.process import Process
from estimators.support.arrays import Floats
from estimators.support.spelling import key_suggestion
from estimators.support.validation import first_problem
from sim.support.errors import InputError

_MOST_VALUES = 2_000_000_000


def simulate(
    n: int, d: float = 0.0, *, seed: int | None = None, size: int | None = None, **process: Any
) -> Floats:
    """Simulate ``(1 - ar1 B - ...)(1 - B)^d (y - mean) = (1 + ma1 B + ...) sigma e``.

    Parameters
    ----------
    n, d
        The length, and the memory parameter, from -2.5 to 3.5.
    seed
        Row r is replication r of a study with this seed. Without one, each call differs.
    size
        The number of series.
    **process
        ``ar``, ``ma``, ``mean``, ``sigma``, ``innovations``, and the other keys of a config's
        ``process``.

    Returns
    -------
    ndarray
        Of shape (n,), or (size, n) if `size` is given.
    """
    from estimators.simulation.sampling import sample

    cell = _process({"n": n, "d": d, **process})
    count = 1 if size is None else _whole_number("size", size)
    if count * cell.n > _MOST_VALUES:
        raise InputError(
            f"size = {count:,} series of n = {cell.n:,} are more than {_MOST_VALUES:,} values. "
            "Ask for fewer, or run a study, which never holds them all."
        )
    seed = secrets.randbits(128) if seed is None else _whole_number("seed", seed)
    series = sample(cell, seed, range(count))
    return series[0] if size is None else series


def _whole_number(name: str, value: Any) -> int:
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < 0:
        raise InputError(f"{name} = {value!r} must be a whole number, 0 or more.")
    return int(value)


def _process(values: dict[str, Any]) -> Process:
    known = list(Process.model_fields)
    for name in values:
        if name not in known:
            hint = key_suggestion(name, known)
            raise InputError(
                f"A process has no parameter {name!r}.{hint} They are: {', '.join(known)}."
            )
    try:
        return Process(**values)
    except ValidationError as error:
        raise InputError(f"{first_problem(error).describe(values)}.") from None
