"""Describe the public interface, and find what a later version has taken from it.

At a release, ``python -m tests.release.interface`` records ``VERSION.json`` beside this file.
Everything is reached by the names that users type, so a definition may move between modules.
"""

import inspect
import json
import math
import pkgutil
import sys
import tempfile
import tomllib
from collections import defaultdict
from enum import Enum
from importlib import import_module
from pathlib import Path
from typing import TypeVar

import click
import numpy as np
import pandas as pd
from click.testing import CliRunner

import estimators
import figures
import sim
from estimators.options import OptionError
from figures.__main__ import figures_command
from sim.cli import main
from sim.config import load_study

HERE = Path(__file__).parent
PACKAGES = ("estimators", "figures", "sim")
MODULES = (
    *PACKAGES,
    "estimators.batch",
    "estimators.bayes.posterior",
    "estimators.evaluation",
    "estimators.method",
    "estimators.result",
    "figures.fit",
    "figures.posterior",
    "sim.config",
)
# Configs, saved pickles and installed scripts hold these paths as text.
HELD_IN_STRINGS = (
    "sim.reproduce.plain_likelihood:plain_fit",
    "sim.study.code.passed:_cached",
    "sim.cli:main",
)
MODEL_TABLES = (
    "coefficients,covariance,roots,residuals,fractional-difference,autocovariances,spectrum,"
    "impulse-responses,iterations,modes"
)
SHORT_CHAINS = {"chains": 2, "draws": 100, "warmup": 100}
JSON_REQUESTS = (
    "one.csv --column y",
    f"one.csv --column y --method exact --ar 1 --ma 1 --show {MODEL_TABLES} --test d=0",
    "one.csv --column y --method exact --log --forecast 2",
    "one.csv --column y --method exact --regressors x",
    "one.csv --column y --method exact --select-order 1,0",
    "one.csv --column y --method all",
    "one.csv --column y --method bayes --show draws --set "
    + " ".join(f"{name}={value}" for name, value in SHORT_CHAINS.items()),
    "groups.csv --column y --by g --method gph",
    "groups.csv --column y --by g --method exact --shared-d",
    "constant.csv --column y --by g --method gph",
)
_BY_POSITION = ("positional_only", "positional_or_keyword")


def describe_python(known=()):
    """Describe the public names of the released modules, and those of `known` that still exist.

    A name that a module only re-exports cannot be told from its other imports, so the caller
    passes the names that a release had.
    """
    described, paths = {}, [*HELD_IN_STRINGS, *known]
    for name in MODULES:
        module = import_module(name)
        if hasattr(module, "__all__"):
            described[name] = {"__all__": sorted(module.__all__)}
        paths += [f"{name}:{each}" for each in _public_names(module)]
    for path in sorted(set(paths) - set(described)):
        try:
            described[path] = _definition(pkgutil.resolve_name(path))
        except (ImportError, AttributeError):
            continue
    return described


def _public_names(module):
    if hasattr(module, "__all__"):
        return module.__all__
    return [
        name
        for name, value in vars(module).items()
        if not name.startswith("_") and not isinstance(value, TypeVar)
        if getattr(value, "__module__", None) == module.__name__
        or (name.isupper() and name != "TYPE_CHECKING")
    ]


def _definition(value):
    if isinstance(value, click.Command):
        return {}
    if not inspect.isclass(value):
        return {"parameters": parameters(value)} if callable(value) else {}
    described = {"members": _members(value)}
    if issubclass(value, Enum):
        described["values"] = {member.name: member.value for member in value}
    elif issubclass(value, Exception):
        described["bases"] = sorted(base.__name__ for base in value.__mro__[1:-2])
    if any("__init__" in vars(base) for base in _own_bases(value)):
        described["parameters"] = parameters(value)
    return described


def _own_bases(kind):
    return [base for base in kind.__mro__ if base.__module__.partition(".")[0] in PACKAGES]


def _members(kind, instance=None):
    """Describe the methods and attributes, making no distinction of fields from properties."""
    names = {name for base in _own_bases(kind) for name in vars(base)}
    names |= set(getattr(instance, "__dict__", ()))
    fields = set(getattr(kind, "__dataclass_fields__", ()))
    members = {}
    for name in sorted(names | fields):
        if name.startswith("_") and name != "__len__":
            continue
        value = None if name in fields else getattr(kind, name, None)
        is_method = inspect.isfunction(value) or inspect.ismethod(value)
        members[name] = {"parameters": parameters(value)} if is_method else {}
    return members


def parameters(function):
    """List each parameter's name, kind and default, where one that is required has no default."""
    return [
        [each.name, each.kind.name.lower()]
        + ([] if each.default is each.empty else [_default_text(each.default)])
        for each in inspect.signature(function).parameters.values()
        if each.name != "self"
    ]


