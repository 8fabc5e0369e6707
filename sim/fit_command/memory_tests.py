"""The tests of a series' memory that ``--memory-tests`` prints."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

import estimators
from estimators.options import OptionError
from estimators.registry import TESTS, get_method
from estimators.support.arrays import Floats
from estimators.support.spelling import suggestion
from sim.support.errors import InputError

_COLUMNS = ["test", "null", "lags", "bandwidth", "statistic", "p_value"]


def options_by_test(given: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    """Give each test those of the options that it has, and raise InputError for a bad one."""
    tests = [get_method(name, TESTS) for name in TESTS]
    known = list(dict.fromkeys(name for test in tests for name in test.options.model_fields))
    for name in given:
        if name not in known:
            raise InputError(
                f"--test-option: no test has {name!r}.{suggestion(name, known)} "
                f"They have: {', '.join(known)}."
            )
    chosen = {}
    for test in tests:
        chosen[test.name] = {k: v for k, v in given.items() if k in test.options.model_fields}
        try:
            test.parse(chosen[test.name])
        except OptionError as error:
            raise InputError(f"--test-option: {error}") from None
    return chosen


def memory_tests(series: Floats, options: Mapping[str, Mapping[str, Any]]) -> pd.DataFrame:
    """Run every test. One that cannot run gets a row with the cause, in a column ``message``."""
    rows: list[dict[str, Any]] = []
    for name in TESTS:
        try:
            if np.isnan(series).any():
                raise ValueError("It needs a series with no missing values.")
            result = estimators.run_test(series, name, **options[name])
        except ValueError as error:
            rows.append({"test": name, "null": "", "message": str(error)})
        else:
            numbers = {"statistic": result.statistic, "p_value": result.p_value}
            rows.append({"test": name, "null": result.null, **result.diagnostics, **numbers})
    frame = pd.DataFrame(rows).reindex(columns=_COLUMNS, fill_value=np.nan)
    if any(messages := [row.get("message", "") for row in rows]):
        frame["message"] = messages
    return frame
