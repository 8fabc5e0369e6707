"""Compiled code is reused when nothing that it draws on has changed, and never otherwise."""

import importlib
import shutil
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import locket
import numba
import pytest
from numba.core.compiler import CompileResult

import estimators
from estimators.support import code_cache
from estimators.support.compiled import compiled

FILES = {
    "cached_constants": "import numpy as np\nSTEP = 1\nTABLE = np.array([10, 20])\n",
    "cached_overloads": """
from numba.extending import overload

def offset(): ...

@overload(offset)
def _offset():
    return lambda: 1000
""",
    "cached_callee": """
from collections import namedtuple
from cached_constants import STEP
from estimators.support.compiled import compiled

Pair = namedtuple("Pair", "first second")

@compiled
def callee(x, scale=100):
    '''A docstring.'''
    return x * scale + STEP
""",
    "cached_caller": """
import cached_constants
from cached_callee import Pair, callee
from cached_overloads import offset
from estimators.support.compiled import compiled

@compiled
def caller(pair):
    return callee(pair.first) + cached_constants.TABLE[0] + offset()
""",
}


@pytest.fixture
def root(tmp_path, monkeypatch):
    monkeypatch.setattr(code_cache, "_root", lambda: tmp_path / "cache")
    return tmp_path / "cache"


@pytest.fixture
def checkout(root, tmp_path_factory, monkeypatch):
    """Import FILES from a new folder with one text replaced, and return the module of `caller`."""

    def load(old="", new=""):
        folder = tmp_path_factory.mktemp("checkout")
        for name, text in FILES.items():
            (folder / f"{name}.py").write_text(text.replace(old, new))
            sys.modules.pop(name, None)
        monkeypatch.syspath_prepend(folder)
        return importlib.import_module("cached_caller")

    yield load
    for name in FILES:
        sys.modules.pop(name, None)


def value_and_hit(function, *arguments):
    return function(*arguments), bool(function.stats.cache_hits)


def test_edits_to_anything_that_a_function_draws_on_compile_it_again(checkout):
    for old, new, expected in [
        ("", "", (1211, False)),
        ("'''A docstring.'''", "\n    # Moved down.\n    '''Other words.'''", (1211, True)),
        ("STEP = 1", "STEP = 2", (1212, False)),
        ("[10, 20]", "[30, 20]", (1231, False)),
        ("scale + STEP", "scale - STEP", (1209, False)),
        ("scale=100", "scale=200", (1411, False)),
        ("lambda: 1000", "lambda: 2000", (2211, False)),
        ("first second", "second first", (1311, False)),
    ]:
        module = checkout(old, new)
        assert value_and_hit(module.caller, module.Pair(2, 3)) == expected, new


def adder(step):
    return compiled(lambda x: x + step)


def test_closures_of_one_function_have_their_own_entries(root):
    found = [value_and_hit(adder(step), 1) for step in (1, 2, 1, 2)]
    assert found == [(2, False), (3, False), (2, True), (3, True)]


def test_a_damaged_or_misplaced_entry_is_a_miss_and_is_replaced(root):
    adder(2)(1)
    (other,) = root.glob("*/*")
    adder(1)(1)
    (entry,) = set(root.glob("*/*")) - {other}
    whole = entry.read_bytes()
    for damaged in (b"", whole[:900] + bytes(64) + whole[964:], other.read_bytes()):
        entry.write_bytes(damaged)
        assert value_and_hit(adder(1), 1) == (2, False)
        assert value_and_hit(adder(1), 1) == (2, True)


@pytest.fixture
def missing_entry(root):
    """The path and the bytes of the entry of ``adder(1)``, which is no longer in the cache."""
    adder(1)(1)
    (entry,) = root.glob("*/*")
    content = entry.read_bytes()
    entry.unlink()
    return entry, content


def test_an_entry_that_another_is_compiling_is_waited_for(missing_entry):
    entry, content = missing_entry
    with ThreadPoolExecutor(1) as thread:
        with locket.lock_file(str(entry.with_suffix(".lock"))):
            call = thread.submit(value_and_hit, adder(1), 1)
            with pytest.raises(TimeoutError):
                call.result(timeout=0.5)
            entry.write_bytes(content)
        assert call.result() == (2, True)


def test_a_lock_that_is_never_released_only_delays_compiling(missing_entry, monkeypatch):
    monkeypatch.setattr(code_cache, "_LONGEST_WAIT", 0.05)
    with locket.lock_file(str(missing_entry[0].with_suffix(".lock"))):
        assert value_and_hit(adder(1), 1) == (2, False)


def test_a_function_that_does_not_compile_keeps_no_lock(root):
    with pytest.raises(numba.TypingError):
        adder(1)("text")
    assert not list(root.glob("*/*"))


def test_another_kind_of_processor_shares_nothing(root, monkeypatch):
    first = adder(1)
    first(1)
    codegen = first.targetctx.codegen()
    triple, model, features = codegen.magic_tuple()
    other = (triple, model, features + ",+other")
    monkeypatch.setattr(type(codegen), "magic_tuple", lambda self: other)
    shutil.copytree(next(root.iterdir()), root / code_cache._platform(other))
    assert value_and_hit(adder(1), 1) == (2, False)


@pytest.mark.parametrize(
    ("owner", "name"), [(Path, "replace"), (CompileResult, "_reduce"), (code_cache, "_root")]
)
def test_a_failed_save_is_harmless_and_leaves_nothing(root, monkeypatch, owner, name):
    def fail(*arguments):
        raise OSError("No space left on device")

    monkeypatch.setattr(owner, name, fail)
    assert adder(1)(1) == 2
    assert not list(root.glob("*/*"))


def test_a_numba_with_other_internals_compiles_each_time(root, monkeypatch):
    adder(1)(1)
    monkeypatch.setattr(CompileResult, "_rebuild", None)
    assert value_and_hit(adder(1), 1) == (2, False)


def test_an_unwritable_folder_is_passed_over(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "file" / "cache"))
    assert not code_cache._root.__wrapped__().is_relative_to(tmp_path)


def test_every_compiled_function_of_the_package_can_be_cached():
    package = Path(estimators.__file__).parent
    keys = []
    for path in package.rglob("*.py"):
        if "@compiled" in path.read_text(encoding="utf-8"):
            name = ".".join(path.relative_to(package.parent).with_suffix("").parts)
            found = filter(numba.extending.is_jitted, vars(importlib.import_module(name)).values())
            keys += ["".join(code_cache._describe(function, {})) for function in found]
    assert len(keys) > 10
    assert not any(str(package) in key for key in keys)
