"""What a user's estimator or test returned, as a record: a status, a message and named numbers."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from estimators.result import STATUS_NAMES, columns_of, critical_value, forecast_name
from figures.data.quantities import FORECAST, P_VALUE

Record = dict[str, Any]

_ORDER = ("d_hat", "se", "lower", "upper")
_FORECAST_FIELDS = [FORECAST + part for part in ("", "_se", "_lower", "_upper")]
_PARAMETER = re.compile(r"(d|D|ar\d+|ma\d+|const|trend|sigma2?|df|alpha)(_first)?")
_RESULTS = "a number, (d, se), (d, se, lower, upper), a dict of numbers or forecasts, or a Fit"
_TEST_RESULTS = "a p-value, (statistic, p_value), or a dict with the key 'p_value'"


@dataclass(frozen=True)
class Expected:
    """What a study asks of a function: its intervals' level, its forecasts, or a test."""

    level: float = 0.95
    horizons: tuple[int, ...] = ()
    is_test: bool = False


def failure(message: str) -> Record:
    return {"status": "failed", "message": message}


def as_record(result: Any, expected: Expected) -> Record:
    """Convert a result, or raise TypeError or ValueError to say why it is not one."""
    fields = _test_fields(result) if expected.is_test else _fields(result)
    status, message = str(fields.pop("status", "ok")), str(fields.pop("message", None) or "")
    if status not in STATUS_NAMES:
        raise ValueError(f"the status {status!r} is not one of {', '.join(STATUS_NAMES)}")
    if status == "failed":
        return failure(message or "the function reported a failure")
    forecasts = [forecast_name(step) for step in expected.horizons]
    numbers = {
        f"{name}_hat" if _PARAMETER.fullmatch(name) or name in forecasts else name: _number(
            name, value
        )
        for name, value in _by_horizon(fields, expected.horizons).items()
        if name != "method"
    }
    if expected.is_test and P_VALUE not in numbers:
        raise ValueError(f"the result has no p_value; return {_TEST_RESULTS}")
    if not numbers or ("d_hat" not in numbers and numbers.keys() & set(_ORDER)):
        raise ValueError(f"the result has no d; return {_RESULTS}")
    if expected.is_test and (numbers[P_VALUE] < 0 or numbers[P_VALUE] > 1):
        raise ValueError(f"the result's p_value, {numbers[P_VALUE]:g}, is not between 0 and 1")
    essential = {"d_hat": "estimate"} | {f"{name}_hat": "forecast" for name in forecasts}
    for name, noun in ({P_VALUE: "p-value"} if expected.is_test else essential).items():
        if not math.isfinite(numbers.get(name, 0)):
            return failure(f"the {noun} is not a finite number")
    if not any(map(math.isfinite, numbers.values())):
        return failure("the result has no finite number")
    for name in [name for name in numbers if name.endswith("_hat")]:
        _, se, lower, upper = columns_of(name.removesuffix("_hat"))
        if numbers.get(se, 0) < 0 or numbers.get(lower, -math.inf) > numbers.get(upper, math.inf):
            raise ValueError(f"the result has a negative {se}, or {lower} above {upper}")
        if se in numbers and lower not in numbers and upper not in numbers:
            margin = critical_value(expected.level) * numbers[se]
            numbers[lower], numbers[upper] = numbers[name] - margin, numbers[name] + margin
    return {"status": status, "message": message, **numbers}


def each_result(result: Any, size: int) -> list[Any]:
    """Split a batched estimator's answer into one result for each series."""
    if hasattr(result, "columns"):
        results = result.to_dict("records")
    elif isinstance(result, Mapping):
        # Forecasts have a column for each horizon, and their standard errors may be one row.
        shapes = dict.fromkeys(_FORECAST_FIELDS, (size, *np.shape(result.get(FORECAST, 0))[1:]))
        columns = [np.broadcast_to(result[name], shapes.get(name, size)) for name in result]
        results = [dict(zip(result, row, strict=True)) for row in zip(*columns, strict=True)]
    elif isinstance(result, tuple) or hasattr(result, "pvalue"):
        result = (result.statistic, result.pvalue) if hasattr(result, "pvalue") else result
        results = list(zip(*(np.broadcast_to(values, size) for values in result), strict=True))
    else:
        results = list(result) if isinstance(result, list) else list(np.atleast_1d(result))
    if len(results) != size:
        raise ValueError(f"the function gave {len(results)} results for {size} series")
    return results


def _fields(result: Any) -> dict[str, Any]:
    if isinstance(result, Mapping) or hasattr(result, "to_dict"):
        return {str(name): value for name, value in result.items()}
    if hasattr(result, "d"):
        names = ("d", "se", "lower", "upper", "d_max", "loglik", "status", "message")
        fields = {name: getattr(result, name) for name in names if hasattr(result, name)}
        for name, values in dict(getattr(result, "params", {})).items():
            if name != "d" and isinstance(values, Mapping):
                fields |= {f"{name}_{part}": values[part] for part in _ORDER[1:]}
                fields[f"{name}_hat"] = values["estimate"]
        return {**getattr(result, "diagnostics", {}), **fields}
    if isinstance(result, tuple | list) and len(result) in (2, 4):
        return dict(zip(_ORDER, result, strict=False))
    return {"d_hat": _lone_number(result, _RESULTS)}


def _test_fields(result: Any) -> dict[str, Any]:
    """Name the parts of a test's result, which may be one of ours or of SciPy's."""
    for name in (P_VALUE, "pvalue"):
        if hasattr(result, name) and not hasattr(result, "items"):
            return {"statistic": getattr(result, "statistic", None), P_VALUE: getattr(result, name)}
    if hasattr(result, "items"):
        return _fields(result)
    if isinstance(result, tuple | list) and len(result) == 2:
        return {"statistic": result[0], P_VALUE: result[1]}
    return {P_VALUE: _lone_number(result, _TEST_RESULTS)}


def _lone_number(result: Any, accepted: str) -> Any:
    several = len(result) != 1 if isinstance(result, tuple | list) else np.size(result) != 1
    if several or isinstance(result, str | bool | np.bool_ | None):
        raise TypeError(f"the function returned {type(result).__name__}; return {accepted}")
    return result


def _by_horizon(fields: dict[str, Any], horizons: tuple[int, ...]) -> dict[str, Any]:
    """Spread ``forecast``, ``forecast_se``, ... into ``forecast1``, ``forecast1_se``, ..."""
    fields = dict(fields)
    for name in _FORECAST_FIELDS:
        if not horizons or name not in fields:
            continue
        values = np.atleast_1d(fields.pop(name))
        if values.shape == (horizons[-1],):
            values = values[np.array(horizons) - 1]
        if values.shape != (len(horizons),):
            raise ValueError(
                f"the result's {name} has {values.size} values; return one for each of the "
                f"{len(horizons)} horizons, or one for each step up to {horizons[-1]}"
            )
        part = name.removeprefix(FORECAST)
        fields |= {forecast_name(h) + part: v for h, v in zip(horizons, values, strict=True)}
    return fields


def _number(name: str, value: Any) -> float:
    try:
        return math.nan if value is None else float(np.asarray(value).item())
    except (TypeError, ValueError):
        raise TypeError(f"the result's {name} is not one real number") from None
