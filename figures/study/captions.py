"""What the report says under each figure, for a reader who has not seen its kind before."""

from figures.data.quantities import FORECAST, P_VALUE, is_named
from figures.data.spec import FigureSpec

_BARS = (
    "Bars are 95% Monte Carlo intervals: a gap within them may be chance. Curves are shifted "
    "sideways a little, so that equal values show."
)
_MEASURES = {
    "bias": "The mean error of {what}. On the dashed line there is no bias; above it, the {values} "
    "are too high.",
    "median_bias": "The median error of {what}, which a few wild values do not move. The dashed "
    "line is the ideal.",
    "rmse": "The root mean squared error of {what}, which combines bias and variance. Lower is "
    "better.",
    "mse": "The mean squared error of {what}, which combines bias and variance. Lower is better.",
    "mae": "The mean absolute error of {what}. Lower is better.",
    "median_absolute_error": "The error of {what} that half of the series exceed. Lower is better.",
    "sd": "The standard deviation of {measured} over the series, which leaves bias out.",
    "mean": "The mean of {measured} over the series. A dashed line marks any true value.",
    "median": "The median of {measured} over the series. A dashed line marks any true value.",
    "coverage": "The share of the intervals around {what} that hold the true value. The dashed "
    "line is what they promise: below it they are too narrow or off centre; above it, too wide.",
    "width": "The mean length of the intervals around {what}. Shorter is better only where the "
    "coverage holds.",
    "power": "The share of series in which the null hypothesis is rejected; an estimator rejects "
    "when its interval excludes 0. Where the null is true this is the size, which should lie on "
    "the dashed line. Elsewhere it is the power, and higher is better.",
    "adjusted_power": "The share of series that each test rejects, once its critical value is set "
    "to give exactly the dashed line's size in the null cell. A test gains nothing here by "
    "rejecting too often under the null. Higher is better.",
}
_OTHERS = {
    "distribution": "The middle 99% of {measured}, as a mirrored histogram with the median and the "
    "quartiles. Look for skew, for a second mode, and for a pile at a bound.",
    "zip": "Each thin line is one series' interval, and those that miss the true value by most are "
    "at the top. The colour changes at the coverage, which should be on the dashed line. Misses on "
    "one side only are a sign of bias.",
    "lollipop": "{measure} Each panel is a cell, and each stem runs from the ideal value to an "
    "estimator's. The short bars end its 95% Monte Carlo interval.",
    "nested_loop": "{measure} Every cell lies along the one axis, and the steps at the bottom give "
    "its values. Shading is the 95% Monte Carlo interval.",
    "bounds": "The share of fits that ended at each upper bound on d. A higher bound means that "
    "the series was differenced more.",
    "failures": "The share of fits in each cell that failed, did not converge or ended at a bound. "
    "Darker is more, on a logarithmic scale.",
}


def caption(spec: FigureSpec, parameter: str) -> str:
    """Say what a figure of this parameter shows, and how to read it."""
    words = {"what": f"the estimates of {parameter}", "values": "estimates"}
    words["measured"] = "the p-values" if parameter == P_VALUE else f"the values of {parameter}"
    if parameter == FORECAST or is_named(parameter, FORECAST):
        words = {"what": "the forecasts", "values": "forecasts", "measured": "the forecast errors"}
    if spec.kind in _MEASURES:
        return f"{_MEASURES[spec.kind].format(**words)} {_BARS}"
    measure = _MEASURES[spec.measure or "bias"].format(**words)
    return _OTHERS[spec.kind].format(measure=measure, **words)
