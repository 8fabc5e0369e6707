"""The tables that ``summary`` can print, each for a terminal or in another format."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

import pyarrow as pa

from estimators.support.spelling import suggestion
from figures.data.fits import as_frame
from figures.data.layout import process_column
from figures.data.quantities import P_VALUE, USUAL_MEASURES, chosen_rows
from figures.output.tables import format_table
from sim.analysis.measures import MEASURES
from sim.analysis.pairs import DIFFERENCES, paired_table
from sim.cli import terminal
from sim.design.study import Study
from sim.support.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

_NAMES = (
    *("estimator", "reference", "parameter", "significance", "p", "q", "true_order"),
    *("pairs", "fits", "replications", "planned", "failed"),
)
_ON_A_PAGE = USUAL_MEASURES | {"parameter": ("bias", "sd", "rmse", "coverage", "width")}
_OF_PAIRS = ("bias", "mae", "mse", "coverage", "width")


@dataclass
class Views:
    """A study's tables in one `style`. `notes` gathers warnings that a table has no room for."""

    study: Study
    folder: Path
    summary: pa.Table
    style: str
    caption: str
    notes: list[str] = field(default_factory=list)

    def chosen(
        self,
        parameters: Sequence[str],
        measures: Sequence[str],
        reference: str | None,
        significance: Sequence[float],
        null_cell: str | None,
        orders: bool,
        overview: bool,
    ) -> str:
        """Return the text of the table that the command's options ask for."""
        asked = {
            "--overview": overview,
            "--orders": orders,
            "--significance or --null-cell": significance or null_cell is not None,
            "--paired, --parameter or --measure": reference is not None or parameters or measures,
        }
        if len(given := [name for name in asked if asked[name]]) > 1:
            raise InputError(f"{given[0]} gives a table of its own. Leave out {given[1]}.")
        known = MEASURES if reference is None else DIFFERENCES
        for name in (name for name in measures if name not in known):
            raise InputError(
                f"There is no measure {name!r}.{suggestion(name, known)} "
                f"The measures are: {', '.join(known)}."
            )
        if overview:
            return self._overview()
        if orders:
            return self._orders()
        if significance or null_cell is not None:
            return self._rejections(significance, null_cell)
        if reference is not None:
            return self._paired(reference, parameters, measures)
        return self._measures(parameters, measures)

    def _overview(self) -> str:
        if self.style != "table":
            raise InputError("The overview is for a terminal. Leave out --format.")
        return terminal.overview_text(self.study, self.summary.to_pylist())

    def _orders(self) -> str:
        from figures.analysis.orders import order_table
        from sim.analysis.tables import current_results

        table = order_table(current_results(self.folder, self.summary))
        if table.empty:
            raise InputError("No fit chose its orders. Add one, such as 'exact: {select: bic}'.")
        if self.style == "table":
            return terminal.orders_text(table)
        return self._formatted(table, ["share", "bias", "coverage"])

    def _rejections(self, significance: Sequence[float] = (), null_cell: str | None = None) -> str:
        from figures.analysis.rejections import TITLES, rejection_table
        from sim.analysis.tables import current_results

        results = current_results(self.folder, self.summary)
        table, notes = rejection_table(results, significance, null_cell)
        if self.style == "table":
            return terminal.rejections_text(table, notes)
        self.notes += notes
        return self._formatted(table.drop(columns="parameter"), list(TITLES))

    def _paired(self, reference: str, parameters: Sequence[str], measures: Sequence[str]) -> str:
        rows = self.summary.to_pylist()
        names = [row["parameter"] for row in chosen_rows(rows, parameters)] if parameters else []
        table = paired_table(self.study, self.folder, rows, reference, list(set(names)))
        if not len(table):
            raise InputError(
                f"No other estimator shares a cell and a parameter with {reference!r}."
            )
        kinds = {row["parameter"]: row["quantity"] for row in rows}
        usual = {"parameter": _OF_PAIRS, "forecast": _OF_PAIRS, P_VALUE: ("rejection",)}
        compared = dict.fromkeys(kinds[name] for name in table["parameter"].to_pylist())
        measures = measures or _union([usual.get(kind, ("mean_value",)) for kind in compared])
        if self.style == "table":
            return terminal.paired_text(table.to_pylist(), measures)
        return self._formatted(as_frame(table), measures)

    def _measures(self, parameters: Sequence[str], measures: Sequence[str]) -> str:
        rows = self.summary.to_pylist()
        if self.style == "table" and not parameters and not measures:
            return terminal.summary_text(self.study, self.folder, self.summary)
        whole = parameters or self.style == "csv"
        shown = chosen_rows(rows, parameters) if whole else terminal.main_rows(rows)
        kinds = dict.fromkeys(row["quantity"] for row in shown)
        if list(kinds) == [P_VALUE] and not measures and (parameters or self.style != "csv"):
            return self._rejections()
        if self.style == "table":
            return terminal.measures_text(self.study, rows, shown, measures)
        frame = as_frame(pa.Table.from_pylist(shown, self.summary.schema))
        return self._formatted(frame, measures or _union([_ON_A_PAGE[kind] for kind in kinds]))

    def _formatted(self, frame: pd.DataFrame, measures: Sequence[str]) -> str:
        """Write every column as CSV, and in the other formats as many as fit across a page."""
        if self.style != "csv":
            axes = ["d", "n", *self.study.axes]
            wanted = [
                *(name if "reference" in frame else process_column(name) for name in axes),
                *(name for name in _NAMES if name != "planned" or self.caption),
                *(name + end for name in measures for end in ("", "_mcse")),
            ]
            frame = frame[[name for name in dict.fromkeys(wanted) if name in frame]]
        return format_table(frame, self.style, caption=self.caption)


def _union(lists: Sequence[Sequence[str]]) -> list[str]:
    return list(dict.fromkeys(name for names in lists for name in names))
