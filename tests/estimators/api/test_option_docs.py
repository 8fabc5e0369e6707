"""Options are described from their declarations."""

import re
from typing import Literal

import pytest
from pydantic import Field

import estimators
from estimators.api.option_docs import describe_options
from estimators.options import Options
from estimators.orders import Lags
from estimators.registry import EVERY, METHODS, get_method


def test_allowed_values_are_put_in_words():
    class Example(Options):
        count: int | None = Field(None, ge=1, le=20_000, description="How many.")
        share: float = Field(0.5, gt=0, lt=1)
        rule: Literal["short", "long"] | int = "long"
        lags: Lags = ()

    assert describe_options(Example, "'") == [
        ("count", None, "whole number from 1 to 20,000", "How many"),
        ("share", 0.5, "number, above 0 and below 1", ""),
        ("rule", "long", "'short', 'long' or whole number", ""),
        ("lags", [], "list, each a whole number from 1 to 400", ""),
    ]


@pytest.mark.parametrize("name", EVERY)
def test_every_option_has_a_meaning_and_a_place_in_the_help(name):
    options = describe_options(get_method(name, EVERY).options)
    assert all(option.meaning for option in options)
    if name in METHODS:
        section = estimators.fit.__doc__.split(f"**{name}**")[1].split("**")[0]
        assert {option.name for option in options} <= set(re.findall(r"\w+", section))
