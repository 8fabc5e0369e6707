"""The exact likelihood of a series that has missing values.

Give each missing value an indicator as a regressor. With Z those columns, differenced like the
series, the residual sum of squares is that of the values that are there, whatever stands in the
holes, and ``log|Z' R^-1 Z|`` added to ``log|R|`` gives their log determinant. This is the density
of the differences with the missing values integrated out, so it holds for any d.

Whitening k indicators and factoring them takes ``n k^2`` steps. But ``Z' R^-1 Z`` is only some rows
and columns of the inverse of a Toeplitz matrix, which Gohberg and Semencul's formula gives from
one prediction filter. That route solves normal equations, so the first is kept for the models
where those are ill conditioned: long gaps at a high d, or a d far below zero.
"""

import numpy as np
from scipy.special import comb

from estimators.model.filters import causal_convolution, difference
from estimators.model.whitening import Whitened, last_prediction_filters, whiten_each
from estimators.optimize.coordinates import ModelParameters
from estimators.support.arrays import Floats, Integers
from estimators.support.missing import observed_span

# Normal equations with a larger condition number could lose the eighth decimal of the likelihood.
_WORST_CONDITION = 1e7
_CHUNK_VALUES = 100_000


def missing_factors(
    series: Floats,
    rows: Integers,
    regressors: Floats,
    missing: Integers,
    differences: int,
    degrees: int,
    models: ModelParameters,
) -> tuple[Floats, Floats]:
    """Regress series ``rows[i]`` on binomials and regressors, leaving out the missing values.

    The series and regressors have been differenced `differences` times, and `models` are those of
    the differences, one for each i. `missing` counts positions before differencing. Return the
    log determinants, and the QR triangles of the whitened binomials, regressors and series.
    """
    n = series.shape[1] + differences
    span, holes = observed_span(n, missing)
    kept = slice(span.start, span.stop - differences)
    binomials = comb(np.arange(kept.stop - kept.start), np.arange(degrees)[:, None])
    shared = np.vstack([binomials, regressors[:, kept]])
    size = len(shared) + 1
    log_determinants = np.full(len(rows), np.nan)
    factors = np.full((len(rows), size, size), np.nan)
    step = max(1, _CHUNK_VALUES // (size * n))
    for start in range(0, len(rows), step):
        points = np.arange(start, min(start + step, len(rows)))
        columns = np.empty((len(points), size, shared.shape[1]))
        columns[:, :-1], columns[:, -1] = shared, series[rows[points], kept]
        filters, log_variance = last_prediction_filters(columns.shape[2], *models.take(points))
        parts = _precision_parts(columns, holes, differences, filters, log_variance[:, -1])
        for k, point in enumerate(points.tolist()):
            if not np.isfinite(log_r0 := log_variance[k].sum()):
                continue
            triangle = _cholesky_triangle(holes, *(part[k] for part in parts))
            if triangle is None:
                model = models.take(points[k, None])
                triangle = _qr_triangle(columns[k, degrees:], holes, differences, degrees, model)
            log_determinants[point] = log_r0 + 2 * np.log(triangle.diagonal()[:-size]).sum()
            factors[point] = triangle[-size:, -size:]
    return log_determinants, factors


def whiten_with_unknowns(
    columns: Floats, holes: Integers, differences: int, degrees: int, models: ModelParameters
) -> Whitened:
    """Whiten `degrees` binomials, then an indicator for each hole, and then the columns.

    `columns` has the shape (models, count, length) and has been differenced `differences` times.
    """
    from estimators.model.recursions import whiten_binomials

    size, _, length = columns.shape
    if holes.size:
        indicators = np.zeros((len(holes), length + differences))
        indicators[np.arange(len(holes)), holes] = 1
        each = np.broadcast_to(difference(indicators, differences), (size, len(holes), length))
        columns = np.concatenate([each, columns], axis=1)
    values, partial, log_variance = whiten_each(columns, *models)
    if degrees:
        pairs = zip(partial, np.exp(log_variance), strict=True)
        binomials = np.array([whiten_binomials(*pair, degrees) for pair in pairs])
        values = np.concatenate([binomials, values], axis=1)
    return Whitened(values, partial, log_variance)


def _precision_parts(
    columns: Floats, holes: Integers, differences: int, filters: Floats, log_variance: Floats
) -> tuple[Floats, Floats, Floats]:
    """Return the generators of ``Z' R^-1 Z``, and ``C' R^-1 Z`` and ``C' R^-1 C`` for columns C.

    ``R^-1 = A A' - B B'``, where A and B are lower triangular Toeplitz matrices. Their first
    columns, the generators, are the last prediction filter and its reverse, delayed by one.
    """
    forward = np.pad(filters * np.exp(-log_variance[:, None] / 2), ((0, 0), (0, 1)))
    generators = np.stack([forward, forward[:, ::-1]], axis=1)
    transposed = causal_convolution(generators[:, :, None], columns[:, None, :, ::-1])[..., ::-1]
    halves = causal_convolution(generators[:, :, None], transposed)
    solved = halves[:, 0] - halves[:, 1]
    return (
        _transposed_difference(generators, differences),
        _transposed_difference(solved, differences)[..., holes],
        solved @ columns.swapaxes(1, 2),
    )


def _transposed_difference(values: Floats, differences: int) -> Floats:
    """Multiply by the transpose of differencing, which multiplies a polynomial by ``(1 - z)^m``.

    That ignores a sign, and for sums a polynomial in time, neither of which the regression sees.
    """
    for _ in range(differences):
        values = np.diff(values, prepend=0, append=0)
    for _ in range(-differences):
        values = np.cumsum(values, axis=-1)
    return values


def _cholesky_triangle(
    holes: Integers, generators: Floats, cross: Floats, own: Floats
) -> Floats | None:
    """Factor the normal equations of the indicators and columns, unless that loses accuracy."""
    from scipy.linalg.lapack import dpocon, dpotrf

    from estimators.model.recursions import toeplitz_inverse_entries

    count = len(holes)
    normal = np.empty((count + len(own),) * 2)
    toeplitz_inverse_entries(generators[0], generators[1], holes, normal)
    normal[count:, :count], normal[:count, count:], normal[count:, count:] = cross, cross.T, own
    if not (normal.diagonal() > 0).all():
        return None
    scale = np.sqrt(normal.diagonal())
    normal /= scale
    normal /= scale[:, None]
    norm = abs(normal).sum(axis=0).max()
    triangle, failed = dpotrf(normal.T, overwrite_a=True)
    if failed or not dpocon(triangle, norm)[0] * _WORST_CONDITION > 1:
        return None
    return triangle * scale


def _qr_triangle(
    columns: Floats, holes: Integers, differences: int, degrees: int, model: ModelParameters
) -> Floats:
    """Find the same triangle from the whitened columns themselves."""
    whitened = whiten_with_unknowns(columns[None], holes, differences, degrees, model).values[0]
    unknown = degrees + len(holes)
    order = np.r_[degrees:unknown, :degrees, unknown : len(whitened)]
    triangle = np.asarray(np.linalg.qr(whitened[order].T, mode="r"))
    return triangle * np.sign(triangle.diagonal())[:, None]
