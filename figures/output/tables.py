"""Tables as CSV, Markdown, LaTeX and HTML. Text in a cell stays text in each of them."""

from __future__ import annotations

import csv
import html
import io
import math
import re
from collections.abc import Collection
from itertools import groupby
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any

from estimators.support.text import aligned, column_widths
from figures.output.latex import latex_text

if TYPE_CHECKING:
    import pandas as pd

FORMATS = ("csv", "markdown", "latex", "html")

_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
_NUMBERS = re.compile(rf"[(\[]?{_NUMBER.pattern}%?([ ,(]+{_NUMBER.pattern})*[)\]]?")
_ROWS_ON_A_PAGE = 38


def format_table(
    frame: pd.DataFrame,
    format: str,
    *,
    caption: str = "",
    number: str = "",
    digits: int = 4,
    bold: Collection[tuple[int, Any]] = (),
) -> str:
    """Return a table as text; the frame's index is left out.

    Parameters
    ----------
    frame
        Columns with two levels of names get a spanning header.
    format
        ``csv``, ``markdown``, ``latex`` or ``html``. LaTeX needs the packages booktabs and
        graphicx.
    caption, number
        For LaTeX: the caption, and a number such as ``4.1`` in place of the next in the document.
    digits
        Decimals of a float. CSV keeps them all.
    bold
        Cells to stress, as (row position, column name).
    """
    if format not in FORMATS:
        raise ValueError(f"Unknown table format {format!r}. Choose from: {', '.join(FORMATS)}.")
    names = [name if isinstance(name, tuple) else (name,) for name in frame.columns]
    header = [[str(part) for part in tier] for tier in zip(*names, strict=True)]
    joined = [" ".join(str(part) for part in name if part != "") for name in names]
    columns = [frame.iloc[:, k].tolist() for k in range(len(names))]
    if format == "csv":
        return _csv(joined, columns)
    texts = [column_text(column, digits) for column in columns]
    numeric = [all(_NUMBERS.fullmatch(text) for text in column if text) for column in texts]
    rows = [
        [(text, (row, name) in bold) for text, name in zip(cells, frame.columns, strict=True)]
        for row, cells in enumerate(zip(*texts, strict=True))
    ]
    if format == "markdown":
        return _markdown(joined, rows, numeric)
    if format == "latex":
        return _latex(header, rows, numeric, caption, number)
    return _html(header, rows, numeric)


def cell_text(value: Any) -> str:
    """Return a value in its shortest exact form, or nothing if it is missing."""
    if isinstance(value, str):
        return value
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, Integral):
        return str(value)
    if isinstance(value, Real):
        return "" if math.isnan(value) else repr(float(value)).removesuffix(".0")
    if isinstance(value, dict):
        return ", ".join(f"{key}={cell_text(v)}" for key, v in value.items() if cell_text(v))
    if isinstance(value, Collection):
        return f"[{', '.join(cell_text(item) for item in value)}]"
    return "" if value is None or str(value) in ("<NA>", "NaT") else str(value)


def column_text(values: list[Any], digits: int) -> list[str]:
    """Return a column's cells, giving its floats the same decimals and no more than they need."""
    floats = [value for value in values if isinstance(value, float) and math.isfinite(value)]
    needed = next((k for k in range(digits) if all(round(v, k) == v for v in floats)), digits)

    def text(value: Any) -> str:
        if not isinstance(value, float) or not math.isfinite(value):
            return cell_text(value)
        if abs(value) >= 1e9 or 0 < abs(value) < 0.5 * 10.0**-digits:
            return f"{value:.1e}"
        return f"{value + 0.0:.{needed}f}"

    return [text(value) for value in values]


def with_error(value: float | None, error: float | None, *, scaled: bool = False) -> str:
    """Return a measure with its standard error in brackets, or nothing if it is missing.

    Numbers have four decimals, so that a column of them lines up. With `scaled`, the decimals
    follow their size instead, so that a tiny one does not read as zero.
    """
    if value is None or math.isnan(value):
        return ""
    numbers = [value] if error is None or math.isnan(error) else [value, error]
    size = max(map(abs, numbers))
    if not scaled:
        texts = [f"{number:.4f}" if abs(number) < 1e5 else f"{number:.2e}" for number in numbers]
    else:
        form = ".4f" if size == 0 or 1e-4 <= size < 10 else ".2f" if 10 <= size < 1000 else ".1e"
        texts = [f"{number:{form}}" for number in numbers]
    return texts[0] + "".join(f" ({text})" for text in texts[1:])


Rows = list[list[tuple[str, bool]]]


