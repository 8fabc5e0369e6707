"""From the entries under ``estimators:`` and ``tests:`` to estimators."""

from collections.abc import Mapping
from typing import Any

from estimators.method import Method
from estimators.options import OptionError
from estimators.registry import FORECASTERS, METHODS, TESTS, get_method
from sim.config.document import Document, Place, shown, spelling_hint
from sim.config.functions import Functions, check_options, names_function
from sim.config.grids import Axis, axis, holds_list, items, points
from sim.config.sections import MOST_ESTIMATORS, Config, EntryKeys
from sim.design.study import Estimator
from sim.support.keys import canonical, digest
from sim.support.text import call_text, value_text
from sim.usercode.function import Call

Placed = tuple[Estimator, Place]


def read_estimators(
    document: Document, entries: Any, place: Place, functions: Functions, top: Config
) -> list[Placed]:
    """Read the estimators of a list, of a mapping from names to options, or of a lone name.

    They are tests if the last key of `place` is ``tests``.
    """
    is_test = place[-1] == "tests"
    if not entries:
        examples = "[kpss, lm]" if is_test else "[exact, gph]"
        raise document.error(place, f"there are no {place[-1]}. Name some, such as {examples}.")
    if isinstance(entries, Mapping):
        listed = [({name: options}, place) for name, options in entries.items()]
    else:
        listed = items(document, entries, place)
    found: list[Placed] = []
    for entry, where in listed:
        name, options, inner = _split(document, entry, where)
        reserved = {key: options.pop(key) for key in EntryKeys.model_fields if key in options}
        keys = document.validate(EntryKeys, reserved, inner)
        if names_function(name):
            made = _own(document, name, options, keys, inner, functions, top, is_test)
        else:
            made = _built_in(document, name, options, keys, inner, is_test)
        found += [(estimator, inner) for estimator in made]
        if len(found) > MOST_ESTIMATORS:
            raise document.error(
                place, f"the limit is {MOST_ESTIMATORS} estimators. Split the study."
            )
    return found


def _split(document: Document, entry: Any, place: Place) -> tuple[Any, dict[str, Any], Place]:
    """Return an entry's name, its options, and the place of the options."""
    if isinstance(entry, str) or callable(entry):
        return entry, {}, place
    if not isinstance(entry, Mapping) or not entry:
        raise document.error(
            place, f"{shown(entry)} is not an estimator. Write 'gph', or 'gph: {{alpha: 0.6}}'."
        )
    (name, options), *others = entry.items()
    title = getattr(name, "__name__", str(name))
    if isinstance(options, str) and title.endswith(".py"):
        raise document.error(place, f"remove the space after the colon: {title}:{options}")
    if others or not isinstance(options, Mapping | None):
        example = options if title in ("method", "name") else title
        raise document.error(
            place,
            "an entry is one name with its options inside it, as in "
            f"'- {example}: {{option: value}}'. Options on their own lines go further right than "
            "the name, and each estimator starts with a dash.",
        )
    return name, dict(options or {}), (*place, title)


