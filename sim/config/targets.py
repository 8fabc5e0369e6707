"""The keys that say what a study measures: ``horizons``, ``significance`` and ``null_cell``."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from estimators.registry import EVERY, get_method
from figures.data.filters import null_cells
from figures.data.quantities import significance_levels
from sim.config.document import Document, shown, spelling_hint
from sim.config.grids import axis
from sim.config.sections import LONGEST_HORIZON, MOST_HORIZONS
from sim.design.study import Cell, Estimator
from sim.support.errors import InputError
from sim.support.keys import canonical, digest


def with_horizons(document: Document, value: Any, cells: Sequence[Cell]) -> tuple[Cell, ...]:
    """Give the horizons to each cell that has an estimator which may forecast.

    The horizons change a cell's series and its columns, so they enter its version. The other cells
    keep their series and their rows.
    """
    if value is None:
        for each in (e for cell in cells for e in cell.estimators if e.kind == "forecaster"):
            raise document.error(
                ("estimators",), f"{each.method} only forecasts. Add 'horizons: [1, 5]', say."
            )
        return tuple(cells)
    horizons = _horizons(document, value)
    estimators = {each.label: each for cell in cells for each in cell.estimators}
    forecasting = {label for label, each in estimators.items() if _may_forecast(each)}
    if not forecasting:
        raise document.error(
            ("horizons",),
            "none of these estimators forecasts. Add an exact method such as bfr, a rival such as "
            "har, or your own function.",
        )
    suffix = f"+horizons-{digest(canonical(horizons))}"
    return tuple(
        replace(cell, horizons=horizons, version=cell.version + suffix)
        if any(each.label in forecasting for each in cell.estimators)
        else cell
        for cell in cells
    )


def read_significance(document: Document, value: Any, cells: Sequence[Cell]) -> tuple[float, ...]:
    """Return the significance levels that the config asks for, if any."""
    if value is None:
        return ()
    _require_tests(document, "significance", cells)
    levels = [item for item, _ in axis(document, value, ("significance",))]
    try:
        return significance_levels(levels)
    except InputError as error:
        raise document.error(("significance",), str(error)) from None


def read_null_cell(
    document: Document, value: Mapping[str, Any] | str | None, cells: Sequence[Cell]
) -> Mapping[str, Any] | str | None:
    """Return the config's null cell, after checking that the study has it."""
    if value is not None:
        _require_tests(document, "null_cell", cells)
        try:
            null_cells({cell.name: cell.process for cell in cells}, value)
        except InputError as error:
            raise document.error(("null_cell",), str(error)) from None
    return value


def _horizons(document: Document, value: Any) -> tuple[int, ...]:
    steps = set()
    for step, place in axis(document, value, ("horizons",)):
        if isinstance(step, bool) or step not in range(1, LONGEST_HORIZON + 1):
            raise document.error(
                place,
                f"{shown(step)} is not a horizon. Write whole numbers of steps from 1 to "
                f"{LONGEST_HORIZON:,}, such as [1, 5].{spelling_hint(step)}",
            )
        steps.add(int(step))
    if len(steps) > MOST_HORIZONS:
        raise document.error(("horizons",), f"the limit is {MOST_HORIZONS} horizons. Use fewer.")
    return tuple(sorted(steps))


def _may_forecast(estimator: Estimator) -> bool:
    if estimator.call:
        return estimator.kind != "test"
    method = get_method(estimator.method, EVERY)
    return method.can_forecast(method.parse(estimator.given))


def _require_tests(document: Document, key: str, cells: Sequence[Cell]) -> None:
    if not any(each.call or each.kind == "test" for cell in cells for each in cell.estimators):
        raise document.error((key,), f"{key} is for tests. Add some, as in 'tests: [kpss]'.")