def _csv(names: list[str], columns: list[list[Any]]) -> str:
    def inert(value: Any) -> str:
        # A spreadsheet runs a cell that starts like a formula; the apostrophe makes it text.
        text = cell_text(value)
        formula = text.lstrip().startswith(("=", "+", "-", "@")) or text.startswith(("\t", "\r"))
        number = not isinstance(value, str) or _NUMBER.fullmatch(text)
        return f"'{text}" if formula and not number else text

    out = io.StringIO()
    rows = [names, *zip(*columns, strict=True)]
    csv.writer(out, lineterminator="\n").writerows(
        [inert(value).replace("\r", "\n") for value in row] for row in rows
    )
    return out.getvalue()


def _markdown(names: list[str], rows: Rows, numeric: list[bool]) -> str:
    def cell(text: str, bold: bool = False) -> str:
        # An underscore between letters or digits is never emphasis.
        escaped = re.sub(r"[\\`*\[\]<>|&$~]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", text)
        return f"**{escaped}**" if bold and escaped else escaped

    lines = [[cell(name) for name in names], *([cell(*item) for item in row] for row in rows)]
    widths = [max(3, width) for width in column_widths(lines)]
    layout = zip(widths, numeric, strict=True)
    lines.insert(1, ["-" * (width - 1) + (":" if right else "-") for width, right in layout])
    left = [not right for right in numeric]
    padded = aligned(lines, left, widths=widths, separator=" | ", end=" |")
    return "".join(f"| {line}\n" for line in padded)


def _spans(tier: list[str]) -> list[tuple[str, int]]:
    return [(name, len(list(run))) for name, run in groupby(tier)]


def _latex(
    header: list[list[str]], rows: Rows, numeric: list[bool], caption: str, number: str
) -> str:
    def cell(text: str, bold: bool) -> str:
        escaped = re.sub(r"(?<![^\s(\[{}])-(?=[\d.])", "$-$", latex_text(text))
        return rf"{{\bfseries\boldmath {escaped}}}" if bold else escaped

    def line(cells: list[str]) -> str:
        return " & ".join(cells) + r" \\"

    head = [r"\toprule"]
    for tier in header[:-1]:
        spans = _spans(tier)
        head.append(line([rf"\multicolumn{{{k}}}{{c}}{{{latex_text(t)}}}" for t, k in spans]))
        end = 0
        for text, count in spans:
            end += count
            if text:
                head.append(rf"\cmidrule(lr){{{end - count + 1}-{end}}}")
    head += [line([latex_text(name) for name in header[-1]]), r"\midrule"]
    body = [line([cell(*item) for item in row]) for row in rows]
    alignment = "".join("r" if right else "l" for right in numeric)
    numbering = [rf"\renewcommand{{\thetable}}{{{latex_text(number)}}}"] if number else []
    title = [*numbering, rf"\caption{{{latex_text(caption)}}}\smallskip"] if caption else []
    lines = [r"% Needs \usepackage{booktabs,graphicx}"]
    # A table to a page, because a longtable cannot be shrunk to the page's width.
    for start in range(0, max(len(body), 1), _ROWS_ON_A_PAGE):
        lines += [
            r"\begin{table}[htbp]\centering",
            *([r"(continued)\par\smallskip"] if start else title),
            r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
            rf"\begin{{tabular}}{{{alignment}}}",
            *[*head, *body[start : start + _ROWS_ON_A_PAGE], r"\bottomrule"],
            r"\end{tabular}}",
            r"\end{table}" + (r"\clearpage" if len(body) > _ROWS_ON_A_PAGE else ""),
        ]
    return "\n".join([*lines, ""])


def _html(header: list[list[str]], rows: Rows, numeric: list[bool]) -> str:
    classes = [' class="number"' if right else "" for right in numeric]

    def cell(text: str, bold: bool) -> str:
        return f"<strong>{html.escape(text)}</strong>" if bold else html.escape(text)

    head = [
        "".join(f'<th colspan="{k}" class="span">{html.escape(t)}</th>' for t, k in _spans(tier))
        for tier in header[:-1]
    ]
    names = zip(classes, header[-1], strict=True)
    head.append("".join(f'<th scope="col"{kind}>{html.escape(text)}</th>' for kind, text in names))
    body = [
        "".join(f"<td{kind}>{cell(*item)}</td>" for kind, item in zip(classes, row, strict=True))
        for row in rows
    ]
    return "\n".join(
        [
            "<table>",
            *["<thead>", *(f"<tr>{line}</tr>" for line in head), "</thead>"],
            *["<tbody>", *(f"<tr>{line}</tr>" for line in body), "</tbody>"],
            "</table>\n",
        ]
    )
