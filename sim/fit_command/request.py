"""What the user asks of ``sim fit``, checked before any file is read."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from estimators.evaluation import allows_missing
from estimators.method import Method
from estimators.options import OptionError
from estimators.registry import METHODS, get_method
from estimators.support.spelling import suggestion
from sim.support.errors import InputError

ALL = "all"

# Where to send those who write a flag, or Stata's word for one, as an option of the method.
_ELSEWHERE = {
    "level": "--level",
    "ar": "--ar",
    "ma": "--ma",
    "regressors": "--regressors",
    "noconstant": "--set constant=false",
    "mpl": "--set criterion=mpl",
    "vce": "--set covariance=robust",
    "from": "--set start='d=0.3'",
    "iterate": "--set max_iterations=N",
    "d": "--set smemory=true for d = 0, or --set constraints='d=0.3', with --method exact",
}


@dataclass(frozen=True)
class Request:
    """The fits and the output that the user asks for.

    `methods` holds each method's options. `tables` names the tables to print, and `files` pairs
    each table to save with its path. `test_options` holds the options of each test of memory.
    `command` is the command line without its orders, for advice to build on.
    """

    methods: Mapping[str, Mapping[str, Any]]
    level: float = 0.95
    shared: bool = False
    orders: tuple[int, int] | None = None
    horizon: int = 0
    lags: int = 20
    hypotheses: tuple[str, ...] = ()
    tables: tuple[str, ...] = ()
    files: tuple[tuple[str, Path], ...] = ()
    test_options: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    command: str = ""

    @property
    def compares(self) -> bool:
        """Whether several methods are fitted, as with ``--method all``."""
        return len(self.methods) > 1

    def options(self, method: str) -> dict[str, Any]:
        """Return a method's options, with those that ``--select-order`` stands for."""
        if self.orders is None:
            return dict(self.methods[method])
        max_p, max_q = self.orders
        return {"select": "bic", **self.methods[method], "max_p": max_p, "max_q": max_q}


def holes_allowed(methods: Mapping[str, Mapping[str, Any]]) -> bool:
    """Tell whether the options, from ``--allow-missing`` or ``--set``, allow missing values."""
    return all(allows_missing(get_method(name).parse(own)) for name, own in methods.items())


def method_options(
    name: str,
    settings: Sequence[str],
    ar: tuple[int, ...],
    ma: tuple[int, ...],
    regression: bool,
    allow_missing: bool,
) -> dict[str, dict[str, Any]]:
    """Return the options of the named method, or of each quick method for ``all``.

    Each quick method gets those of the options that it has. For a `regression`, only the methods
    that take regressors are used, and with `allow_missing` only those that have that option.
    """
    options = read_settings(settings) | ({"allow_missing": True} if allow_missing else {})
    able = list(METHODS)
    if "allow_missing" in options:
        able = [key for key in able if "allow_missing" in get_method(key).options.model_fields]
    if name.strip().lower() != ALL:
        method = _method(name)
        if method.name not in able:
            raise InputError(
                f"{method.name} needs a series with no missing values. With --allow-missing, give "
                f"one of these as --method: {', '.join(able)}."
            )
        return {method.name: _checked(method, options | _terms(method, options, ar, ma))}
    quick = [method for method in map(get_method, able) if method.quick]
    quick = [method for method in quick if method.takes_regressors or not regression]
    known = [option for method in quick for option in method.options.model_fields]
    for option in options:
        if option not in known:
            raise InputError(f"--set: no quick method has {option!r}.{suggestion(option, known)}")
    chosen = {}
    for method in quick:
        own = {key: value for key, value in options.items() if key in method.options.model_fields}
        terms = _terms(method, own, ar, ma) if "p" in method.options.model_fields else {}
        chosen[method.name] = _checked(method, own | terms)
    return chosen


def _method(name: str) -> Method[Any]:
    try:
        return get_method(name)
    except ValueError as error:
        raise InputError(f"--method: {error} Or compare them with --method all.") from None


def read_settings(settings: Sequence[str], flag: str = "--set") -> dict[str, Any]:
    """Read the values of a flag that takes OPTION=VALUE."""
    options: dict[str, Any] = {}
    for setting in settings:
        name, equals, text = (part.strip() for part in setting.partition("="))
        name = name.lower().replace("-", "_")
        if flag == "--set" and name in _ELSEWHERE:
            raise InputError(f"--set {name} is not an option of a method. Give {_ELSEWHERE[name]}.")
        if not (name and equals and text):
            example = "d_max=1.5" if flag == "--set" else "lags=10"
            raise InputError(f"{flag} {setting!r} needs the form OPTION=VALUE, as in {example}.")
        if name in options:
            advice = "; join constraints with ';'" * (flag == "--set")
            raise InputError(f"{flag} gives {name} twice. Keep one{advice}.")
        options[name] = _value(text)
    return options


def _value(text: str) -> Any:
    for number in (int, float):
        try:
            return number(text)
        except ValueError:
            continue
    if text.startswith("[") and text.endswith("]"):
        return [_value(part.strip()) for part in text[1:-1].split(",") if part.strip()]
    return text.lower() if text.isidentifier() else text


def _terms(
    method: Method[Any], options: Mapping[str, Any], ar: tuple[int, ...], ma: tuple[int, ...]
) -> dict[str, Any]:
    """Turn the lags of ``--ar`` and ``--ma`` into the method's own options."""
    fields = method.options.model_fields
    terms: dict[str, Any] = {}
    for kind, order, lags in (("ar", "p", ar), ("ma", "q", ma)):
        if not lags:
            continue
        if order not in fields:
            raise InputError(
                f"{method.name} has no {kind.upper()} terms. Leave out --{kind}, or use a method "
                "that has, such as bfr or hosking."
            )
        if clash := options.keys() & {order, f"{kind}_lags"}:
            raise InputError(f"--{kind} and --set {min(clash)} say the same thing. Keep one.")
        if lags == tuple(range(1, len(lags) + 1)):
            terms[order] = len(lags)
        elif f"{kind}_lags" in fields:
            terms[f"{kind}_lags"] = lags
        else:
            raise InputError(
                f"{method.name} takes every lag up to an order, not chosen lags. "
                f"Give --{kind} 1-{lags[-1]}."
            )
    return terms


def _checked(method: Method[Any], options: dict[str, Any]) -> dict[str, Any]:
    try:
        method.parse(options)
    except OptionError as error:
        exact = get_method("exact").options.model_fields
        elsewhere = error.option in exact and error.option not in method.options.model_fields
        raise InputError(f"{error}{' --method exact has it.' * elsewhere}") from None
    return options
