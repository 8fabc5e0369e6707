"""Linear constraints on named parameters."""

import re
from dataclasses import dataclass

import numpy as np

from estimators.support.arrays import Floats
from estimators.support.spelling import suggestion

_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_NAME = r"`[^`]+`|[^\W\d][\w.]*(?:\[[^\]]*\])?"
_TERM = re.compile(
    rf"\s*(?P<sign>[-+]*)\s*(?:(?P<factor>{_NUMBER})\s*\*?\s*)?(?P<name>{_NAME})?\s*"
)
# Separators inside brackets or backticks belong to a name.
_EQUATION = re.compile(r"(?:`[^`]*`|\[[^\]]*\]|[^;,])+")


@dataclass(frozen=True)
class Equation:
    """The linear equation ``sum of terms[name] * name = value``."""

    terms: dict[str, float]
    value: float


def parse_equations(text: str) -> list[Equation]:
    """Read equations such as ``ar1 = ar2; x1 + 2*x2 = 1``. Backticks quote an unusual name."""
    return [_parse(part.strip()) for part in _EQUATION.findall(text) if part.strip()]


def parse_values(text: str) -> dict[str, float]:
    """Read ``name = number`` pairs."""
    values = {}
    for equation in parse_equations(text):
        if len(equation.terms) != 1 or 0 in equation.terms.values():
            raise ValueError(f"cannot read {text!r} as values: write 'd = 0.3; ar1 = 0.1'")
        ((name, factor),) = equation.terms.items()
        values[name] = equation.value / factor
    return values


def _parse(text: str) -> Equation:
    problem = ValueError(
        f"cannot read {text!r} as a linear equation: write, say, 'ar1 + 2*ar2 = 0'"
    )
    terms: dict[str, float] = {}
    value, side, place, opening = 0.0, 1.0, 0, True
    while place < len(text) or opening:
        match = _TERM.match(text, place)
        if not match or not (match["factor"] or match["name"]) or not (opening or match["sign"]):
            raise problem
        factor = side * (-1) ** match["sign"].count("-") * float(match["factor"] or 1)
        if match["name"]:
            name = match["name"].strip("`")
            terms[name] = terms.get(name, 0.0) + factor
        else:
            value -= factor
        place = match.end()
        if opening := side > 0 and text.startswith("=", place):
            side, place = -1.0, place + (2 if text.startswith("==", place) else 1)
    if side > 0 or not terms:
        raise problem
    return Equation(terms, value)


def solve_constraints(text: str, names: list[str]) -> tuple[Floats, Floats, list[int]]:
    """Express the parameters that constraints tie in terms of the free ones.

    Return (offset, basis, free), such that ``offset + basis @ values[free]`` meets the constraints.
    Later names are solved for in terms of earlier ones, never the other way round.
    """
    equations = parse_equations(text)
    rows = np.zeros((len(equations), len(names) + 1))
    for row, equation in zip(rows, equations, strict=True):
        row[-1] = equation.value
        for name, factor in equation.terms.items():
            if name not in names:
                raise ValueError(
                    f"a constraint names {name!r}, which is not in the model."
                    f"{suggestion(name, names)} The parameters are {', '.join(names)}"
                )
            row[names.index(name)] = factor
        row /= abs(row[:-1]).max() or 1.0
    solved: dict[int, int] = {}
    unused = list(range(len(rows)))
    for column in reversed(range(len(names))):
        if not unused:
            break
        pivot = max(unused, key=lambda row: abs(rows[row, column]))
        if abs(rows[pivot, column]) > 1e-12:
            unit = rows[pivot] / rows[pivot, column]
            rows -= np.outer(rows[:, column], unit)
            rows[pivot], solved[column] = unit, pivot
            unused.remove(pivot)
    if (abs(rows[unused, -1]) > 1e-10).any():
        raise ValueError(f"the constraints {text!r} contradict each other")
    free = [column for column in range(len(names)) if column not in solved]
    offset, basis = np.zeros(len(names)), np.eye(len(names))[:, free]
    for column, pivot in solved.items():
        offset[column], basis[column] = rows[pivot, -1], -rows[pivot, free]
    return offset, basis, free
