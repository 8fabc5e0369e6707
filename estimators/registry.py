"""The built-in methods. Each module is imported when it is first asked for."""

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


def get_method(name: str) -> Method[Any]:
    """Look up a method by its name, in any letter case, or raise ValueError with the names."""
    key = str(name).strip().lower().replace("-", "_")
    if key not in METHODS:
        raise ValueError(
            f"Unknown method {name!r}.{suggestion(key, list(METHODS))} "
            f"The methods are: {', '.join(METHODS)}."
        )
    method: Method[Any] = getattr(import_module(f"estimators.methods.{METHODS[key]}"), key.upper())
    return method
