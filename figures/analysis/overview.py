"""A study at a glance: each estimator's typical and worst performance over the cells."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from operator import neg, pos
from statistics import median

from figures.data.filters import is_axis
from figures.data.layout import process_column
from figures.data.quantities import (
    Row,
    by_estimator,
    default_significance,
    horizon_of,
    leading,
    sort_key,
)
from figures.output.tables import cell_text

TYPICAL_AND_WORST = "Typical is the median over the cells; worst is the farthest from the ideal."


@dataclass(frozen=True)
class Entry:
    """A value under a two-line heading. If it is one cell's, `cell` says which."""

    measure: str
    heading: str
    value: float
    cell: str = ""

    @property
    def text(self) -> str:
        """The value with three decimals, or three digits if it is very large or very small."""
        if math.isnan(self.value):
            return "-"
        extreme = abs(self.value) >= 1000 or 0 < abs(self.value) < 1e-5
        return f"{self.value:.2e}" if extreme else f"{round(self.value, 3) + 0.0:.3f}"


@dataclass(frozen=True)
class Line:
    """One estimator's entries, and the number of its fits that failed."""

    estimator: str
    entries: Sequence[Entry]
    failed: int


def overview(summary: Sequence[Row], axes: Sequence[str], level: float) -> dict[str, list[Line]]:
    """Return a table under a title for d, for the tests, for forecasts, and for other numbers.

    A typical value is the median over the cells. Of several horizons, the first and the last are
    shown.
    """
    axes = [name for name in axes if is_axis(name, (row[process_column(name)] for row in summary))]
    rows: dict[str, dict[str, list[Row]]] = {}
    failed: dict[str, int] = {}
    for (_, label), own in by_estimator(summary).items():
        names = leading(own)
        inner_horizons = [name for name in names if own[name]["quantity"] == "forecast"][1:-1]
        failed[label] = failed.get(label, 0) + own[names[0]]["failed"]
        for name in names:
            if name not in inner_horizons:
                rows.setdefault(name, {}).setdefault(label, []).append(own[name])
    tables = {}
    for name in sorted(rows, key=sort_key):
        lines = [
            Line(label, _entries(own, axes, level), failed[label])
            for label, own in rows[name].items()
        ]
        tables[_title(next(iter(rows[name].values()))[0], level)] = lines
    return tables


def _title(row: Row, level: float) -> str:
    name = row["parameter"]
    return {
        "parameter": f"Estimates of {name}",
        "forecast": f"Forecasts, step {horizon_of(name)}",
        "p_value": f"Tests at {100 * default_significance(level):g}%",
    }.get(row["quantity"], f"Values of {name}")


def _entries(rows: Sequence[Row], axes: Sequence[str], level: float) -> list[Entry]:
    def typical(measure: str) -> Entry:
        values = [row[measure] for row in rows if not math.isnan(row[measure])]
        return Entry(measure, "typical", median(values) if values else math.nan)

    def extreme(measure: str, heading: str, badness: Callable[[float], float]) -> Entry:
        known = [row for row in rows if not math.isnan(row[measure])]
        if not known:
            return Entry(measure, heading, math.nan)
        row = max(known, key=lambda row: badness(row[measure]))
        return Entry(measure, heading, row[measure], _place(row, axes))

    if rows[0]["quantity"] in ("parameter", "forecast"):
        worst = {"bias": abs, "rmse": abs, "coverage": lambda share: abs(share - level)}
        return [e for m in worst for e in (typical(m), extreme(m, "worst", worst[m]))]
    measure = "rejection" if rows[0]["quantity"] == "p_value" else "mean"
    return [typical(measure), extreme(measure, "lowest", neg), extreme(measure, "highest", pos)]


def _place(row: Row, axes: Sequence[str]) -> str:
    """Name a cell by the values that tell it from the others."""
    values = {name: row[process_column(name)] for name in axes}
    texts = {name: cell_text(value) for name, value in values.items()}
    shown = [f"{name}={text}" for name, text in texts.items() if text not in ("", "[]")]
    return " ".join(shown) or row["cell"]