def _default_text(value):
    return "<function>" if callable(value) else repr(value)


def describe_results(folder):
    """Describe the objects and tables that the public functions return, using a scratch folder."""
    panel = sim.simulate(80, 0.2, seed=1, size=2)
    fit = estimators.fit(panel[0], "exact", p=1)
    posterior = estimators.fit(panel[0], "bayes", **SHORT_CHAINS).posterior
    config = {
        "replications": 3,
        "process": {"d": 0.2, "n": 80},
        "estimators": ["gph", {"exact": {"p": 1}}],
    }
    study = load_study(config)
    summary = sim.run(config, folder, workers=0, figures=False, quiet=True)
    results = figures.read_results(folder)
    returned = {
        "fit": fit,
        "fit.params": fit.params,
        "fit.params['d']": fit.params["d"],
        "fit.modes[0]": fit.modes[0],
        "fit.model": fit.model,
        "fit.model.covariance": fit.model.covariance,
        "fit.model.forecast": fit.model.forecast(2),
        "fit.model.wald_test": fit.model.wald_test(),
        "fit.posterior": posterior,
        "fit.posterior.diagnostics": posterior.diagnostics(),
        "fit.posterior.draws": posterior.draws,
        "fit_many": estimators.fit_many(panel, "exact", p=1),
        "fit_shared": estimators.fit_shared({"a": panel[0], "b": panel[1]}, "exact"),
        "select_order": estimators.select_order(panel[0], 1, 0),
        "OptionError": OptionError("A message.", "p"),
        "load_study": study,
        "load_study.cells[0]": study.cells[0],
        "load_study.estimators[0]": study.estimators[0],
        "run": summary,
        "load": sim.load(folder),
        "summarize": sim.summarize(folder),
        "paired": sim.paired(folder),
        "read_results": results,
        "read_results.summary": results.summary,
    }
    return {name: _returned(value) for name, value in returned.items()}


def _returned(value):
    if isinstance(value, pd.DataFrame):
        return {"columns": list(value.columns)}
    if isinstance(value, dict):
        return {"keys": sorted(value)}
    unpacked = {"fields": list(value._fields)} if isinstance(value, tuple) else {}
    return {"members": _members(type(value), value), **unpacked}


def describe_commands():
    """Describe each command's flags by their spelling, and its arguments by their position."""
    context = click.Context(main)
    commands = {"sim": main, "figures": figures_command()}
    for name in main.list_commands(context):
        commands[f"sim {name}"] = main.get_command(context, name)
    return {name: _command(command) for name, command in commands.items()}


def _command(command):
    arguments, flags, required = {}, {}, []
    for parameter in command.params:
        info = parameter.to_info_dict()
        described = {"repeats": parameter.multiple or parameter.nargs == -1}
        if isinstance(info["default"], str | int | float) and not info.get("is_flag"):
            described["default"] = str(info["default"])
        if "choices" in info["type"]:
            described["accepts"] = sorted(info["type"]["choices"])
        for key, ours in (("min", "minimum"), ("max", "maximum")):
            if info["type"].get(key) is not None:
                described[ours] = info["type"][key]
        if isinstance(parameter, click.Argument):
            names = [f"argument {len(arguments) + 1}"]
            arguments[names[0]] = described | {"shown_as": parameter.human_readable_name}
        else:
            names = [*parameter.opts, *parameter.secondary_opts]
            flags |= dict.fromkeys(names, described | {"takes_value": not parameter.is_flag})
        required += names[:1] * parameter.required
    return {**arguments, **flags, "required": required}


def _output(arguments):
    result = CliRunner().invoke(main, arguments, catch_exceptions=False)
    if result.exit_code:
        raise RuntimeError(f"sim {' '.join(arguments)} failed: {result.output}")
    return json.loads(result.stdout)


def describe_config():
    """Describe every config key from the JSON Schema; a method's options are among them."""
    schema = _output(["list", "--schema"])
    forms = defaultdict(list)

    def visit(node, path):
        forms[path].append(node)
        if "$ref" in node:
            visit(schema["$defs"][node["$ref"].rpartition("/")[2]], path)
        for other in (*node.get("anyOf", ()), *filter(None, [node.get("items")])):
            visit(other, path)
        keys = dict(node.get("properties", {}))
        for child in node.get("patternProperties", {}).values():
            keys["FUNCTION"] = child
        # A range, and a process's own estimators, are the same wherever they stand.
        if "step" in keys and path != "config.process.d":
            return
        for name, child in keys.items():
            repeated = f"{path}.{name}" == "config.process.estimators"
            visit({} if repeated else child, f"{path}.{name}")

    visit(schema, "config")
    return {path: _config_key(nodes) for path, nodes in forms.items()}


