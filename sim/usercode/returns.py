"""What a user's estimator returned, as a record: a status, a message and named numbers."""

import math
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from estimators.result import STATUS_NAMES, critical_value

Record = dict[str, Any]

_ORDER = ("d_hat", "se", "lower", "upper")
_PARAMETER = re.compile(r"(d|D|ar\d+|ma\d+|const|trend|sigma2?|df|alpha)(_first)?")
_EXPECTED = "a number, (d, se), (d, se, lower, upper), a dict with the key 'd', or a Fit"


def failure(message: str) -> Record:
    return {"status": "failed", "message": message}


def as_record(result: Any, level: float) -> Record:
    """Raises TypeError or ValueError, saying why, for something that is no result."""
    fields = _fields(result)
    status, message = str(fields.pop("status", "ok")), str(fields.pop("message", None) or "")
    if status not in STATUS_NAMES:
        raise ValueError(f"the status {status!r} is not one of {', '.join(STATUS_NAMES)}")
    if status == "failed":
        return failure(message or "the function reported a failure")
    numbers = {
        f"{name}_hat" if _PARAMETER.fullmatch(name) else name: _number(name, value)
        for name, value in fields.items()
        if name != "method"
    }
    if "d_hat" not in numbers:
        raise ValueError(f"the result has no d; return {_EXPECTED}")
    if not math.isfinite(numbers["d_hat"]):
        return failure("the estimate is not a finite number")
    for name in [name for name in numbers if name.endswith("_hat")]:
        prefix = "" if name == "d_hat" else name.removesuffix("hat")
        se, lower, upper = (f"{prefix}{part}" for part in _ORDER[1:])
        if numbers.get(se, 0) < 0 or numbers.get(lower, -math.inf) > numbers.get(upper, math.inf):
            raise ValueError(f"the result has a negative {se}, or {lower} above {upper}")
        if se in numbers and lower not in numbers and upper not in numbers:
            margin = critical_value(level) * numbers[se]
            numbers[lower], numbers[upper] = numbers[name] - margin, numbers[name] + margin
    return {"status": status, "message": message, **numbers}


def each_result(result: Any, size: int) -> list[Any]:
    """A batched estimator's answer, as one result for each series."""
    if hasattr(result, "columns"):
        results = result.to_dict("records")
    elif isinstance(result, Mapping):
        columns = [np.broadcast_to(values, size) for values in result.values()]
        results = [dict(zip(result, row, strict=True)) for row in zip(*columns, strict=True)]
    elif isinstance(result, tuple):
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
    if result is None or isinstance(result, str | bool | np.bool_) or np.size(result) != 1:
        raise TypeError(f"the function returned {type(result).__name__}; return {_EXPECTED}")
    return {"d_hat": result}


def _number(name: str, value: Any) -> float:
    try:
        return math.nan if value is None else float(np.asarray(value).item())
    except (TypeError, ValueError):
        raise TypeError(f"the result's {name} is not one real number") from None
