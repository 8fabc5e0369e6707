"""Performance measures and their Monte Carlo standard errors, from rows taken a file at a time.

References
----------
Morris, White and Crowther (2019), Using simulation studies to evaluate statistical methods,
Statistics in Medicine 38, Table 6. The errors of the mean absolute error and the width are those
of a mean; that of the RMSE follows from the MSE's by the delta method.

The error of a median is the length of its distribution-free 95% interval, which lies between two
order statistics, divided by 2 * 1.96.
"""

import math
from dataclasses import dataclass, field

import numpy as np

from estimators.result import critical_value
from estimators.support.arrays import Flags, Floats
from figures.data.fits import Fits
from figures.data.quantities import P_VALUE, default_significance, horizon_of, proportion, values_of
from sim.design.study import Cell, Estimator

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
    "median",
    "median_bias",
    "median_absolute_error",
)
_Z = critical_value(0.95)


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
    """The running totals from which the measures of one estimator for one quantity are found.

    Failed fits have no estimate, so they enter the coverage and the rejection rate (as misses) and
    nothing else.

    Attributes
    ----------
    true
        NaN if the quantity has no true value, and then it has no measures of error.
    has_interval
        Whether every fit should have an interval. A single interval among the rows says so too.
    significance
        For a p-value, the level below which it rejects. Other quantities reject by their intervals.
    """

    parameter: str
    true: float
    has_interval: bool = False
    significance: float | None = None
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
    _values: list[Floats] = field(default_factory=list, repr=False)

    @classmethod
    def of(cls, name: str, cell: Cell, estimator: Estimator, level: float) -> "Performance":
        """Start the totals for one quantity of an estimator in a cell."""
        true = 0.0 if horizon_of(name) in cell.horizons else cell.true_value(name)
        return cls(
            name,
            math.nan if true is None else true,
            name == "d" and bool(estimator.has_interval),
            default_significance(level) if name == P_VALUE else None,
        )

    def add(self, fits: Fits) -> None:
        estimate, se, lower, upper = values_of(fits, self.parameter)
        given = np.isfinite(estimate)
        # A fit may lack a parameter without failing: differencing removes the constant.
        self.attempts += int(np.count_nonzero(given | fits.failed))
        if not given.all():
            estimate, se, lower, upper = estimate[given], se[given], lower[given], upper[given]
        self._values.append(estimate)
        with np.errstate(all="ignore"):
            error, width = estimate - self.true, upper - lower
            self.estimate.add(estimate)
            self.absolute_error.add(abs(error))
            self.squared_error.add(error * error)
            self.variance.add(np.square(se[np.isfinite(se)]))
            self.width.add(width[np.isfinite(width)])
        self.intervals += int(np.count_nonzero(~np.isnan(width)))
        self.covering += int(np.count_nonzero(self.covers(lower, upper)))
        self.rejecting += int(np.count_nonzero(self.rejects(estimate, lower, upper)))

    def add_again(self, fits: Fits) -> None:
        """Count the intervals that hold the mean estimate, in a second pass over the rows."""
        _, _, lower, upper = values_of(fits, self.parameter)
        mean = self.estimate.mean
        self.covering_mean += int(np.count_nonzero((lower <= mean) & (mean <= upper)))

    def covers(self, lower: Floats, upper: Floats) -> Flags:
        """Return whether each interval holds the true value."""
        return (lower <= self.true) & (self.true <= upper)

    def rejects(self, estimate: Floats, lower: Floats, upper: Floats) -> Flags:
        """Return whether each p-value is significant, or else each interval excludes 0."""
        if self.significance is not None:
            return estimate < self.significance
        return (lower <= upper) & ((lower > 0) | (upper < 0))

    @property
    def trials(self) -> dict[str, int]:
        """The number of fits of which the coverage, and the rejection rate, are shares."""
        bounded = self.attempts if self.has_interval or self.intervals else 0
        if self.significance is None:
            tested = 0 if horizon_of(self.parameter) else bounded
        else:  # A test that always failed has no rate, and not a rate of zero.
            tested = self.attempts if self.estimate.count else 0
        return {"coverage": 0 if math.isnan(self.true) else bounded, "rejection": tested}

    def measures(self) -> dict[str, float]:
        """Return each measure, and its standard error as ``NAME_mcse``; NaN if undefined."""
        estimate, mse, variance = self.estimate, self.squared_error, self.variance
        sd_relative_mcse = _ratio(1, math.sqrt(2 * max(estimate.count - 1, 0)))
        rmse, model_se = math.sqrt(mse.mean), math.sqrt(variance.mean)
        model_se_mcse = _ratio(variance.mcse, 2 * model_se)
        se_ratio = _ratio(model_se, estimate.sd)
        se_ratio_mcse = se_ratio * math.hypot(_ratio(model_se_mcse, model_se), sd_relative_mcse)
        ordered = np.sort(np.concatenate(self._values or [np.zeros(0)]))
        median, median_mcse = _median(ordered)
        bias = estimate.mean - self.true
        # Parameters keep the published formula, which assumes normality. Forecast errors, counts
        # and indicators can be far from normal.
        is_parameter = not (math.isnan(self.true) or horizon_of(self.parameter))
        sd_mcse = estimate.sd * sd_relative_mcse if is_parameter else _sd_mcse(ordered, estimate)
        trials = self.trials
        values = {
            "mean": (estimate.mean, estimate.mcse),
            "bias": (bias, estimate.mcse),
            "mae": (self.absolute_error.mean, self.absolute_error.mcse),
            "sd": (estimate.sd, sd_mcse),
            "mse": (mse.mean, mse.mcse),
            "rmse": (rmse, _ratio(mse.mcse, 2 * rmse) if rmse else mse.mcse),
            "model_se": (model_se, model_se_mcse),
            "model_se_error": (100 * (se_ratio - 1), 100 * se_ratio_mcse),
            "coverage": proportion(self.covering, trials["coverage"]),
            "coverage_given_interval": proportion(
                self.covering, self.intervals if trials["coverage"] else 0
            ),
            "bias_eliminated_coverage": proportion(self.covering_mean, trials["coverage"]),
            "width": (self.width.mean, self.width.mcse),
            "rejection": proportion(self.rejecting, trials["rejection"]),
            "median": (median, median_mcse),
            "median_bias": (median - self.true, median_mcse),
            "median_absolute_error": _median(np.sort(abs(ordered - self.true))),
        }
        return {
            column: math.nan if math.isnan(values[name][0]) else value
            for name in MEASURES
            for column, value in zip((name, f"{name}_mcse"), values[name], strict=True)
        }


def _ratio(top: float, bottom: float) -> float:
    return top / bottom if bottom else math.nan


def _median(ordered: Floats) -> tuple[float, float]:
    """Return the median of values in increasing order, and its standard error."""
    if not (size := len(ordered)):
        return math.nan, math.nan
    median = float(ordered[(size - 1) // 2] + ordered[size // 2]) / 2
    k = max(round((size + 1) / 2 - _Z * math.sqrt(size) / 2), 1)
    return median, float(ordered[-k] - ordered[k - 1]) / (2 * _Z) if size > 1 else math.nan


def _sd_mcse(values: Floats, moments: Moments) -> float:
    """Apply the delta method to the variance, which is a mean of squared deviations."""
    squares = Moments()
    with np.errstate(all="ignore"):
        squares.add(np.square(values - moments.mean))
    return _ratio(squares.mcse, 2 * moments.sd) if moments.sd else 0.0
