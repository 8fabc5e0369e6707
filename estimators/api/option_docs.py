"""Each option's default, allowed values and meaning, read from its declaration.

``python -m sim list`` and docs/options.md show these. So does ``help(estimators.fit)``, from the
file options.txt that `help_text` writes ahead of time, so that no import loads every method.
"""

import textwrap
from collections import defaultdict
from collections.abc import Mapping
from typing import Any, NamedTuple

from pydantic import BaseModel
from pydantic_core import to_jsonable_python

from estimators.registry import METHODS, get_method

# Each limit's words, under its name in JSON Schema and the one that pydantic leaves in a union.
_LIMITS = {
    "at least": ("minimum", "ge"),
    "above": ("exclusiveMinimum", "gt"),
    "at most": ("maximum", "le"),
    "below": ("exclusiveMaximum", "lt"),
}
_KINDS = {"integer": "whole number", "number": "number", "string": "text"}


class OptionDoc(NamedTuple):
    """One option, with its `allowed` values in words. `default` is Ellipsis if it has none."""

    name: str
    default: Any
    allowed: str
    meaning: str


def describe_options(model: type[BaseModel], quote: str = "") -> list[OptionDoc]:
    """Describe the fields of a class of options, with `quote` on each side of a word to choose."""
    schemas = model.model_json_schema().get("properties", {})
    return [
        OptionDoc(
            name,
            ...
            if field.is_required()
            else to_jsonable_python(field.get_default(call_default_factory=True)),
            _allowed(schemas[name], quote),
            (field.description or "").rstrip("."),
        )
        for name, field in model.model_fields.items()
    ]


def help_text() -> str:
    """List every estimator's options for the docstring of `fit`, the default method's first."""
    blocks = []
    first_seen: dict[str, str] = {}
    for method in map(get_method, dict.fromkeys(["bfr", *METHODS])):
        lines, repeated = (
            [_filled(f"**{method.name}**: {method.summary}.", 0), ""],
            defaultdict(list),
        )
        for name, default, allowed, meaning in describe_options(method.options, "'"):
            entry = f"{name} : {allowed}; default {default!r}\n{_filled(meaning + '.', 4)}"
            if (first := first_seen.setdefault(entry, method.name)) == method.name:
                lines.append(entry)
            else:
                repeated[first].append(name)
        shared = [f"As for {first}: {', '.join(names)}." for first, names in repeated.items()]
        blocks.append("\n".join([*lines, "", _filled(" ".join(shared), 0)]).strip())
    return "\n\n".join(blocks).replace("\n\n\n", "\n\n")


def _filled(text: str, indent: int) -> str:
    return textwrap.indent(textwrap.fill(text, 92 - indent), " " * indent)


def _allowed(schema: Mapping[str, Any], quote: str) -> str:
    *others, last = _alternatives(schema, quote)
    return f"{', '.join(others)} or {last}" if others else last


def _alternatives(schema: Mapping[str, Any], quote: str) -> list[str]:
    """Put in words each kind of value that a JSON Schema accepts, but for null."""
    if "anyOf" in schema:
        parts = [part for part in schema["anyOf"] if part.get("type") != "null"]
        return [words for part in parts for words in _alternatives(part, quote)]
    if choices := schema.get("enum", [schema["const"]] if "const" in schema else []):
        return [f"{quote}{each}{quote}" if isinstance(each, str) else str(each) for each in choices]
    if schema["type"] == "boolean":
        return ["true", "false"]
    if schema["type"] == "array":
        return [f"list, each a {_allowed(schema['items'], quote)}"]
    limits = {
        words: f"{schema[key]:,}" if abs(schema[key]) >= 10_000 else f"{schema[key]:g}"
        for words, keys in _LIMITS.items()
        for key in keys
        # Limits that only guard against overflow would be noise here.
        if key in schema and abs(schema[key]) < 1e100
    }
    kind = _KINDS[schema["type"]]
    if limits.keys() == {"at least", "at most"}:
        return [f"{kind} from {limits['at least']} to {limits['at most']}"]
    bounds = " and ".join(f"{words} {value}" for words, value in limits.items())
    return [f"{kind}, {bounds}" if bounds else kind]
