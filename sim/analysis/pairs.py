"""Differences between estimators. They fit the same series, so the differences are precise."""

from __future__ import annotations

from collections import defaultdict
from itertools import combinations
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa

from estimators.result import columns_of
from estimators.support.arrays import Floats
from estimators.support.spelling import suggestion
from figures.data.fits import Fits, as_frame
from sim.analysis.measures import Moments
from sim.design.study import BLOCK, Cell, Estimator, Study
from sim.storage.columns import CELL_FIELDS, constants
from sim.storage.manifest import stored_study
from sim.storage.store import Store
from sim.support.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

DIFFERENCES = ("bias", "mae", "mse", "coverage", "width", "rejection")

_OF_INTERVALS = DIFFERENCES[3:]
_SCHEMA = pa.schema(
    [
        *CELL_FIELDS,
        *(pa.field(name, pa.string()) for name in ("estimator", "reference", "parameter")),
        pa.field("pairs", pa.int64()),
        *(pa.field(name + end, pa.float64()) for name in DIFFERENCES for end in ("", "_mcse")),
    ]
)


def paired(folder: str | Path, reference: str | None = None, parameter: str = "d") -> pd.DataFrame:
    """Each estimator's measures minus the reference's, with Monte Carlo standard errors.

    `reference` is a label; without one, every two estimators of a cell are compared. ``pairs``
    counts the series for which both have an estimate. In the coverage and the rejection rate a
    failed fit counts as a miss, as it does in the summary.
    """
    path = Path(folder).expanduser()
    return as_frame(paired_table(stored_study(path), path, reference, parameter))


def paired_table(study: Study, folder: Path, reference: str | None, parameter: str) -> pa.Table:
    store = Store(folder, study.seed, study.level)
    base = None if reference is None else find_estimator(study, reference).label
    extents = store.extents()
    rows = []
    for cell in study.cells:
        pairs = [
            (b, a) if a.label == base or not base else (a, b)
            for a, b in combinations(cell.estimators, 2)
        ]
        pairs = [pair for pair in pairs if base in (None, pair[1].label)]
        if pairs and (true := cell.true_value(parameter)) is not None:
            rows += _compare(store, cell, pairs, parameter, true, extents.get(cell.key, 0))
    return pa.Table.from_pylist(rows, _SCHEMA)


def find_estimator(study: Study, name: str) -> Estimator:
    """Find an estimator by its label, in any letter case, or by a method that only it has."""
    for matches in (
        [each for each in study.estimators if each.label == name],
        [each for each in study.estimators if each.label.lower() == name.lower()],
        [each for each in study.estimators if each.method.lower() == name.lower()],
    ):
        if len(matches) == 1:
            return matches[0]
    labels = [each.label for each in study.estimators]
    raise InputError(
        f"The study has no one estimator {name!r}.{suggestion(name, labels)} "
        f"Its labels are: {'; '.join(labels)}."
    )


def _compare(
    store: Store,
    cell: Cell,
    pairs: list[tuple[Estimator, Estimator]],
    parameter: str,
    true: float,
    extent: int,
) -> list[dict[str, Any]]:
    moments: dict[tuple[int, str], Moments] = defaultdict(Moments)
    with_interval = {e.key for e in cell.estimators if e.has_interval and parameter == "d"}
    for slots in zip(*(store.slots(cell, e, range(extent)) for e in cell.estimators), strict=True):
        scores = {}
        for slot in slots:
            if (fits := slot.read(columns_of(parameter))) is not None:
                scores[slot.estimator.key] = scored = _scores(fits, parameter, true)
                if np.isfinite(scored["width"]).any():
                    with_interval.add(slot.estimator.key)
        for k, (one, other) in enumerate(pairs):
            for name in DIFFERENCES if {one.key, other.key} <= scores.keys() else ():
                difference = scores[one.key][name] - scores[other.key][name]
                moments[k, name].add(difference[np.isfinite(difference)])
    rows = []
    for k, (one, other) in enumerate(pairs):
        row = constants(cell, one) | {"reference": other.label, "parameter": parameter}
        for name in DIFFERENCES:
            if name not in _OF_INTERVALS or {one.key, other.key} <= with_interval:
                row |= {name: moments[k, name].mean, f"{name}_mcse": moments[k, name].mcse}
        rows.append(row | {"pairs": moments[k, "bias"].count})
    return rows


def _scores(fits: Fits, parameter: str, true: float) -> dict[str, Floats]:
    """Return each fit's term in each measure, by its place in the block; NaN if it has none."""
    estimate, _, lower, upper = map(fits.column, columns_of(parameter))
    attempted = np.where(np.isfinite(estimate) | fits.failed, 1.0, np.nan)
    error, width = estimate - true, upper - lower
    covers = (lower <= true) & (true <= upper)
    rejects = ~np.isnan(width) & ((lower > 0) | (upper < 0))
    scores = np.full((len(DIFFERENCES), BLOCK), np.nan)
    values = error, abs(error), error**2, attempted * covers, width, attempted * rejects
    scores[:, fits.replication % BLOCK] = values
    return dict(zip(DIFFERENCES, scores, strict=True))
