"""Restricted maximum likelihood, with its own bound on d and a likelihood-ratio interval."""

from typing import ClassVar, Literal

import numpy as np
from pydantic import Field

from estimators.likelihood.options import HIGHEST_BOUND, INTERVAL
from estimators.methods.parametric.adaptive import AdaptiveOptions, adaptive_method
from estimators.methods.parametric.bounds import USUAL_BUFFER
from estimators.support.arrays import Floats


class RemlOptions(AdaptiveOptions):
    """The options of `reml`."""

    first_bound: ClassVar[float] = 1.5

    criterion: Literal["reml"] = Field("reml", description="The restricted likelihood")
    interval: Literal["wald", "profile", "bootstrap"] = Field("profile", description=INTERVAL)
    highest_bound: float = Field(
        HIGHEST_BOUND, ge=1.5, le=HIGHEST_BOUND, description="The last bound to try, a half-integer"
    )

    def margin(self, se: Floats) -> Floats:
        """Ask for the buffer of `bfr`, but for no more than one unit of d.

        Where ARMA terms leave d poorly determined, a wider one would only spend differences.
        """
        return np.minimum(USUAL_BUFFER * np.nan_to_num(se, nan=np.inf), 1.0)


REML = adaptive_method(
    "reml",
    "Restricted likelihood with its own bound, and a likelihood-ratio interval",
    "Griffin, Samorodnitsky and Matteson (2022), section 2.2, for the bound",
    RemlOptions,
)
