"""Quadratic forms that are Toeplitz but for the ends of the series, as one matrix product.

Such a form is a weighted sum of the series' periodogram, plus a correction that depends on only a
few of its coordinates. `kernels.fill_features` lists the squared moduli and the products of those
coordinates, and `form_weights` gives the weight of each. See docs/fast-likelihoods.md.
"""

import numpy as np
from scipy import fft

from estimators.model.filters import transform_size
from estimators.support.arrays import Floats


def decaying_exponentials(length: int) -> Floats:
    """Return rows of unit norm that decay from the start, at every rate that matters."""
    decay = np.exp(-np.outer(np.geomspace(0.5 / length, 40, 100), np.arange(length)))
    return decay / np.linalg.norm(decay, axis=1, keepdims=True)


def form_weights(ends: Floats, symmetric: int, diagonals: Floats, on_ends: Floats) -> Floats:
    """Return the weights of the features, with a column for each form.

    Parameters
    ----------
    ends
        Orthonormal rows that span the correction of every form.
    symmetric
        No correction links one of this many first rows with a later one.
    diagonals
        For each form, the first row of its Toeplitz part.
    on_ends
        For each form, its whole symmetric matrix in the coordinates of `ends`.
    """
    size = transform_size(ends.shape[1])
    # Weighted so that products of two rows sum to an inner product over all frequencies.
    multiplicity = np.where(2 * np.arange(size // 2 + 1) % size == 0, 1, 2) / size
    spectra = (2 * fft.rfft(diagonals, size).real - diagonals[:, :1]) * multiplicity
    transformed = fft.rfft(ends, size)
    first, second = np.triu_indices(len(ends))
    linked = (first < symmetric) == (second < symmetric)
    first, second = first[linked], second[linked]
    corrections = [
        (matrix - (transformed * spectrum).view(float) @ transformed.view(float).T)[first, second]
        for matrix, spectrum in zip(on_ends, spectra, strict=True)
    ]
    return np.hstack([spectra, np.array(corrections) * (2 - (first == second))]).T.copy()
