"""The commands and code in the README and the docs run, each page in an empty folder.

A comment on the line before a block changes what is done with it: ``<!-- file: NAME -->`` writes it
to that file, and ``<!-- not run: REASON -->`` skips it.
"""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner

from sim.cli import main

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^(?:<!-- (file|not run): ([^\n]+) -->\n)?```(\w*)\n(.*?)^```$", re.M | re.S)


def steps(page):
    """The page as Python statements, so that its Python blocks share their variables."""
    for action, name, language, body in BLOCK.findall(page.read_text(encoding="utf-8")):
        if action == "file":
            yield f"_Path({name!r}).write_text({body!r}, encoding='utf-8')"
        elif not action and language == "python":
            yield body
        elif not action and language == "sh":
            yield f"_run(['bash', '-eo', 'pipefail', '-c', {body!r}], check=True)"


@pytest.mark.parametrize("page", [p for p in PAGES if any(steps(p))], ids=lambda page: page.name)
def test_the_examples_run(page, tmp_path):
    imports = "from pathlib import Path as _Path\nfrom subprocess import run as _run"
    (tmp_path / "page.py").write_text("\n".join([imports, *steps(page)]), encoding="utf-8")
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    environment = {**os.environ, "PATH": path, "PYTHONPATH": str(ROOT)}
    done = subprocess.run(
        [sys.executable, "page.py"], cwd=tmp_path, env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr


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


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert not [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme]


@pytest.mark.parametrize(
    ("flag", "path"),
    [("--markdown", "docs/options.md"), ("--docstring", "estimators/api/options.txt")],
)
def test_the_lists_of_options_are_current(flag, path):
    printed = CliRunner().invoke(main, ["list", flag]).stdout
    assert (ROOT / path).read_text(encoding="utf-8") == printed, "run: make generated"
