"""Self-contained HTML pages. The templates escape every value that is not made here."""

import base64
import struct
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from figures.output.files import write_whole
from figures.output.tables import format_table

_SCREEN_PIXELS_PER_DOT = 0.65


def write_page(path: Path, template: str, **values: Any) -> Path:
    """Fill one of the templates and write it."""
    environment = Environment(
        loader=PackageLoader("figures.output"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
    )
    environment.filters["count"] = "{:,}".format
    return write_whole(path, environment.get_template(template).render(image=_image, **values))


def _image(png: Path, description: str) -> Markup:
    content = png.read_bytes()
    (width,) = struct.unpack(">I", content[16:20])
    return Markup('<img alt="{}" width="{}" src="data:image/png;base64,{}">').format(
        description, round(width * _SCREEN_PIXELS_PER_DOT), base64.b64encode(content).decode()
    )


def table(frame: pd.DataFrame, digits: int = 4) -> Markup:
    """Write a DataFrame as an HTML table."""
    return Markup(format_table(frame, "html", digits=digits))


def interactive_table(
    frame: pd.DataFrame, filters: Sequence[str], *, digits: int = 4, compact: bool = False
) -> Markup:
    """Write a table that sorts by any column, with a search box and a menu for each filter."""
    positions = [list(frame.columns).index(name) for name in filters]
    return Markup('<div class="scroll interactive{}" data-filters="{}">{}</div>').format(
        " compact" if compact else "", positions, table(frame, digits)
    )
