"""Every public function, class and method has a numpydoc docstring whose example runs."""

import doctest
import inspect
import re
import shutil
import sys
from functools import cached_property
from importlib import import_module
from typing import Protocol

import pytest
from numpydoc.docscrape import NumpyDocString

import sim

MODULES = [
    *("estimators", "figures", "sim"),
    *("sim.config", "figures.fit", "figures.posterior"),
    *("estimators.batch", "estimators.method", "estimators.result", "estimators.evaluation"),
]
# Classes that users meet only as results.
RESULTS = [
    "estimators.api.hypothesis.HypothesisTest",
    "estimators.methods.bayes.posterior.Posterior",
    "estimators.postestimation.forecast.Forecast",
    "estimators.postestimation.model.FittedModel",
    "estimators.postestimation.checks.ResidualCheck",
    "estimators.postestimation.parameters.WaldTest",
]


def is_ours(thing):
    return getattr(thing, "__module__", "").partition(".")[0] in ("estimators", "figures", "sim")


def exported(module):
    """Return the names in ``__all__``, or else the public ones that the module defines."""
    own = [
        name
        for name, value in vars(module).items()
        if name[0] != "_" and getattr(value, "__module__", None) == module.__name__
    ]
    return getattr(module, "__all__", own)


def public_objects():
    """Name each public function and class, and each public member of those classes, once."""
    paths = [f"{name}.{each}" for name in MODULES for each in exported(import_module(name))]
    found = {}
    for path in [*paths, *RESULTS]:
        module, _, name = path.rpartition(".")
        thing = getattr(import_module(module), name)
        if not callable(thing) or not is_ours(thing) or Protocol in getattr(thing, "__bases__", ()):
            continue
        found.setdefault(thing, path)
        for base in filter(is_ours, thing.__mro__ if inspect.isclass(thing) else ()):
            for key, member in vars(base).items():
                member = (
                    member.__func__ if isinstance(member, classmethod | staticmethod) else member
                )
                # A dataclass field whose default is a function is no method.
                is_method = inspect.isfunction(member) and member.__name__ == key
                if key[0] != "_" and (is_method or is_property(member)):
                    found.setdefault(member, f"{path}.{key}")
    return {path: thing for thing, path in found.items()}


def is_property(thing):
    return isinstance(thing, property | cached_property)


def needs_only_a_summary(thing):
    return is_property(thing) or (inspect.isclass(thing) and issubclass(thing, Exception))


PUBLIC = public_objects()


def faults(thing):
    """List what the docstring lacks."""
    parsed = NumpyDocString(inspect.cleandoc(thing.__doc__ or ""))
    if len(parsed["Summary"]) != 1 or not parsed["Summary"][0].endswith("."):
        yield "a summary of one line that ends with a full stop"
    if needs_only_a_summary(thing):
        return
    if not any(">>>" in line and "+SKIP" not in line for line in parsed["Examples"]):
        yield "an example"
    if inspect.isclass(thing):
        return
    signature = inspect.signature(thing)
    arguments = {k: v for k, v in signature.parameters.items() if k not in ("self", "cls")}
    entries = {
        name.lstrip("\\*"): entry
        for entry in parsed["Parameters"]
        for name in entry.name.split(", ")
    }
    if list(entries) != list(arguments):
        yield f"the parameters {list(arguments)}, in that order"
    for name in entries.keys() & arguments.keys():
        argument, entry = arguments[name], entries[name]
        if not entry.desc or not (entry.type or entry.name.startswith("*")):
            yield f"a type and a description of {name}"
        if argument.default is not argument.empty and not re.search("default|optional", entry.type):
            yield f"the default of {name}"
    if signature.return_annotation not in (None, "None") and not (
        parsed["Returns"] or parsed["Yields"]
    ):
        yield "what it returns"


def test_every_docstring_is_complete():
    assert {path: found for path, thing in PUBLIC.items() if (found := list(faults(thing)))} == {}


def test_an_incomplete_docstring_is_noticed():
    def bare(y, level=0.95) -> float:
        """no full stop"""

    assert len(list(faults(bare))) == 4
    assert {"estimators.fit", "estimators.Fit.summary", f"{RESULTS[3]}.wald_test"} <= set(PUBLIC)


@pytest.fixture(scope="module")
def example_study(tmp_path_factory):
    """The finished study that examples find in results/example."""
    folder = tmp_path_factory.mktemp("docstrings") / "example"
    process = {"d": [0.1, 0.3], "n": [64, 128]}
    config = {
        "name": "example",
        "replications": 20,
        "process": process,
        "estimators": ["gph", "bfr"],
    }
    sim.run(config, out=folder, workers=0, figures=False, quiet=True)
    return folder


@pytest.mark.parametrize("path", [path for path in PUBLIC if ">>>" in (PUBLIC[path].__doc__ or "")])
def test_the_example_runs(path, tmp_path, monkeypatch, request):
    monkeypatch.chdir(tmp_path)
    thing, report = PUBLIC[path], []
    if "results/example" in thing.__doc__:
        shutil.copytree(request.getfixturevalue("example_study"), "results/example")
    names = vars(sys.modules[getattr(thing, "fget", thing).__module__]).copy()
    example = doctest.DocTestParser().get_doctest(thing.__doc__, names, path, None, 0)
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    assert not runner.run(example, out=report.append).failed, "".join(report)
