"""Why a number differs: a misprint that can be shown, a conjecture, or nothing that we know."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

from sim.reproduce.reisen.numbers import Number
from sim.reproduce.reisen.variants import TriedVariant
from sim.reproduce.verdicts import Comparison, explained


def with_cause(
    number: Number, stated: Mapping[Number, Comparison], trials: Sequence[TriedVariant]
) -> Comparison:
    """The number's comparison, with the cause of any difference. Earlier trials are preferred."""
    check = stated[number]
    if check.holds:
        return check
    if implied := _implied_by_its_row(number, stated):
        misprint = f"A misprint: the paper's own mean, sd and mse imply {implied}"
        if replace(check, published=implied).holds:
            return explained(check, "shown", f"{misprint}, which agrees.")
    for trial in trials:
        if trial.accounts_for(number):
            return explained(
                check,
                "conjectured",
                f"{trial.description}. That gives {trial.checks[number].ours:.4f}, which agrees. "
                f"In all it gains {trial.gained} numbers and loses {trial.lost}.",
            )
    return check


def _implied_by_its_row(number: Number, stated: Mapping[Number, Comparison]) -> str | None:
    """The sd or mse that mse = bias² + sd² calls for, if the printed one is over 10% from it."""
    row = [stated.get(number._replace(measure=name)) for name in ("mean", "sd", "mse")]
    if number.measure not in ("sd", "mse") or None in row:
        return None
    mean, sd, mse = (float(check.published) for check in row if check)
    squared_bias = (mean - number.true) ** 2
    printed, implied = (
        (mse, squared_bias + sd**2)
        if number.measure == "mse"
        else (sd, math.sqrt(max(mse - squared_bias, 0)))
    )
    return f"{implied:.4f}" if abs(printed - implied) > 0.1 * implied else None
