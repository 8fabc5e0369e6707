"""AR and MA polynomials: ``1 - ar1 B - ...`` and ``1 + ma1 B + ...``."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from estimators.support.arrays import Floats


def inverse_roots(ar: ArrayLike) -> NDArray[np.complex128]:
    """Return the inverse roots of ``1 - ar1 z - ...``, largest first. Pass ``-ma`` for an MA."""
    roots = np.roots(np.r_[1.0, -np.asarray(ar, float)]).astype(complex)
    return roots[np.argsort(-abs(roots), kind="stable")]


def largest_root(ar: ArrayLike) -> float:
    """Return the largest modulus of the inverse roots; below 1, the polynomial is stationary."""
    return float(abs(inverse_roots(ar)).max(initial=0.0))


def from_partial(partial: Floats) -> Floats:
    """Convert partial autocorrelations (last axis) to AR coefficients, by Durbin-Levinson.

    The cube (-1, 1)^p maps onto exactly the stationary polynomials (Monahan, 1984).
    """
    ar = np.array(partial, float)
    for k in range(1, ar.shape[-1]):
        ar[..., :k] = ar[..., :k] - ar[..., k, None] * ar[..., k - 1 :: -1]
    return ar


def to_partial(ar: Floats) -> Floats:
    """Convert AR coefficients to partial autocorrelations, all inside (-1, 1) if stationary."""
    partial = np.array(ar, float)
    with np.errstate(all="ignore"):
        for k in range(partial.shape[-1] - 1, 0, -1):
            last = partial[..., k, None]
            partial[..., :k] = (partial[..., :k] + last * partial[..., k - 1 :: -1]) / (1 - last**2)
    return partial
