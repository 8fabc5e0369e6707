"""Run the pages that show outputs or pictures, and put what they print and draw into the manual.

An example that writes ``NAME.png`` makes ``docs/images/NAME.png``, if its page shows that picture.
Run it as ``make outputs``, or name some pages: ``python -m docs.scripts.outputs gallery.md``.
"""

import re
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from PIL import Image

from docs.scripts.blocks import PAGES, ROOT, run_examples, with_outputs

_WIDEST_PIXELS, _COLOURS = 900, 96


def refresh(page: Path) -> None:
    """Rewrite one page's output blocks and pictures."""
    text = page.read_text(encoding="utf-8")
    pictures = re.findall(r"images/([\w-]+\.png)", text)
    if not pictures and "<!-- output -->" not in text:
        return
    print(page.name, flush=True)
    with TemporaryDirectory() as folder:
        page.write_text(with_outputs(text, run_examples(page, Path(folder))), encoding="utf-8")
        for name in pictures:
            if len(drawn := list(Path(folder).rglob(name))) != 1:
                sys.exit(f"The examples of {page.name} must draw {name} exactly once.")
            picture = Image.open(drawn[0]).convert("RGB")
            picture.thumbnail((_WIDEST_PIXELS, 4 * _WIDEST_PIXELS), Image.Resampling.LANCZOS)
            small = picture.quantize(_COLOURS, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
            small.save(ROOT / "docs" / "images" / name, optimize=True)


if __name__ == "__main__":
    for each in PAGES:
        if each.name in sys.argv[1:] or not sys.argv[1:]:
            refresh(each)
