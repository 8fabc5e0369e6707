"""Simulate series outside a study."""

from numbers import Integral
from typing import Any

import numpy as np
from pydantic import ValidationError

from estimators.simulation.process import Process
from estimators.support.arrays import Floats
from estimators.support.spelling import key_suggestion
from estimators.support.validation import first_problem
from sim.support.errors import InputError
from sim.support.seeds import next_seed

_MOST_VALUES = 2_000_000_000


def simulate(
    n: int,
    d: float = 0.0,
    *,
    seed: int | np.random.Generator | None = None,
    size: int | None = None,
    **process: Any,
) -> Floats:
    """Simulate ``(1 - ar1 B - ...)(1 - B)^d (y - mean) = (1 + ma1 B + ...) sigma e``.

    Parameters
    ----------
    n : int
        The length of a series.
    d : float, default 0.0
        The memory parameter, from -2.5 (or -3.5 for type II) to 3.5.
    seed : int or numpy.random.Generator, default None
        With a number, row r is replication r of a study with this seed. With a generator, the
        series is drawn from it. Without either, each call differs; but inside a function that a
        study calls, the calls follow from the study's seed.
    size : int, default None
        The number of series.
    **process : dict
        ``ar``, ``ma``, ``mean``, ``sigma``, ``innovations``, and the other keys of a config's
        ``process``.

    Returns
    -------
    ndarray
        Of shape (n,), or (size, n) if `size` is given.

    Examples
    --------
    >>> import sim
    >>> sim.simulate(500, d=0.3, ar=[0.5], seed=1, size=3).shape
    (3, 500)
    """
    from estimators.simulation.sampling import sample

    cell = _process({"n": n, "d": d, **process})
    count = 1 if size is None else _whole_number("size", size)
    if count * cell.n > _MOST_VALUES:
        raise InputError(
            f"size = {count:,} series of n = {cell.n:,} are more than {_MOST_VALUES:,} values. "
            "Ask for fewer, or run a study, which never holds them all."
        )
    if isinstance(seed, np.random.Generator):
        seed = int.from_bytes(seed.bytes(16))
    seed = next_seed() if seed is None else _whole_number("seed", seed)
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
