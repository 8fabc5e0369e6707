"""A YAML file as plain values that remember their lines, so that errors can name them."""

from __future__ import annotations

import math
import re
import reprlib
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError
from ruamel.yaml import YAML
from ruamel.yaml.error import YAMLError
from ruamel.yaml.nodes import MappingNode, Node, ScalarNode, SequenceNode

from estimators.support.spelling import key_suggestion
from estimators.support.validation import first_problem
from sim.config.text import TAB, key_of, read_text
from sim.support.errors import InputError

MOST_VALUES = 100_000
_DEEPEST = 20

Place = tuple[str | int, ...]
Model = TypeVar("Model", bound=BaseModel)

_WORDS = {"": None, "~": None, "null": None, "true": True, "false": False, ".inf": math.inf}
_DIGITS = r"[0-9]+(?:_[0-9]+)*"
_INTEGER = re.compile(rf"[-+]?{_DIGITS}")
_FLOAT = re.compile(rf"[-+]?({_DIGITS}\.?({_DIGITS})?|\.{_DIGITS})([eE][-+]?[0-9]+)?")
_MINUS = str.maketrans("\u2212\u2013", "--")
_STANDARD_TAG = "tag:yaml.org,2002:"


@dataclass(frozen=True)
class Document:
    """The values of a file, or of a mapping from Python, which has no lines."""

    name: str
    data: Any
    lines: Mapping[Place, int] = field(default_factory=dict)

    def error(self, place: Place, message: str) -> InputError:
        """Return an error that names the file, the line and the key."""
        enclosing = (place[:length] for length in range(len(place), -1, -1))
        line = next((self.lines[outer] for outer in enclosing if outer in self.lines), None)
        key = ".".join(part for part in place if isinstance(part, str))
        where = self.name + (f", line {line}" if line else "") + (f" ({key})" if key else "")
        text = f"{where}: {message}{'' if message.endswith(('.', '?')) else '.'}"
        return InputError("".join(c if c.isprintable() else ascii(c)[1:-1] for c in text))

    def unknown_key(self, place: Place, known: Iterable[str]) -> InputError:
        """Return the error for an unknown key, which is the last part of `place`."""
        key, names = str(place[-1]), list(known)
        if re.search(r"\w[:=]\S", key):
            hint = " Write a colon and a space between a key and its value."
        else:
            hint = key_suggestion(key, names)
        return self.error(place, f"unknown key {key!r}.{hint} The keys are: {', '.join(names)}.")

    def validate(self, model: type[Model], values: Any, place: Place = ()) -> Model:
        """Check the values found at a place against a model."""
        try:
            return model.model_validate(values)
        except ValidationError as error:
            problem = first_problem(error)
        inner, cause = (*place, *problem.place), problem.cause
        if problem.kind == "extra_forbidden":
            raise self.unknown_key(inner, _model_at(model, problem.place[:-1]).model_fields)
        if problem.kind == "missing":
            raise self.error(inner, f"{inner[-1]} is missing. Add it.")
        if problem.kind == "model_type":
            raise self.error(inner, f"expected 'key: value' lines, not {shown(problem.value)}.")
        if problem.place:
            cause = f"{shown(problem.value)} is not valid: {cause[0].lower()}{cause[1:]}"
            cause += f".{spelling_hint(problem.value)}"
        raise self.error(inner, cause)


def shown(value: Any) -> str:
    """Format a value briefly enough for a message."""
    short = reprlib.Repr()
    short.maxstring = 80
    return "an empty value" if value is None else short.repr(value)


def spelling_hint(value: Any) -> str:
    """Return advice, after a space, if the value is text that was probably meant as numbers."""
    if not isinstance(value, str):
        return ""
    if re.fullmatch(r"[\d.]+ ?%", value):
        return " Write a share as a fraction, such as 0.95."
    if re.fullmatch(r"[-+\d.]+([,;' ]+[-+\d.]+)+", value):
        return " Write numbers as 0.4 and 10000 (or 10_000), and a list in brackets: [0.1, 0.2]."
    if re.fullmatch(r"[-+\d.]+(:[-+\d.]+)+|(seq|range)\(.*", value):
        return " Write a range as {from: 0, to: 0.4, step: 0.1}."
    return ""


def read_document(path: Path) -> Document:
    """Read YAML 1.2, refusing duplicate keys, tags, and aliases that expand without bound."""
    text = read_text(path)
    lines: dict[Place, int] = {}
    document = Document(str(path), None, lines)
    roots = [root for root in _compose(path, text) if root is not None and root.value != ""]
    if len(roots) > 1:
        lines[()] = roots[1].start_mark.line + 1
        raise document.error((), "a second document starts here. Remove the '---' above it.")
    data = _Builder(document, lines).build(roots[0], ()) if roots else None
    return Document(str(path), data, lines)