def _built_in(
    document: Document,
    name: Any,
    options: dict[str, Any],
    keys: EntryKeys,
    place: Place,
    is_test: bool,
) -> list[Estimator]:
    try:
        method = get_method(name, TESTS if is_test else METHODS | FORECASTERS)
    except ValueError as error:
        hint = " Write several as a list, in brackets." if "," in str(name) else ""
        if "(" in str(name):
            hint = " Options follow a colon, as in 'exact: {d_max: 1.5}'."
        raise document.error(
            place, f"{error} Your own function is written file.py:function.{hint}"
        ) from None
    if keys.time_limit:
        raise document.error(
            (*place, "time_limit"), "only your own functions take a time limit. Remove it."
        )
    fields = method.options.model_fields
    for key in options:
        if key not in fields:
            raise document.unknown_key((*place, key), [*fields, "label"])
    axes = {
        key: _option_axis(document, options[key], (*place, key), holds_list(field.annotation))
        for key, field in fields.items()
        if key in options
    }
    estimators = []
    for point in points(document, axes, place, MOST_ESTIMATORS, "estimators"):
        parsed = _parse(Document(document.name, None, point.lines), method, point.values, place)
        resolved = parsed.model_dump(mode="json")
        # Defaults stay out of the key, so that an option added in a later release changes none.
        changed = parsed.model_dump(mode="json", exclude_defaults=True)
        chosen = {key: resolved[key] for key in axes}
        estimators.append(
            Estimator(
                label=_label(method.name, keys.label, chosen, axes),
                method=method.name,
                key=digest(canonical([method.name, changed])),
                version=str(method.version_for(parsed)),
                options=resolved,
                given=chosen,
                has_interval=method.has_interval(parsed),
                named=keys.label is not None,
                kind=method.kind,
            )
        )
    return estimators


def _option_axis(document: Document, value: Any, place: Place, is_list: bool) -> Axis:
    """Return an option's values. Lags such as [1, 12] are one value, and a list of lists a grid."""
    if not is_list:
        return axis(document, value, place)
    if isinstance(value, list) and not any(isinstance(item, list) for item in value):
        return [(value, place)]
    values = axis(document, value, place)
    return [([item] if isinstance(item, int | float) else item, where) for item, where in values]


def _parse(document: Document, method: Method[Any], values: dict[str, Any], place: Place) -> Any:
    try:
        parsed = method.parse(values)
    except OptionError as error:
        inner = (*place, error.option) if error.option else place
        hint = spelling_hint(values.get(error.option or ""))
        raise document.error(inner, f"{str(error).rstrip('.')}.{hint}") from None
    for key, value in values.items():
        if isinstance(value, bool) and type(getattr(parsed, key)) in (int, float):
            raise document.error((*place, key), "write a number, not true or false.")
    if method.has_exact_likelihood(parsed):
        from estimators.methods.parametric.feasibility import check_feasible

        try:
            check_feasible(parsed)
        except ValueError as error:
            raise document.error(place, f"every fit would fail: {error}") from None
    return parsed


def _own(
    document: Document,
    name: Any,
    options: dict[str, Any],
    keys: EntryKeys,
    place: Place,
    functions: Functions,
    top: Config,
    is_test: bool,
) -> list[Estimator]:
    function, signature = functions.find(document, name, place)
    if signature.first is None:
        raise document.error(
            place, f"an estimator takes the series first, as in 'def {function.name}(y)'."
        )
    supplied = ["rng", "level", *(["horizons"] if top.horizons and not is_test else [])]
    check_options(document, place, function.name, signature.after_series(), options, supplied)
    axes = {key: axis(document, options[key], (*place, key)) for key in sorted(options)}
    # Functions passed from Python can share a name, and then only their labels differ.
    identity = [function.reference, None if function.named else keys.label, *["test"] * is_test]
    return [
        Estimator(
            label=_label(function.name, keys.label, point.values, axes),
            method=function.name,
            key=digest(canonical([*identity, point.values])),
            version=function.version,
            options=point.values,
            given=point.values,
            has_interval=None,
            named=keys.label is not None,
            call=Call(function, point.values, keys.time_limit or top.time_limit),
            kind="test" if is_test else "estimator",
        )
        for point in points(document, axes, place, MOST_ESTIMATORS, "estimators")
    ]


def _label(name: str, label: str | None, values: dict[str, Any], axes: dict[str, Axis]) -> str:
    """Return the user's label with the options that vary, or else the name with all its options."""
    if label is None:
        return call_text(name, values)
    varying = {k: v for k, v in values.items() if len(axes[k]) > 1 and f"{{{k}}}" not in label}
    for key, value in values.items():
        label = label.replace(f"{{{key}}}", value_text(value))
    return call_text(label, varying)
