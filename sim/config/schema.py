"""The JSON Schema of configs, made from the models that check them.

After changing a model or a method's options, write the copy that editors use again:
``python -m sim list --schema > sim/config/schema.json``.
"""

import json
from typing import Any

from pydantic import BaseModel
from pydantic.json_schema import GenerateJsonSchema

from estimators.registry import EVERY, FORECASTERS, METHODS, TESTS, get_method
from estimators.simulation.fields import with_standard_bounds
from estimators.simulation.process import Process
from figures.data.spec import KINDS, FigureSpec
from sim.config.grids import Range, holds_list
from sim.config.sections import LONGEST_HORIZON, Config, EntryKeys

Schema = dict[str, Any]

_FUNCTION = r"^.+:[A-Za-z_][A-Za-z0-9_.]*$"


class _Untitled(GenerateJsonSchema):
    def field_title_should_be_set(self, schema: Any) -> bool:
        return False


def schema_text() -> str:
    return _laid_out(config_schema()) + "\n"


def config_schema() -> Schema:
    definitions: Schema = {}

    def declared(model: type[BaseModel]) -> Schema:
        schema: Schema = with_standard_bounds(model.model_json_schema(schema_generator=_Untitled))
        definitions.update(schema.pop("$defs", {}))
        return schema

    def grid(model: type[BaseModel]) -> Schema:
        properties = declared(model)["properties"]
        return {
            name: _axis(properties[name], holds_list(field.annotation))
            for name, field in model.model_fields.items()
        }

    entry_keys = declared(EntryKeys)["properties"]
    own = {"type": ["object", "null"], "properties": entry_keys}
    function = {"type": "string", "pattern": _FUNCTION}
    lists = {"estimators": {"$ref": "#/$defs/Estimators"}, "tests": {"$ref": "#/$defs/Tests"}}

    def entry(names: list[str]) -> Schema:
        methods = {
            method.name: _mapping(grid(method.options) | {"label": entry_keys["label"]})
            | {"type": ["object", "null"], "description": method.summary}
            for method in (get_method(name, EVERY) for name in names)
        }
        named = _mapping(methods) | {"patternProperties": {_FUNCTION: own}}
        return {"anyOf": [{"enum": names}, function, named]}

    fields = grid(Process)
    own_process = {
        "type": "object",
        "properties": {"function": function, "d": fields["d"], "n": fields["n"]} | entry_keys,
        "required": ["function", "d", "n"],
    }
    process = _mapping(fields | lists) | {"required": ["n"]}

    figure = declared(FigureSpec)
    options = {name: value for name, value in figure["properties"].items() if name != "kind"}
    for name in ("estimators", "facet"):
        options[name]["anyOf"].append({"type": "string"})
    definitions |= {
        "Range": declared(Range),
        "Estimator": entry([*METHODS, *FORECASTERS]),
        "Test": entry(list(TESTS)),
        "Tests": _one_or_more({"$ref": "#/$defs/Test"}),
        "Estimators": _one_or_more({"$ref": "#/$defs/Estimator"}),
        "Process": {"anyOf": [process, own_process]},
        "FigureOptions": _mapping(options) | {"type": ["object", "null"]},
        "Figure": {
            "anyOf": [
                {"enum": list(KINDS)},
                _mapping({kind: {"$ref": "#/$defs/FigureOptions"} for kind in KINDS}),
                figure,
            ]
        },
    }
    schema = declared(Config)
    schema["properties"]["process"] |= _one_or_more({"$ref": "#/$defs/Process"})
    for name, reference in lists.items():
        schema["properties"][name] |= reference
    schema["properties"]["horizons"] |= _axis(
        {"type": "integer", "minimum": 1, "maximum": LONGEST_HORIZON}, is_list=False
    )
    schema["properties"]["significance"] |= _axis(
        {"type": "number", "exclusiveMinimum": 0, "exclusiveMaximum": 1}, is_list=False
    )
    schema["properties"]["figures"] |= _one_or_more({"$ref": "#/$defs/Figure"}, least=0)
    return {"$schema": GenerateJsonSchema.schema_dialect, **schema, "$defs": definitions}


def _axis(field: Schema, is_list: bool) -> Schema:
    notes = {key: field.pop(key) for key in ("description", "default") if key in field}
    value = {"anyOf": [field, {"type": "number"}]} if is_list else field
    numeric = is_list or any(kind in json.dumps(field) for kind in ('"number"', '"integer"'))
    return notes | {"anyOf": _one_or_more(value)["anyOf"] + [{"$ref": "#/$defs/Range"}] * numeric}


def _one_or_more(item: Schema, least: int = 1) -> Schema:
    return {"anyOf": [item, {"type": "array", "items": item, "minItems": least}]}


def _mapping(properties: Schema) -> Schema:
    return {"type": "object", "properties": properties, "additionalProperties": False}


def _laid_out(value: Any, indent: str = "") -> str:
    """Write JSON with about a line for each option, so that a change to one shows as one line."""
    text, inner = json.dumps(value), f"{indent} "
    if len(text) < 700 or not isinstance(value, dict | list):
        return text
    if isinstance(value, list):
        items = [inner + _laid_out(item, inner) for item in value]
    else:
        items = [f"{inner}{json.dumps(k)}: {_laid_out(item, inner)}" for k, item in value.items()]
    return "\n".join([text[0], ",\n".join(items), indent + text[-1]])
