"""Choosing cells by the values of their columns, for `sim.load` and the figures alike."""

import math
from collections.abc import Collection, Sequence
from numbers import Real
from typing import Any

from figures.output.tables import cell_text


def matching(values: Sequence[Any], wanted: Any) -> list[bool]:
    """Return whether each value of a column is the wanted one, or among the wanted ones.

    A polynomial is stored as a tuple, and is asked for as a tuple. YAML has no tuples, so the list
    ``[0.2, 0.5]`` means the polynomial with those two terms if the column holds it, and otherwise
    either of two polynomials with one term. A list of lists always gives alternatives.
    """
    if not _is_collection(wanted):
        alternatives = [wanted]
    elif any(map(_is_collection, wanted)):
        alternatives = list(wanted)
    else:
        polynomials = {value for value in values if isinstance(value, tuple)}
        one_polynomial = isinstance(wanted, tuple) and bool(polynomials)
        if one_polynomial or any(_equal(value, wanted) for value in polynomials):
            alternatives = [wanted]
        else:
            alternatives = list(wanted)
    return [any(_equal(value, each) for each in alternatives) for value in values]


def value_text(value: Any) -> str:
    """Write a value of a grid axis as a title or a tick shows it."""
    if isinstance(value, tuple) and len(value) < 2:
        value = value[0] if value else None
    return cell_text(value) or "none"


def _is_collection(value: Any) -> bool:
    return isinstance(value, Collection) and not isinstance(value, str)


def _equal(stored: Any, wanted: Any) -> bool:
    if isinstance(stored, tuple):
        terms = list(wanted) if _is_collection(wanted) else [wanted]
        return len(terms) == len(stored) and all(map(_equal, stored, terms))
    if isinstance(stored, Real) and isinstance(wanted, Real):
        return math.isclose(stored, wanted, abs_tol=1e-12)
    return value_text(stored) == value_text(wanted)
