"""The keys at the top of a config, and the limits on a study's size."""

from typing import Annotated, Any, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from estimators.simulation.fields import Count, Number
from estimators.support.text import printable
from sim.design.cluster import ClusterSettings
from sim.support.quantities import parse_duration

MOST_CELLS = 10_000
# Grids may overlap, to give some cells more estimators.
MOST_LISTED_CELLS = 100_000
MOST_ESTIMATORS = 200
MOST_REPLICATIONS = 10_000_000
MOST_FILES = 200_000
MOST_HORIZONS = 100
LONGEST_HORIZON = 2000


def as_seconds(value: Any) -> float:
    """Read a length of time from a number of seconds, or from text such as 15m or 1:30:00."""
    try:
        seconds = float(str(value))
    except ValueError:
        seconds = parse_duration(str(value))
    if not 0 < seconds <= 366 * 86400:
        raise ValueError("a length of time must be above zero, and at most a year")
    return seconds


def _as_label(value: Any) -> str:
    text = str(value).strip()
    if not isinstance(value, str | int | float) or printable(text) != text:
        raise ValueError("write one line of text, in quotes if it has brackets or a colon")
    if not 0 < len(text) <= 200:
        raise ValueError("write from 1 to 200 characters")
    return text


Seconds = Annotated[float, BeforeValidator(as_seconds, json_schema_input_type=float | str)]
Label = Annotated[str, BeforeValidator(_as_label, json_schema_input_type=str | float)]
Target = Annotated[Number, Field(gt=0)]


class Section(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)


class Precision(Section):
    """The Monte Carlo standard errors at which a cell may stop."""

    bias: Target | None = None
    mean: Target | None = None
    mae: Target | None = None
    sd: Target | None = None
    mse: Target | None = None
    rmse: Target | None = None
    coverage: Target | None = None
    width: Target | None = None
    rejection: Target | None = None
    parameter: str | None = Field(
        None,
        description="The row of the summary that the targets are for; by default d, "
        "the forecasts and the tests' rejection rates.",
    )
    min_replications: Count = Field(
        200, ge=10, le=MOST_REPLICATIONS, description="The size of the first round."
    )

    @model_validator(mode="after")
    def _has_a_target(self) -> Self:
        if not self.model_dump(exclude={"min_replications", "parameter"}, exclude_none=True):
            raise ValueError("name a measure, as in {bias: 0.001, coverage: 0.002}")
        return self


class EntryKeys(Section):
    """What an estimator, or a user's process, takes besides its options."""

    label: Label | None = Field(None, description="Its name in rows, tables and figures.")
    time_limit: Seconds | None = Field(
        None, description="For your own function: the most time that one call may take."
    )


class Config(Section):
    """A Monte Carlo study of long-memory estimators."""

    name: Label | None = Field(
        None, description="Names the results folder; by default the file's stem."
    )
    seed: Count = Field(0, ge=0, lt=2**128, description="Decides every series.")
    replications: Count = Field(
        1000,
        ge=1,
        le=MOST_REPLICATIONS,
        description="Series in each cell; with precision, the most.",
    )
    level: Number = Field(0.95, gt=0, lt=1, description="The level of the intervals.")
    process: Any = Field(description="A grid of processes, or a list of grids.")
    estimators: Any = Field(None, description="Methods and your own functions, with options.")
    tests: Any = Field(None, description="Tests and your own test functions, with options.")
    significance: Any = Field(
        None, description="The levels at which tests' rejections are shown; by default 1 - level."
    )
    null_cell: dict[str, Any] | str | None = Field(
        None, description="The values, such as {d: 0}, of the cells that size-adjust the power."
    )
    horizons: Any = Field(None, description="The steps past n to forecast, such as [1, 5].")
    figures: Any = Field(
        None, description="What to draw; by default bias, coverage, power and forecast errors."
    )
    precision: Precision | None = Field(
        None, description="Stop each cell once these Monte Carlo standard errors are met."
    )
    time_limit: Seconds = Field(
        300.0, description="The most time that one call of your own functions may take."
    )
    cluster: ClusterSettings | None = Field(None, description="Settings for the submit command.")
