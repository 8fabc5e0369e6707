"""The built-in estimators, forecasters and tests. Each module is imported on first use."""

from collections.abc import Mapping
from importlib import import_module
from typing import Any

from estimators.method import Method
from estimators.support.spelling import suggestion

# Each module holds its Method in a constant named after it, in capitals.
METHODS = {
    "exact": "parametric.exact",
    "whittle": "parametric.whittle",
    "debiased_whittle": "parametric.debiased_whittle",
    "bnd": "parametric.adaptive",
    "bfr": "parametric.adaptive",
    "reml": "parametric.reml",
    "gph": "log_periodogram.gph",
    "smoothed_periodogram": "log_periodogram.smoothed_periodogram",
    "robinson": "log_periodogram.robinson",
    "smoothed_robinson": "log_periodogram.robinson",
    "hosking": "log_periodogram.hosking",
    "beran": "residual.beran",
    "mayoral": "residual.mayoral",
    "local_whittle": "local_whittle.local_whittle",
    "exact_local_whittle": "local_whittle.exact_local_whittle",
    "rescaled_range": "scaling.rescaled_range",
    "dfa": "scaling.dfa",
    "wavelet": "scaling.wavelet",
    "bayes": "bayes.method",
}
FORECASTERS = {
    "har": "forecasting.har",
    "mean": "forecasting.naive",
    "last": "forecasting.naive",
}
# These modules are in `estimators.hypotheses`, and those above in `estimators.methods`.
TESTS = {
    "lo": "partial_sums",
    "kpss": "partial_sums",
    "vs": "partial_sums",
    "lm": "lagrange_multiplier",
    "qu": "qu",
}
EVERY = METHODS | FORECASTERS | TESTS


def get_method(name: str, among: Mapping[str, str] = METHODS) -> Method[Any]:
    """Look up a method by its name, in any letter case, or raise ValueError with the names.

    `among` is one of the tables above, or a union of them.
    """
    key = str(name).strip().lower().replace("-", "_")
    if key not in among:
        kind = "test" if among == TESTS else "method"
        problem = _misplaced(key) or f"Unknown {kind} {name!r}.{suggestion(key, among)}"
        raise ValueError(f"{problem} The {kind}s are: {', '.join(among)}.")
    package = "hypotheses" if key in TESTS else "methods"
    method: Method[Any] = getattr(import_module(f"estimators.{package}.{among[key]}"), key.upper())
    return method


def _misplaced(name: str) -> str:
    """Say where a name belongs, if it is known but of another kind than the one asked for."""
    if name in TESTS:
        return (
            f"{name} is a test: list it under tests in a config, call estimators.run_test, or "
            "give fit --memory-tests."
        )
    if name in FORECASTERS:
        return f"{name} only forecasts: list it under estimators in a config that has horizons."
    return f"{name} is an estimator of d." if name in METHODS else ""
