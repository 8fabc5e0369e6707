"""The translation of pydantic's errors into this project's messages."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from pydantic import ValidationError


@dataclass(frozen=True)
class Problem:
    """One thing that is wrong with the values given to a model.

    Attributes
    ----------
    place
        The keys and indices that lead to the value. It is empty if a combination is at fault.
    kind
        Pydantic's name for the error, such as ``missing`` or ``extra_forbidden``.
    value, cause
        The value that was refused, and why, without a full stop.
    """

    place: tuple[str | int, ...]
    kind: str
    value: Any
    cause: str

    @property
    def name(self) -> str | None:
        """The model's field that is at fault, or None if a combination is."""
        return str(self.place[0]) if self.place else None

    def describe(self, values: Mapping[str, Any]) -> str:
        """Return the cause, after the name of the field at fault and its entry in `values`."""
        return f"{self.name} = {values.get(self.name)!r}: {self.cause}" if self.name else self.cause


def first_problem(error: ValidationError) -> Problem:
    """Return the problem that a user should hear of first."""
    # A misspelt key also shows as a missing one, and is the more useful of the two to hear of.
    first = min(error.errors(), key=lambda found: found["type"] != "extra_forbidden")
    cause = first["msg"].removeprefix("Value error, ").rstrip(".")
    return Problem(first["loc"], first["type"], first["input"], cause)
