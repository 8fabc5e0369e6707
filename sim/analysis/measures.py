"""Performance measures and their Monte Carlo standard errors, from rows taken a file at a time.

References
----------
Morris, White and Crowther (2019), Using simulation studies to evaluate statistical methods,
Statistics in Medicine 38, Table 6. The errors of the mean absolute error and the width are those
of a mean; that of the RMSE follows from the MSE's by the delta method.
"""

import math
from dataclasses import dataclass, field

import numpy as np

from estimators.result import columns_of
from estimators.support.arrays import Floats
from figures.data.fits import Fits

MEASURES = (
    "mean",
    "bias",
    "mae",
    "sd",
    "mse",
    "rmse",
    "model_se",
    "model_se_error",
    "coverage",
    "coverage_given_interval",
    "bias_eliminated_coverage",
    "width",
    "rejection",
)


@dataclass
class Moments:
    """A running mean and variance. Squares are taken about the mean, so no digits cancel."""

    count: int = 0
    center: float = 0.0
    squares: float = 0.0

    def add(self, values: Floats) -> None:
        if not (size := len(values)):
            return
        center = float(values.mean())
        deviations, step = values - center, center - self.center
        share = size / (self.count + size)
        self.squares += float((deviations * deviations).sum()) + step * (step * self.count * share)
        self.center += step * share
        self.count += size

    @property
    def mean(self) -> float:
        return self.center if self.count else math.nan

    @property
    def sd(self) -> float:
        return math.sqrt(self.squares / (self.count - 1)) if self.count > 1 else math.nan

    @property
    def mcse(self) -> float:
        return self.sd / math.sqrt(self.count) if self.count else math.nan


@dataclass
class Performance:
    """The running totals from which the measures of one estimator for one parameter are found.

    Failed fits have no estimate, so they enter the coverage (as misses) and nothing else.
    `has_interval` says that every fit should have one; a single interval among the rows does too.
    """

    parameter: str
    true: float
    has_interval: bool = False
    attempts: int = 0
    intervals: int = 0
    covering: int = 0
    covering_mean: int = 0
    rejecting: int = 0
    estimate: Moments = field(default_factory=Moments)
    absolute_error: Moments = field(default_factory=Moments)
    squared_error: Moments = field(default_factory=Moments)
    variance: Moments = field(default_factory=Moments)
    width: Moments = field(default_factory=Moments)

    def add(self, fits: Fits) -> None:
        estimate, se, lower, upper = map(fits.column, columns_of(self.parameter))
        given = np.isfinite(estimate)
        # A fit may lack a parameter without failing: differencing removes the constant.
        self.attempts += int(np.count_nonzero(given | fits.failed))
        if not given.all():
            estimate, se, lower, upper = estimate[given], se[given], lower[given], upper[given]
        with np.errstate(all="ignore"):
            error, width = estimate - self.true, upper - lower
            self.estimate.add(estimate)
            self.absolute_error.add(abs(error))
            self.squared_error.add(error * error)
            self.variance.add(np.square(se[np.isfinite(se)]))
            self.width.add(width[np.isfinite(width)])
        bounded = ~np.isnan(width)
        self.intervals += int(np.count_nonzero(bounded))
        self.covering += int(np.count_nonzero((lower <= self.true) & (self.true <= upper)))
        self.rejecting += int(np.count_nonzero(bounded & ((lower > 0) | (upper < 0))))

    def add_again(self, fits: Fits) -> None:
        """Count the intervals that hold the mean estimate, in a second pass over the rows."""
        _, _, lower, upper = map(fits.column, columns_of(self.parameter))
        mean = self.estimate.mean
        self.covering_mean += int(np.count_nonzero((lower <= mean) & (mean <= upper)))

    @property
    def trials(self) -> int:
        """The number of fits that should have an interval."""
        return self.attempts if self.has_interval or self.intervals else 0

    def measures(self) -> dict[str, float]:
        """Return each measure, and its standard error as ``NAME_mcse``; NaN if undefined."""
        estimate, mse, variance = self.estimate, self.squared_error, self.variance
        sd_relative_mcse = _ratio(1, math.sqrt(2 * max(estimate.count - 1, 0)))
        rmse, model_se = math.sqrt(mse.mean), math.sqrt(variance.mean)
        model_se_mcse = _ratio(variance.mcse, 2 * model_se)
        se_ratio = _ratio(model_se, estimate.sd)
        se_ratio_mcse = se_ratio * math.hypot(_ratio(model_se_mcse, model_se), sd_relative_mcse)
        values = {
            "mean": (estimate.mean, estimate.mcse),
            "bias": (estimate.mean - self.true, estimate.mcse),
            "mae": (self.absolute_error.mean, self.absolute_error.mcse),
            "sd": (estimate.sd, estimate.sd * sd_relative_mcse),
            "mse": (mse.mean, mse.mcse),
            "rmse": (rmse, _ratio(mse.mcse, 2 * rmse) if rmse else mse.mcse),
            "model_se": (model_se, model_se_mcse),
            "model_se_error": (100 * (se_ratio - 1), 100 * se_ratio_mcse),
            "coverage": _proportion(self.covering, self.trials),
            "coverage_given_interval": _proportion(self.covering, self.intervals),
            "bias_eliminated_coverage": _proportion(self.covering_mean, self.trials),
            "width": (self.width.mean, self.width.mcse),
            "rejection": _proportion(self.rejecting, self.trials),
        }
        return {
            column: value
            for name in MEASURES
            for column, value in zip((name, f"{name}_mcse"), values[name], strict=True)
        }


def _ratio(top: float, bottom: float) -> float:
    return top / bottom if bottom else math.nan


def _proportion(hits: int, trials: int) -> tuple[float, float]:
    share = _ratio(hits, trials)
    return share, math.sqrt(_ratio(share * (1 - share), trials))
