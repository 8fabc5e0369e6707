"""Published numbers set against ours."""

from __future__ import annotations

import io
import math
from dataclasses import dataclass, replace
from decimal import Decimal
from importlib.resources import files
from typing import TYPE_CHECKING, Literal, TypeVar

if TYPE_CHECKING:
    import pandas as pd

STANDARD_ERRORS = 3
"""Two simulated numbers agree within this many standard errors of their difference."""

AGREES, DIFFERS = "agrees", "differs"
UNEXPLAINED = "unexplained"

Cause = Literal["shown", "conjectured", "unknown"]
"""How well we know why a result differs.

It is ``shown`` only if code demonstrates it for that very result, with nothing fitted to it.
"""

Kind = Literal["test", "fitted", "deterministic", "weak"]
"""What agreement would be worth. Only a ``test`` counts as a real agreement.

We chose a setting to match a ``fitted`` number. A ``deterministic`` one, such as a bandwidth, only
repeats a formula. A ``weak`` check could hardly have failed.
"""


def published(name: str) -> pd.DataFrame:
    """The file ``published/NAME.csv``, as text, so that each number keeps its printed digits.

    Its first lines start with ``#`` and cite the source.
    """
    import pandas as pd

    text = (files(__package__) / "published" / f"{name}.csv").read_text(encoding="utf-8")
    lines = [line for line in text.splitlines() if not line.startswith("#")]
    return pd.read_csv(io.StringIO("\n".join(lines)), dtype=str, keep_default_na=False)


@dataclass(frozen=True)
class Comparison:
    """One published number and ours.

    Attributes
    ----------
    exhibit, quantity
        Where the number is printed, and what it is.
    published
        As printed: half a unit of its last digit is allowed for rounding.
    ours
        NaN, if we have no value, differs from anything.
    published_mcse, ours_mcse
        The Monte Carlo standard errors; zero for a number that was not simulated.
    tolerance
        A further allowance, fixed beforehand, such as the precision of an optimiser.
    kind
        What agreement would be worth. Numbers from one simulated series are declared ``weak``.
    cause, reason
        How well we know why they differ, and the words for it. `explained` sets both.
    """

    exhibit: str
    quantity: str
    published: str
    ours: float
    published_mcse: float = 0.0
    ours_mcse: float = 0.0
    tolerance: float = 0.0
    kind: Kind = "test"
    cause: Cause = "unknown"
    reason: str = ""

    @property
    def difference(self) -> float:
        return float(self.ours) - float(self.published)

    @property
    def allowed(self) -> float:
        """The largest difference that counts as agreement."""
        rounding = 0.5 * 10.0 ** int(Decimal(self.published).as_tuple().exponent)
        errors = [error for error in (self.published_mcse, self.ours_mcse) if math.isfinite(error)]
        return rounding + self.tolerance + STANDARD_ERRORS * math.hypot(*errors)

    @property
    def holds(self) -> bool:
        return abs(self.difference) <= self.allowed * (1 + 1e-9)

    @property
    def worth(self) -> Kind:
        """The declared kind, or ``weak`` for a test that even a value of zero would pass."""
        too_wide = self.kind == "test" and self.allowed >= abs(float(self.published))
        return "weak" if too_wide else self.kind


@dataclass(frozen=True)
class Claim:
    """A finding that the publication states in words, such as the shape of a curve.

    `holds` is computed from our results, and `ours` says what they show.
    """

    exhibit: str
    statement: str
    ours: str
    holds: bool
    cause: Cause = "unknown"
    reason: str = ""


Check = TypeVar("Check", Comparison, Claim)


def explained(check: Check, cause: Cause, reason: str) -> Check:
    """Give a check that differs its cause. One that agrees needs none, and is left as it is."""
    return check if check.holds else replace(check, cause=cause, reason=reason)


def verdict(check: Comparison | Claim) -> tuple[str, str, str]:
    """Whether ours agrees with the published result, and if not, the cause and the reason."""
    return (AGREES, "", "") if check.holds else (DIFFERS, check.cause, check.reason or UNEXPLAINED)
