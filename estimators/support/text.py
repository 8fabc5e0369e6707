"""Plain text for a terminal: safe characters, and tables whose columns line up."""

from collections.abc import Sequence

Rows = Sequence[Sequence[str]]


def printable(text: str) -> str:
    """Replace each character that a terminal would act on with a space."""
    # The joiners are invisible too, but Persian, Indic scripts and emoji are spelt with them.
    return "".join(c if c.isprintable() or c in "\u200c\u200d" else " " for c in text)


def column_widths(rows: Rows) -> list[int]:
    """Return the width of each column on a terminal, where a Chinese character counts as two."""
    from rich.cells import cell_len

    return [max(cell_len(printable(text)) for text in column) for column in zip(*rows, strict=True)]


def aligned(
    rows: Rows,
    left: int | Sequence[bool] = 1,
    *,
    widths: Sequence[int] | None = None,
    separator: str = "  ",
    end: str = "",
) -> list[str]:
    """Return the rows of a table as lines whose columns line up.

    `left` is how many leading columns are flush left, or says of each column whether it is; the
    others are flush right. A column is as wide as its widest cell, unless `widths` are given.
    Each line closes with `end`, and has no trailing spaces.
    """
    from rich.cells import cell_len

    widths = widths or column_widths(rows)
    flush_left = [k < left for k in range(len(widths))] if isinstance(left, int) else left

    def padded(text: str, width: int, is_left: bool) -> str:
        space = " " * (width - cell_len(text))
        return text + space if is_left else space + text

    return [
        (separator.join(map(padded, map(printable, row), widths, flush_left)) + end).rstrip()
        for row in rows
    ]
