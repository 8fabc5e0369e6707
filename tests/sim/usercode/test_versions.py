"""A function's version changes with all the code that it uses, and with nothing else."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from sim.usercode.named import named_function
from sim.usercode.passed import passed_function
from sim.usercode.versions import version_of

SOURCE = '''\
import numpy as np
from tools import weight

POWER = 2
TABLE = {}
TABLE["a"] = 10

class Scale:
    def by(self):
        return 30

def inner(y):
    return np.sum(y**POWER) * TABLE["a"] * Scale().by()

def mine(y, k=40):
    """Doc."""
    return inner(y) * weight() + 50

def unrelated(y):
    return 60

if __name__ == "__main__":
    print(70)
'''
EDITS = [
    ("POWER = 2", "POWER = 3", True),
    ("10", "11", True),
    ("30", "31", True),
    ("40", "41", True),
    ("50", "51", True),
    ("np.sum", "np.mean", True),
    ("60", "61", False),
    ("70", "71", False),
    ("import numpy as np", "# A comment.\n\nimport os, numpy as np", False),
]


@pytest.fixture
def named(tmp_path):
    def version(source, weight=1):
        (tmp_path / "mine.py").write_text(source)
        (tmp_path / "tools.py").write_text(f"def weight():\n    return {weight}\n")
        function = named_function("mine.py:mine", tmp_path)
        return version_of(replace(function, sources=function.importable))

    return version


def from_a_notebook(source):
    cell = {"__name__": "notebook"}
    exec(source.replace("from tools import weight", "weight = lambda: 1"), cell)
    return passed_function(cell["mine"]).version


@pytest.mark.parametrize(("old", "new", "matters"), EDITS)
def test_edit(named, old, new, matters):
    for version in (named, from_a_notebook):
        assert (version(SOURCE.replace(old, new)) != version(SOURCE)) == matters


def test_a_docstring_does_not_matter_and_a_neighbouring_file_does(named):
    assert named(SOURCE.replace("Doc.", "More.")) == named(SOURCE) != named(SOURCE, weight=2)


@pytest.mark.parametrize(
    "statements",
    [
        'inner = TABLE\ninner["b"] = 0.1',
        "TABLE.update(b=0.1)",
        "def tune(b):\n    TABLE['b'] = b\nignored = tune(0.1)",
        "def enter(f):\n    TABLE['b'] = f\n@enter\ndef other():\n    return 0.1",
        "def other():\n    return 0.1\nTABLE['b'] = globals()['oth' + 'er']",
    ],
)
def test_an_edit_that_reaches_the_function_indirectly_matters(named, statements):
    assert named(SOURCE + statements) != named(SOURCE + statements.replace("0.1", "0.2"))


@pytest.mark.parametrize(
    ("use", "matters"), [("def other():\n    return weight()", False), ("", True)]
)
def test_a_module_counts_unless_it_is_imported_for_another_function(named, use, matters):
    source = f"from tools import weight\ndef mine(y):\n    return 1\n{use}"
    assert (named(source) != named(source, weight=2)) == matters


def test_values_that_a_passed_function_holds():
    def closure(weights):
        return lambda y: y @ weights

    def version(function):
        return passed_function(function).version

    assert version(closure(np.ones(3))) == version(closure(np.ones(3)))
    assert version(closure(np.ones(3))) != version(closure(np.zeros(3)))
    assert version(partial(np.quantile, q=0.1)) != version(partial(np.quantile, q=0.2))
