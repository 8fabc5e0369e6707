"""The manual's examples run, its links lead somewhere, and its generated parts are current."""

import re

import pytest
from click.testing import CliRunner

import estimators
import figures
import sim
from docs.scripts.blocks import BLOCK, PAGES, ROOT, run_examples, statements, with_outputs
from sim.cli import main


def without_numbers(text):
    """The last digits, and so the padding, may differ on another processor."""
    return re.sub(r"[-+\d.\s]+", " ", text)


@pytest.mark.manual
@pytest.mark.parametrize("page", [p for p in PAGES if any(statements(p))], ids=lambda p: p.name)
def test_the_examples_run_and_print_what_the_page_shows(page, tmp_path):
    text = page.read_text(encoding="utf-8")
    current = with_outputs(text, run_examples(page, tmp_path))
    assert without_numbers(current) == without_numbers(text), "run: make outputs"


def anchors(page):
    headings = re.findall(r"^#+ (.+)$", page.read_text(encoding="utf-8"), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    prose = BLOCK.sub("", page.read_text(encoding="utf-8"))
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        assert not anchor or anchor in anchors(linked), anchor


def test_the_pages_that_the_source_names_exist():
    files = [
        path for top in ("estimators", "figures", "sim") for path in (ROOT / top).rglob("*.py")
    ]
    text = "\n".join(path.read_text(encoding="utf-8") for path in files)
    named = set(re.findall(r"docs/[\w-]+\.md", text))
    assert named and not [name for name in named if not (ROOT / name).exists()]


def test_the_readme_lists_every_page():
    readme = (ROOT / "README.md").read_text(encoding="utf-8").lower()
    assert not [page.name for page in PAGES[1:] if f"{page.name.lower()})" not in readme]


@pytest.mark.parametrize("package", [estimators, figures, sim], ids=lambda each: each.__name__)
def test_the_python_reference_lists_every_public_name(package):
    listed = (ROOT / "docs" / "api.md").read_text(encoding="utf-8").replace("~", "").split()
    assert not [name for name in package.__all__ if f"{package.__name__}.{name}" not in listed]


@pytest.mark.parametrize(
    ("flag", "path"),
    [("--markdown", "docs/options.md"), ("--docstring", "estimators/api/options.txt")],
)
def test_the_lists_of_options_are_current(flag, path):
    printed = CliRunner().invoke(main, ["list", flag]).stdout
    assert (ROOT / path).read_text(encoding="utf-8") == printed, "run: make generated"
