"""The exact log-likelihood of one series at given parameters."""

import numpy as np
from numpy.typing import ArrayLike

from estimators.batch import Batch
from estimators.evaluation import length_problem
from estimators.likelihood.options import differences_below
from estimators.likelihood.restricted import ExactLikelihood, is_polynomial
from estimators.methods.parametric.exact import EXACT
from estimators.model.polynomials import largest_root
from estimators.model.quadrature import FINEST
from estimators.optimize.coordinates import ModelParameters
from estimators.support.inputs import as_series, labelled_series


def loglik(
    y: ArrayLike,
    d: float,
    d_max: float = 0.5,
    ar: ArrayLike = (),
    ma: ArrayLike = (),
    *,
    allow_missing: bool = False,
) -> float:
    """Compute the exact Gaussian log-likelihood, with the mean and the variance profiled out.

    Parameters
    ----------
    y : array_like or Series
        The series, as for `fit`.
    d : float
        The memory parameter, from -4.5 to below `d_max`.
    d_max : float, default 0.5
        The bound. The likelihood is that of the ``ceil(d_max - 0.5)``-th differences, so values
        compare only at one bound.
    ar, ma : array_like, default ()
        The coefficients of ``1 - ar1 B - ...`` and ``1 + ma1 B + ...``.
    allow_missing : bool, default False
        Give the likelihood of the values that are there.

    Returns
    -------
    float
        The log-likelihood, with all its constants.

    References
    ----------
    Griffin, Samorodnitsky and Matteson (2022), section 2.1.

    Examples
    --------
    >>> import estimators, sim
    >>> y = sim.simulate(n=300, d=0.3, seed=1)
    >>> estimators.loglik(y, 0.3) > estimators.loglik(y, 0.0)
    True
    """
    options = EXACT.parse({"d_max": d_max, "d_min": -4.5})
    ar, ma = (as_series(np.atleast_1d(part), name) for part, name in ((ar, "ar"), (ma, "ma")))
    if not options.d_min <= d <= d_max or d >= differences_below(d_max) + 0.5:
        raise ValueError(f"d = {d:g} must be at least -4.5, and below d_max = {d_max:g}.")
    if (root := largest_root(ar)) > 1 - 1e-6:
        raise ValueError(
            f"ar = {ar.tolist()} is not stationary, or too nearly so: its largest inverse root has "
            f"the modulus {root:.7g}, and the limit is 0.999999."
        )
    series, _ = labelled_series(y, allow_missing=allow_missing)
    if problem := length_problem(len(series), EXACT, options, np.flatnonzero(np.isnan(series))):
        raise ValueError(f"There is no likelihood: {problem}.")
    batch = Batch(series[None]).filled()
    if batch.scale[0] == 0 or is_polynomial(batch, differences_below(d_max))[0]:
        raise ValueError("There is no likelihood: the series, or its differences, are constant.")
    likelihood = ExactLikelihood(batch, options, FINEST)
    model = ModelParameters(np.array([d], float), ar[None].copy(), ma[None].copy())
    return float((likelihood(model, np.zeros(1, np.intp)) + likelihood.offset)[0])
