"""Array types, and a matrix product that does not depend on the batch."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.intp]
Flags = NDArray[np.bool_]


def row_products(rows: Floats, matrix: Floats) -> Floats:
    """Compute ``rows @ matrix``, with each row's result the same to the last bit in any batch.

    BLAS rounds differently for different shapes, and finite differences would magnify that.
    """
    return np.einsum("...k,kj->...j", rows, matrix)
