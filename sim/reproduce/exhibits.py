"""How a source declares its figures and tables."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from sim.reproduce.verdicts import Claim, Comparison

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

    from sim.reproduce.workspace import Workspace


@dataclass(frozen=True)
class NumberedPlot:
    """A figure. `number` is the source's own, such as ``Figure 4``, and names its files."""

    number: str
    caption: str
    figure: Figure


@dataclass(frozen=True)
class NumberedTable:
    """A table; `digits` and `bold` are those of `figures.output.tables.format_table`."""

    number: str
    caption: str
    frame: pd.DataFrame
    digits: int = 3
    bold: Collection[tuple[int, Any]] = ()


Item = NumberedPlot | NumberedTable | Comparison | Claim


@dataclass(frozen=True)
class Part:
    """Exhibits that are made together, and are left out together if a data file is missing.

    Attributes
    ----------
    exhibits
        What it makes, in words, such as ``Figure 10 and Table 1``.
    make
        Yields its figures, tables and comparisons.
    data
        The names of the real series that it needs.
    study
        The shipped config whose results it reads, if any.
    """

    exhibits: str
    make: Callable[[Workspace], Iterable[Item]]
    data: tuple[str, ...] = ()
    study: str | None = None

    def includes(self, exhibit: str) -> bool:
        """Whether its name, such as ``Figure 9 and Tables 1 to 3``, takes in an exhibit."""

        def numbered(text: str) -> list[tuple[str, tuple[int, ...], tuple[int, ...]]]:
            spans, kind = [], ""
            number = r"\d+(?:\.\d+)?"
            pattern = rf"(figure|table|example|section)|({number})(?:\s*(?:to|-)\s*({number}))?"
            for word, first, last in re.findall(pattern, text.lower()):
                kind = word or kind
                if first:
                    low, high = (tuple(map(int, end.split("."))) for end in (first, last or first))
                    spans.append((kind, low, high))
            return spans

        if not (wanted := numbered(exhibit)):
            return exhibit.lower() in self.exhibits.lower()
        return any(
            kind == its_kind and low <= its_high and its_low <= high
            for kind, low, high in wanted
            for its_kind, its_low, its_high in numbered(self.exhibits)
        )


@dataclass(frozen=True)
class Publication:
    """A paper or a manual."""

    title: str
    citation: str
    parts: tuple[Part, ...]
