"""The values that the fit of one series holds."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, TypedDict

if TYPE_CHECKING:
    from estimators.methods.bayes.posterior import Posterior
    from estimators.postestimation.model import FittedModel


class Coefficient(TypedDict):
    """One row of the coefficient table; NaN where a value does not exist."""

    estimate: float
    se: float
    lower: float
    upper: float


@dataclass(frozen=True)
class FitRecord:
    """The fields of `estimators.Fit`, which documents them and adds the methods."""

    method: str
    options: Mapping[str, Any]
    n: int
    level: float
    d: float
    se: float
    lower: float
    upper: float
    d_max: float
    loglik: float
    status: str
    message: str
    params: Mapping[str, Coefficient]
    diagnostics: Mapping[str, float]
    modes: tuple[dict[str, float], ...] = ()
    model: FittedModel | None = field(default=None, repr=False, compare=False)
    posterior: Posterior | None = field(default=None, repr=False, compare=False)
    orders: tuple[dict[str, Any], ...] = field(default=(), repr=False)
