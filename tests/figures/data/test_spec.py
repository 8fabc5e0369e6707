import subprocess
import sys

import pytest
from pydantic import ValidationError

from figures.data.spec import KINDS, FigureSpec, file_names


def test_spellings_give_the_same_figure():
    spellings = [
        {"nested_loop": {"estimators": ["gph"]}},
        {"Nested-Loop": {"estimators": "gph"}},
        {"kind": "nested loop", "estimators": ["gph"]},
    ]
    first, *others = map(FigureSpec.model_validate, spellings)
    assert others == [first, first]
    assert first.options() == {"estimators": ("gph",)}


@pytest.mark.parametrize("kind", KINDS)
def test_a_stored_figure_reads_back(kind):
    spec = FigureSpec.model_validate(kind)
    assert FigureSpec.model_validate(spec.model_dump(mode="json")) == spec


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ("covrage", "Did you mean 'coverage'"),
        ({"bias": {"facets": "n"}}, "Did you mean 'facet'"),
        ({"zip": {"x": "n"}}, "the zip figure has no option 'x'"),
        ({"bias": None, "x": "n"}, "put the options under the figure"),
        (3, "write a figure as"),
    ],
)
def test_a_mistake_is_named_with_its_fix(entry, message):
    with pytest.raises(ValidationError, match=message):
        FigureSpec.model_validate(entry)


@pytest.mark.parametrize(
    "options", [{"x": "m"}, {"facet": "m"}, {"where": {"m": 1}}, {"estimators": "m"}]
)
def test_names_are_checked_against_the_study(options):
    with pytest.raises(ValueError, match=r"the study has no .* 'm'"):
        FigureSpec.model_validate({"bias": options}).check(["d", "n"], ["gph"])


def test_file_names_are_distinct_and_stay_in_the_folder():
    entries = ["bias", "bias", {"bias": {"name": "../Bias"}}, {"zip": {"name": "NUL"}}]
    names = file_names([FigureSpec.model_validate(entry) for entry in entries])
    assert list(names) == ["bias", "bias-2", "bias-3", "nul-figure"]


def test_specs_and_tables_load_no_plotting_library():
    imports = "import sys, figures.data.spec, figures.output.tables"
    code = f"{imports}; sys.exit('matplotlib' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
