"""Guesses at what the authors did, each judged on every number that it would change."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from sim.reproduce.reisen.numbers import Cell, FitColumns, Number
from sim.reproduce.verdicts import Comparison


@dataclass(frozen=True)
class Variant:
    """Another way to make the replications; `fits` gives None where it changes nothing."""

    description: str
    fits: Callable[[Cell, str], FitColumns | None]


@dataclass(frozen=True)
class TriedVariant:
    """A variant's comparisons, with how many numbers it brings into agreement and out of it."""

    description: str
    checks: Mapping[Number, Comparison]
    gained: int
    lost: int

    @property
    def agreeing(self) -> int:
        return sum(check.holds for check in self.checks.values())

    def accounts_for(self, number: Number) -> bool:
        """Whether it helps on the whole, and gives both this number and the mean beside it."""
        if self.gained <= self.lost or number not in self.checks:
            return False
        mean = self.checks.get(number._replace(measure="mean"), self.checks[number])
        return self.checks[number].holds and mean.holds


def try_variant(variant: Variant, stated: Mapping[Number, Comparison]) -> TriedVariant:
    """Apply a variant wherever it can be applied, whether it helps there or not."""
    checks = {}
    for number, check in stated.items():
        if check.kind == "test" and (fits := variant.fits(number.cell, number.estimator)):
            checks[number] = number.compare(check.published, fits)
    changes = [check.holds - stated[number].holds for number, check in checks.items()]
    return TriedVariant(variant.description, checks, changes.count(1), changes.count(-1))
