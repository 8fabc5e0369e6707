"""Simulate the limiting law of Qu's (2011) statistic, and print the module of its quantiles.

It takes about a minute::

    python -m estimators.hypotheses.qu_simulation > estimators/hypotheses/qu_quantiles.py
"""

import textwrap
from collections.abc import Iterable

import numpy as np

from estimators.support.arrays import Floats

_TRIMS = (0.02, 0.05)
_TAILS = (
    *(0.999, 0.99, 0.975, 0.95, 0.9, 0.85, 0.8, 0.75, 0.7, 0.65, 0.6, 0.55, 0.5, 0.45, 0.4, 0.35),
    *(0.3, 0.25, 0.2, 0.15, 0.1, 0.075, 0.05, 0.025, 0.01, 0.005, 0.0025, 0.001, 0.0005, 0.0002),
)
_PATHS, _STEPS, _PATHS_AT_ONCE = 400_000, 5_000, 50


def suprema(paths: int, steps: int, generator: np.random.Generator) -> Floats:
    """Draw the limit of the statistic, with a row for each path and a column for each trim.

    In the limit the terms ``I w^(2d) / G - 1`` are white noise, less its projections on a constant
    and on log w, which estimating G and d removes.
    """
    logs = np.log(np.arange(1, steps + 1))
    logs -= logs.mean()
    logs /= np.linalg.norm(logs)
    terms = generator.standard_normal((paths, steps))
    terms -= terms.mean(axis=1, keepdims=True) + np.outer(terms @ logs, logs)
    sums = abs((terms * logs).cumsum(axis=1))
    return np.column_stack([sums[:, round(trim * steps) - 1 :].max(axis=1) for trim in _TRIMS])


def _as_tuple(values: Iterable[float], indent: str) -> str:
    lines = textwrap.wrap(", ".join(f"{value:g}" for value in values), 88)
    return "(\n" + "".join(f"{indent}    {line}\n" for line in lines) + f"{indent})"


def main() -> None:
    """Print the source of `qu_quantiles`, with newly simulated values."""
    generator = np.random.default_rng(2011)
    draws = [suprema(_PATHS_AT_ONCE, _STEPS, generator) for _ in range(_PATHS // _PATHS_AT_ONCE)]
    quantiles = np.quantile(np.vstack(draws), 1 - np.array(_TAILS), axis=0).round(4)
    print('"""Quantiles of the limiting law of Qu\'s statistic, as `qu_simulation` prints them."""')
    print(f"\n# From {_PATHS:,} paths of {_STEPS:,} steps.\n# fmt: off")
    print(f"TAILS = {_as_tuple(_TAILS, '')}\nQUANTILES = {{")
    for trim, column in zip(_TRIMS, quantiles.T, strict=True):
        print(f"    {trim}: {_as_tuple(column, '    ')},")
    print("}")


if __name__ == "__main__":
    main()
