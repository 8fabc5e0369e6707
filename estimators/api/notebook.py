"""Results as HTML for a notebook. Colours are left to the notebook, whose theme may be dark."""

from collections.abc import Iterable, Sequence
from html import escape

_CELL = "padding: 0.2em 0.7em; white-space: nowrap; text-align: {}"
_TABLE = "width: 100%; border-collapse: collapse; color: inherit; font: inherit"
_RULE = "1px solid rgba(128, 128, 128, 0.6)"


def as_html(
    title: str,
    facts: Sequence[tuple[str, str]],
    table: Sequence[Sequence[str]] = (),
    notes: Iterable[str] = (),
    preformatted: str = "",
) -> str:
    """Lay out named facts, a table whose first row is its heading, and notes. All are escaped."""
    items = "".join(
        '<div style="display: flex; justify-content: space-between; gap: 1em; break-inside: avoid">'
        f'<span style="opacity: 0.75">{escape(name)}</span><span>{escape(value)}</span></div>'
        for name, value in facts
    )
    parts = [
        f'<div style="font-weight: bold; margin-bottom: 0.5em">{escape(title)}</div>',
        f'<div style="columns: 17em 2; column-gap: 3em">{items}</div>',
        _table(table) if table else "",
        *(f'<p style="margin: 0.4em 0">{_note(note)}</p>' for note in notes),
        f'<pre style="overflow-x: auto">{escape(preformatted)}</pre>' if preformatted else "",
    ]
    style = "max-width: 46em; line-height: 1.45; font-variant-numeric: tabular-nums"
    # MathJax would otherwise typeset a regressor's name that has dollar signs in it.
    return f'<div class="tex2jax_ignore mathjax_ignore" style="{style}">{"".join(parts)}</div>'


def _table(rows: Sequence[Sequence[str]]) -> str:
    def line(cells: Sequence[str], tag: str) -> str:
        name, *numbers = map(escape, cells)
        others = "".join(f'<{tag} style="{_CELL.format("right")}">{x}</{tag}>' for x in numbers)
        return f'<tr><th style="{_CELL.format("left")}">{name}</th>{others}</tr>'

    heading, *body = rows
    return (
        '<div style="overflow-x: auto; margin: 0.7em 0">'
        f'<table style="{_TABLE}; border-block: {_RULE}">'
        f'<thead style="border-bottom: {_RULE}">{line(heading, "th")}</thead>'
        f"<tbody>{''.join(line(row, 'td') for row in body)}</tbody></table></div>"
    )


def _note(note: str) -> str:
    text = escape(note)
    return text.replace("Warning:", "<b>Warning:</b>", 1) if text.startswith("Warning:") else text
