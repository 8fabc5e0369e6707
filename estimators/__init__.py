"""Estimators of the memory parameter d, and tests of it. Arrays in, results out."""

from typing import TYPE_CHECKING

from estimators.api.fit_result import Fit
from estimators.api.fitting import fit, fit_many
from estimators.support.lazy import lazy_names
from estimators.support.moved import keep_importable

if TYPE_CHECKING:
    from estimators.api.hypothesis import run_test
    from estimators.api.log_likelihood import loglik
    from estimators.api.selection import select_order
    from estimators.api.shared import fit_shared

__all__ = ["Fit", "fit", "fit_many", "fit_shared", "loglik", "run_test", "select_order"]

# Released module paths. Programs import the first, and the pickles of functions passed to
# `sim.run` name the others.
_MOVED = {
    "estimators.bayes.posterior": "estimators.methods.bayes.posterior",
    "estimators.fitted.selection": "estimators.api.selection",
    "estimators.fitting": "estimators.api.fitting",
    "estimators.likelihood.exact": "estimators.api.log_likelihood",
    "estimators.likelihood.shared": "estimators.api.shared",
    "estimators.single": "estimators.api.fit_result",
}
keep_importable(_MOVED)

__getattr__ = lazy_names(
    __name__,
    {
        "fit_shared": "api.shared",
        "loglik": "api.log_likelihood",
        "run_test": "api.hypothesis",
        "select_order": "api.selection",
    },
)


def __dir__() -> list[str]:
    return __all__
