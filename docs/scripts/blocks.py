"""The fenced blocks of a page, and how its examples are run.

A comment on the line before a block changes what is done with it. ``<!-- file: NAME -->`` writes
the block to that file, and ``<!-- not run: REASON -->`` skips it. ``<!-- output -->`` marks a block
that holds what the example before it prints.
"""

import os
import re
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(
    r"^(?:<!-- (file|not run|output):? ?([^\n]*?) -->\n)?```([\w{}-]*)\n(.*?)^```$", re.M | re.S
)
_NEXT_EXAMPLE, _OUTPUT_WANTED = "\f", "\v"


def statements(page: Path) -> Iterator[str]:
    """Turn the page into Python statements, so that its Python blocks share their variables."""
    for action, name, language, body in BLOCK.findall(page.read_text(encoding="utf-8")):
        if action == "file":
            yield f"_Path({name!r}).write_text({body!r}, encoding='utf-8')"
        elif action == "output":
            yield f"print(end={_OUTPUT_WANTED!r}, flush=True)"
        elif not action and language in ("python", "sh"):
            yield f"print(end={_NEXT_EXAMPLE!r}, flush=True)"
            shell = f"_run(['bash', '-eo', 'pipefail', '-c', {body!r}], check=True)"
            yield body if language == "python" else shell


def run_examples(page: Path, folder: Path) -> list[str]:
    """Run a page's examples in a folder, and return the text for each of its output blocks."""
    imports = "from pathlib import Path as _Path\nfrom subprocess import run as _run"
    (folder / "page.py").write_text("\n".join([imports, *statements(page)]), encoding="utf-8")
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    environment = {**os.environ, "PATH": path, "PYTHONPATH": str(ROOT)}
    done = subprocess.run(
        [sys.executable, "page.py"], cwd=folder, env=environment, capture_output=True, text=True
    )
    if done.returncode:
        raise RuntimeError(f"An example in {page.name} failed:\n{done.stderr}")
    return [text.rpartition(_NEXT_EXAMPLE)[2] for text in done.stdout.split(_OUTPUT_WANTED)[:-1]]


def with_outputs(text: str, outputs: list[str]) -> str:
    """Put these texts into a page's output blocks, in order."""
    remaining = iter(outputs)

    def fill(block: re.Match[str]) -> str:
        if block[1] != "output":
            return block[0]
        return f"<!-- output -->\n```text\n{next(remaining).strip(chr(10))}\n```"

    return BLOCK.sub(fill, text)
