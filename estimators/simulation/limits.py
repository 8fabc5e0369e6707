"""The conditions under which a process exists and can be simulated accurately."""

import math
from collections.abc import Sequence

import numpy as np

from estimators.model.polynomials import largest_root, to_partial
from estimators.model.seasonal import Poles

LONGEST_SERIES = 10_000_000
LONGEST_SEASONAL_SERIES = 100_000
LARGEST_ROOT = 0.99999
LARGEST_SEASONAL_ROOT = 0.9999


def check_stationary(ar: tuple[float, ...]) -> None:
    """Raise ValueError unless the AR polynomial is stationary, with room to spare."""
    if not ar:
        return
    root = largest_root(ar)
    if root >= 1 - 1e-12 or not (abs(to_partial(np.array(ar))) < 1).all():
        raise ValueError(
            f"the AR polynomial 1 - ar1 B - ... is not stationary: its largest inverse root "
            f"has modulus {root:.6g}, which must be below 1. Use smaller coefficients; "
            "for a unit root, add 1 to d instead"
        )
    if root > LARGEST_ROOT + 1e-12:
        raise ValueError(
            f"the AR polynomial is too nearly non-stationary: its largest inverse root has "
            f"modulus {root:.10g}, and the limit is {LARGEST_ROOT}. "
            "For a unit root, add 1 to d instead"
        )


def check_poles(poles: Poles, n: int, ar: tuple[float, ...]) -> None:
    """Raise ValueError unless the seasonal poles are stationary, distinct and affordable."""
    for frequency, memory in poles:
        if not -0.5 < memory < 0.5:
            raise ValueError(
                f"the memory at period {2 * math.pi / frequency:g} comes to {memory:g}, and "
                "must lie between -0.5 and 0.5: bring gegenbauer_d nearer to zero "
                "(at period 2 it counts twice)"
            )
    if (np.diff(sorted({0.0, math.pi, *dict(poles)})) < 1e-4).any():
        raise ValueError(
            "gegenbauer_period has a frequency within 1e-4 of another, or of period 2: "
            "make them equal or move them apart"
        )
    if n > LONGEST_SEASONAL_SERIES:
        raise ValueError(f"n is at most {LONGEST_SEASONAL_SERIES:,} with seasonal memory")
    if largest_root(ar) > LARGEST_SEASONAL_ROOT + 1e-12:
        raise ValueError(
            f"with seasonal memory, the inverse roots of ar are at most {LARGEST_SEASONAL_ROOT}"
        )


def check_tails(name: str, index: float, memories: Sequence[float]) -> None:
    """Raise ValueError unless the infinite moving average converges (Kokoszka and Taqqu, 1995).

    `index` is the innovations' tail index, and `name` is the key that set it.
    """
    for memory in memories:
        if index < 2 and memory and memory >= 1 - 1 / index:
            raise ValueError(
                f"with {name} = {index:g} no stationary process has memory {memory:g} (d, less "
                f"its whole differences): that must be below 1 - 1/{name} = "
                f"{1 - 1 / index:.4g}. Lower d, raise {name}, or use definition: type2"
            )
