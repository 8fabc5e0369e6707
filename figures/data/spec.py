"""The entries of a config's ``figures:`` list. Importing this loads no plotting library."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal, get_args

from pydantic import BaseModel, ConfigDict, Field, field_validator, model_validator

from estimators.support.spelling import suggestion
from figures.data.errors import FigureError
from figures.output.files import safe_name

Kind = Literal[
    "bias",
    "rmse",
    "coverage",
    "width",
    "power",
    "adjusted_power",
    "mean",
    "sd",
    "mse",
    "mae",
    "median",
    "median_bias",
    "median_absolute_error",
    "distribution",
    "zip",
    "lollipop",
    "nested_loop",
    "bounds",
    "failures",
]
MeasureName = Literal[
    "bias",
    "rmse",
    "coverage",
    "width",
    "power",
    "mean",
    "sd",
    "mae",
    "mse",
    "median",
    "median_bias",
    "median_absolute_error",
]
Scale = Literal["auto", "linear", "stretched"]

KINDS: tuple[str, ...] = get_args(Kind)

_SELECTION = ("kind", "name", "title", "estimators", "where")
_CURVE = (*_SELECTION, "parameter", "x", "facet", "scale")
_OPTIONS = {
    **dict.fromkeys(get_args(MeasureName), _CURVE),
    "power": (*_CURVE, "significance"),
    "adjusted_power": (*_SELECTION, "x", "facet", "scale", "significance", "null_cell"),
    "distribution": (*_SELECTION, "parameter", "x", "facet"),
    "zip": (*_SELECTION, "parameter"),
    "lollipop": (*_SELECTION, "parameter", "measure"),
    "nested_loop": (*_SELECTION, "parameter", "measure", "scale"),
    "bounds": (*_SELECTION, "x", "facet"),
    "failures": _SELECTION,
}


class FigureSpec(BaseModel):
    """One figure: ``bias``, or ``bias: {x: n, facet: d}``."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", coerce_numbers_to_str=True, defer_build=True
    )

    kind: Kind = Field(description="What to draw.")
    name: str | None = Field(None, description="The stem of its files; by default the kind.")
    title: str | None = Field(None, description="A title above the figure.")
    estimators: tuple[str, ...] | None = Field(
        None, description="Labels or methods to show; by default all."
    )
    where: dict[str, Any] | None = Field(
        None, description="Keep the cells with these values, such as {n: [100, 500]}."
    )
    parameter: str | None = Field(
        None,
        description="A parameter of the summary, or 'forecast' for all horizons; by default d.",
    )
    x: str | None = Field(
        None, description="The grid axis along the bottom; by default the longest."
    )
    facet: tuple[str, ...] | None = Field(
        None,
        description="What to make panels of, first: grid axes, 'method' or 'estimator'. "
        "The other axes that vary always get panels too.",
    )
    measure: MeasureName | None = Field(None, description="The measure to show; by default bias.")
    scale: Scale | None = Field(
        None,
        description="'stretched' magnifies the values near the reference line; "
        "'auto', the default, does so when a few far values would flatten the rest.",
    )

    significance: float | None = Field(
        None, gt=0, lt=1, description="The level of the tests; by default 1 - level."
    )
    null_cell: dict[str, Any] | str | None = Field(
        None, description="The cells that the size is adjusted at; by default the config's."
    )

    @model_validator(mode="before")
    @classmethod
    def _read_shorthand(cls, entry: Any) -> Any:
        if isinstance(entry, str):
            entry = {"kind": entry}
        if not isinstance(entry, Mapping) or not entry:
            raise ValueError("write a figure as 'bias', or with options as 'bias: {x: n}'")
        if "kind" not in entry:
            (kind, options), *others = entry.items()
            if others or not isinstance(options, Mapping | None):
                raise ValueError(f"put the options under the figure, as '{kind}: {{x: n}}'")
            entry = {**(options or {}), "kind": kind}
        kind = str(entry["kind"]).strip().lower().replace("-", "_").replace(" ", "_")
        if kind not in KINDS:
            raise ValueError(
                f"unknown figure {entry['kind']!r}.{suggestion(kind, list(KINDS))} "
                f"The figures are: {', '.join(KINDS)}."
            )
        known = list(_OPTIONS[kind][1:])
        given = {key: value for key, value in entry.items() if value is not None}
        for key in given:
            if key not in _OPTIONS[kind]:
                raise ValueError(
                    f"the {kind} figure has no option {key!r}.{suggestion(key, known)} "
                    f"Its options are: {', '.join(known)}."
                )
        return {**given, "kind": kind}

    @field_validator("estimators", "facet", mode="before")
    @classmethod
    def _one_for_a_list(cls, value: Any) -> Any:
        return (value,) if isinstance(value, str | int | float) else value

    def options(self) -> dict[str, Any]:
        """Return the keyword arguments for the function that draws this figure."""
        return self.model_dump(exclude={"kind", "name"}, exclude_none=True)

    def check(self, axes: Sequence[str], estimators: Sequence[str]) -> None:
        """Raise FigureError if the figure names an axis or an estimator that the study lacks."""
        for name in (*([self.x] if self.x else []), *(self.where or {})):
            require(name, axes, "grid axis")
        for name in self.facet or ():
            require(name, [*axes, "method", "estimator"], "facet")
        for name in self.estimators or ():
            require(name, estimators, "estimator")


def file_names(specs: Sequence[FigureSpec]) -> dict[str, FigureSpec]:
    """Give each figure a file stem of its own, and return the figures by stem."""
    named: dict[str, FigureSpec] = {}
    for spec in specs:
        words = [spec.kind, spec.measure, spec.parameter]
        stem = name = safe_name(spec.name or " ".join(word for word in words if word))
        copies = 1
        while name in named:
            copies += 1
            name = f"{stem}-{copies}"
        named[name] = spec
    return named


def require(name: str, known: Sequence[str], what: str) -> None:
    """Raise FigureError, listing the choices, unless the name is known in some letter case."""
    choices = list(dict.fromkeys(known))
    folded = what == "estimator" and name.casefold() in [choice.casefold() for choice in choices]
    if name not in choices and not folded:
        raise FigureError(
            f"the study has no {what} {name!r}.{suggestion(name, choices)} "
            f"Choose from: {', '.join(choices)}."
        )