def _compose(path: Path, text: str) -> list[Node]:
    try:
        with warnings.catch_warnings(action="ignore"):
            return list(YAML(typ="safe", pure=True).compose_all(text.replace("\ufffd", "?")))
    except RecursionError:
        raise InputError(f"{path} nests lists or mappings too deeply to be a config.") from None
    except (YAMLError, AssertionError, ValueError, OverflowError) as error:
        problem = str(getattr(error, "problem", None) or error).splitlines()[0]
        mark = getattr(error, "problem_mark", None)
        if "flow" in (getattr(error, "context", None) or "") or "quoted" in str(error):
            mark = getattr(error, "context_mark", None) or mark
        index = mark.line if mark else text.count("\n", 0, getattr(error, "position", 0))
        line = [*text.split("\n"), ""][index]
        fix = "Check the indentation, the brackets and the quotes, and a space after each colon."
        message = TAB if "\t" in line else f"this is not valid YAML: {problem}. {fix}"
        raise InputError(f"{path}, line {index + 1}{key_of(line)}: {message}") from None


@dataclass
class _Builder:
    """Turns the parser's nodes into values, noting the line of each."""

    document: Document
    lines: dict[Place, int]
    count: int = 0

    def build(self, node: Node, place: Place, depth: int = 0) -> Any:
        self.lines.setdefault(place, node.start_mark.line + 1)
        self.count += 1
        if self.count > MOST_VALUES or depth > _DEEPEST:
            raise self.document.error(
                place[:1],
                f"with its aliases expanded, the file passes the limit of {MOST_VALUES:,} values "
                f"or {_DEEPEST} levels. Use fewer aliases, and none inside itself.",
            )
        tag = str(node.tag)
        if not tag.startswith(_STANDARD_TAG) or "python" in tag:
            raise self.document.error(place, f"the tag {tag} is not supported. Remove it.")
        if isinstance(node, SequenceNode):
            self._refuse_grouped_digits(node, place)
            return [self.build(item, (*place, k), depth + 1) for k, item in enumerate(node.value)]
        if isinstance(node, MappingNode):
            return self._mapping(node, place, depth)
        return node.value if getattr(node, "style", None) else _scalar(node.value)

    def _mapping(self, node: MappingNode, place: Place, depth: int) -> dict[str, Any]:
        values: dict[str, Any] = {}
        merged: list[Node] = []
        for key, value in node.value:
            if not isinstance(key, ScalarNode):
                raise self.document.error(place, "a key must be a word. Remove the extra brackets.")
            if key.value == "<<":
                merged += value.value if isinstance(value, SequenceNode) else [value]
                continue
            inner = (*place, key.value)
            first = self.lines.setdefault(inner, key.start_mark.line + 1)
            if key.value in values:
                self.lines[inner] = key.start_mark.line + 1
                raise self.document.error(
                    inner,
                    f"duplicate key {key.value!r}, first given on line {first}. "
                    "Keep one; for several values, write a list.",
                )
            values[key.value] = self.build(value, inner, depth + 1)
        for source in merged:
            if not isinstance(source, MappingNode):
                raise self.document.error(place, "'<<' takes a mapping, as in '<<: *defaults'.")
            values = {**self.build(source, place, depth + 1), **values}
        return values

    def _refuse_grouped_digits(self, node: SequenceNode, place: Place) -> None:
        """Refuse commas inside numbers: YAML reads [1,000] as two, and [0,2, 0,4] as four."""
        pairs = [
            (left, right)
            for left, right in zip(node.value, node.value[1:], strict=False)
            if isinstance(left, ScalarNode) and isinstance(right, ScalarNode)
        ]
        joined = [(a, b) for a, b in pairs if b.start_mark.index == a.end_mark.index + 1]
        for left, right in joined:
            # Uneven spacing alone is no evidence: [100,200, 400] means what it says.
            grouped = len(joined) < len(pairs) and len(left.value.lstrip("-")) <= 2
            padded = re.fullmatch(r"0\d+", right.value)
            if _INTEGER.fullmatch(left.value) and right.value.isdigit() and (grouped or padded):
                raise self.document.error(
                    place,
                    f"'{left.value},{right.value}' could be one number or two. Write one as 0.4 "
                    "or 1000, and put a space after a comma between two.",
                )


def _scalar(text: str) -> Any:
    if text.lower() in _WORDS:
        return _WORDS[text.lower()]
    number = text.translate(_MINUS)
    if _INTEGER.fullmatch(number) and len(number) < 100:
        return int(number)
    return float(number) if _FLOAT.fullmatch(number) else text


def _model_at(model: type[BaseModel], keys: Iterable[str | int]) -> type[BaseModel]:
    for key in keys:
        if key in model.model_fields:
            annotation = model.model_fields[str(key)].annotation
            kinds: list[Any] = [
                k for k in (annotation, *get_args(annotation)) if hasattr(k, "model_fields")
            ]
            model = kinds[0] if kinds else model
    return model