def _config_key(nodes):
    accepts = set()
    for node in nodes:
        if "enum" in node or "const" in node:
            accepts |= {json.dumps(value) for value in node.get("enum", [node.get("const")])}
        elif "type" in node:
            accepts |= set(np.atleast_1d(node["type"]).tolist())
    described = {"accepts": sorted(accepts)}
    for node in nodes:
        if "default" in node:
            described.setdefault("default", json.dumps(node["default"]))
    for bound, loosest in (("minimum", min), ("maximum", max)):
        limits = [node[bound] for node in nodes if bound in node]
        inwards, exclusive = math.inf if loosest is min else -math.inf, f"exclusive{bound.title()}"
        limits += [math.nextafter(node[exclusive], inwards) for node in nodes if exclusive in node]
        if limits:
            described[bound] = loosest(limits)
    mappings = [node for node in nodes if "properties" in node]
    if mappings:
        needed = [set(node.get("required", ())) for node in mappings]
        described["required"] = sorted(set.intersection(*needed))
    return described


def describe_json(folder):
    """List the keys that ``fit --json`` prints for each request, using a scratch folder."""
    y, x = 10 + sim.simulate(160, 0.2, seed=1, size=2)
    groups = pd.DataFrame({"g": np.repeat(["a", "b"], 80), "y": y})
    pd.DataFrame({"y": y, "x": x}).to_csv(folder / "one.csv", index=False)
    groups.to_csv(folder / "groups.csv", index=False)
    groups.assign(y=np.r_[y[:80], np.ones(80)]).to_csv(folder / "constant.csv", index=False)
    described = {}
    for request in JSON_REQUESTS:
        file, *flags = request.split()
        printed = _output(["fit", str(folder / file), "--json", *flags])
        described[request] = {"keys": sorted(set(_key_paths(printed)))}
    return described


def _key_paths(value, path=""):
    if isinstance(value, dict):
        for key, item in value.items():
            yield f"{path}.{key}"
            yield from _key_paths(item, f"{path}.{key}")
    elif isinstance(value, list):
        for item in value:
            method = item.get("method", "") if isinstance(item, dict) else ""
            yield from _key_paths(item, f"{path}[{method}]")


def breaks(released, present, place=""):
    """Yield a sentence for each thing that the release offered and the present version does not."""
    for bound in ("minimum", "maximum"):
        if bound in present and bound not in released:
            yield f"{place} has gained a {bound}."
    for key, then in released.items():
        where = f"{place} {key}".strip()
        if key not in present:
            if key not in ("minimum", "maximum"):
                yield f"{where} is gone."
        elif isinstance(then, dict):
            yield from breaks(then, present[key], where)
        elif not _still_holds(key, then, now := present[key]):
            if isinstance(then, list) and (lost := [each for each in then if each not in now]):
                yield f"{where} lost {lost}."
            else:
                yield f"{where} was {then}, and is {now}."


def _still_holds(key, then, now):
    match key:
        case "parameters":
            return _accepts_the_same_calls(then, now)
        case "minimum":
            return now <= then
        case "maximum" | "repeats":
            return now >= then
        case "required":
            return set(now) <= set(then)
        case "columns":
            return [name for name in now if name in then] == then
        case "__all__" | "accepts" | "bases" | "keys":
            return set(then) <= set(now)
    return then == now


def _accepts_the_same_calls(then, now):
    names = [each[0] for each in then]
    positional = [each for each in then if each[1] in _BY_POSITION]
    kept = [each for each in now if each[0] in names]
    added = [each for each in now if each[0] not in names]
    return (
        [each[0] for each in kept] == names
        # A required parameter may gain a default.
        and all(new[: len(old)] == old for old, new in zip(then, kept, strict=True))
        and [each[0] for each in now[: len(positional)]] == names[: len(positional)]
        and all(len(each) == 3 or each[1].startswith("var_") for each in added)
    )


def record():
    """Write this version's snapshot with a line for each entry, refusing to replace one."""
    project = tomllib.loads((HERE.parents[1] / "pyproject.toml").read_text(encoding="utf-8"))
    path = HERE / f"{project['project']['version']}.json"
    if path.exists():
        sys.exit(f"{path.name} is already recorded. Raise the version in pyproject.toml first.")
    with tempfile.TemporaryDirectory() as scratch:
        sections = {
            "python": describe_python(),
            "results": describe_results(Path(scratch, "study")),
            "commands": describe_commands(),
            "config": describe_config(),
            "json": describe_json(Path(scratch)),
        }
    blocks = []
    for name, entries in sections.items():
        lines = ",\n".join(f"  {json.dumps(k)}: {json.dumps(v)}" for k, v in entries.items())
        blocks.append(f' "{name}": {{\n{lines}\n }}')
    path.write_text("{\n" + ",\n".join(blocks) + "\n}\n", encoding="utf-8")


if __name__ == "__main__":
    record()
