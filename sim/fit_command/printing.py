"""Fits as text for a terminal, or as JSON."""

import json
import math
from collections.abc import Iterator, Mapping, Sequence
from textwrap import fill
from typing import Any

import numpy as np
import pandas as pd

from estimators.api import notes
from estimators.api.summary import WIDTH, coefficient_table
from estimators.support.arrays import Floats
from estimators.support.text import aligned
from sim.data.transform import Prepared
from sim.fit_command.outcomes import Outcome
from sim.fit_command.request import Request
from sim.fit_command.tables import TitledTable, fit_label, overview

TablesByFit = Sequence[Mapping[str, TitledTable]]

# What is said in a table of several fits, in place of each one's own warnings.
_WARNINGS = (
    (notes.rivals, "a mode with another d has real weight; --show modes lists it"),
    (
        notes.misfits,
        "the residuals fail the Ljung-Box check, so d may be biased; --select-order with one "
        "method tries other AR and MA orders",
    ),
)


def as_text(
    panel: Sequence[Prepared], outcomes: Sequence[Outcome], tables: TablesByFit, request: Request
) -> str:
    """Lay out the fits for a terminal. `tables` holds each outcome's tables, by name."""
    blocks = [_heading(panel, max(len(panel), len({outcome.group for outcome in outcomes})))]
    if len(outcomes) == 1 and (fit := outcomes[0].fit):
        blocks.append(coefficient_table(fit, request.command))
    else:
        blocks.append("\n".join(_comparison(outcomes, request)))
    for outcome, own in zip(outcomes, tables, strict=True):
        for name in request.tables:
            if result := own.get(name):
                # Tests are of the series, so all the methods that fit it share one table.
                label = outcome.group if name == "memory-tests" else _label(outcome, request)
                title = f"{label}: {result.title}" if label and len(outcomes) > 1 else result.title
                blocks.append(f"{fill(title, WIDTH)}\n{_frame_text(result.frame)}")
    return "\n\n".join(dict.fromkeys(blocks))


def as_json(
    panel: Sequence[Prepared], outcomes: Sequence[Outcome], tables: TablesByFit, request: Request
) -> str:
    """Write one JSON object, which is the fit itself or else lists several under ``fits``."""
    records = []
    for outcome, own in zip(outcomes, tables, strict=True):
        record = _record(outcome, request)
        for name in request.tables:
            if result := own.get(name):
                record[name.replace("-", "_")] = result.frame.to_dict("records")
        records.append(record)
    first = panel[0]
    whole: dict[str, Any] = {"column": first.series.column.name, "series": first.name}
    if request.shared:
        whole["groups"] = [data.series.group for data in panel]
    if request.compares or (first.series.group is not None and not request.shared):
        whole |= {"method": "all" if request.compares else outcomes[0].method, "fits": records}
    else:
        whole |= records[0]
    return json.dumps(_json_safe(whole | {"notes": notes_of(panel)}), indent=2, allow_nan=False)


def notes_of(panel: Sequence[Prepared]) -> list[str]:
    """List the choices that were made for the user in reading and transforming the data."""
    return list(dict.fromkeys(note for data in panel for note in (*data.series.notes, *data.notes)))


def _heading(panel: Sequence[Prepared], groups: int) -> str:
    first = panel[0]
    lines = [f"Series: {first.name}, from {first.series.column.source}"]
    if groups > 1:
        lines.append(f"Groups: {groups}")
    elif time := first.series.time_name:
        start, end = first.timeline.take(np.array([0, -1])).labels()
        lines.append(f"Sample: {start} to {end} ({time})")
    if diff := first.transform.diff:
        lines.append(f"d is that of the differenced series: add {diff} for d before --diff.")
    return "\n".join(lines)


def _label(outcome: Outcome, request: Request) -> str:
    return fit_label(outcome) if request.compares else str(outcome.group)


def _comparison(outcomes: Sequence[Outcome], request: Request) -> Iterator[str]:
    frame = overview(outcomes)
    # Different methods' likelihoods are not comparable, so they would only mislead here.
    hidden = ["message", "loglik" if request.compares else "method"]
    what = "each method" if request.compares else outcomes[0].method
    yield f"Estimates of d by {what}, with {100 * request.level:g}% intervals"
    yield _frame_text(frame.drop(columns=hidden).round(4))
    for option in dict.fromkeys(name for own in request.methods.values() for name in own):
        takers = [method for method, own in request.methods.items() if option in own]
        if len(takers) < len(request.methods):
            yield fill(f"The option {option} applies only to {', '.join(takers)}.", WIDTH)
    for message, rows in frame.groupby("message", sort=False):
        if message:
            labels = ", ".join(_label(outcomes[row], request) for row in rows.index)
            yield fill(f"{labels}: {message}", WIDTH, subsequent_indent="  ")
    for applies, warning in _WARNINGS:
        if labels := ", ".join(
            _label(each, request) for each in outcomes if each.fit and applies(each.fit)
        ):
            yield fill(
                f"{labels}: {warning}", WIDTH, subsequent_indent="  ", break_on_hyphens=False
            )


def _frame_text(frame: pd.DataFrame) -> str:
    if frame.empty:
        return "(none)"
    is_text = [dtype.kind not in "iuf" for dtype in frame.dtypes]
    columns = [
        [str(name), *(map(str, values) if text else _numbers(values.to_numpy()))]
        for (name, values), text in zip(frame.items(), is_text, strict=True)
    ]
    return "\n".join(aligned(list(zip(*columns, strict=True)), is_text))


def _numbers(values: Floats) -> list[str]:
    """Format a column with the fewest decimals that show seven digits of its largest value."""
    finite = values[np.isfinite(values)]
    largest = float(abs(finite).max(initial=0)) or 1.0
    most = max(3, 6 - math.floor(math.log10(largest)))
    if most > 9 or largest >= 1e12:
        return ["" if math.isnan(value) else f"{value:.5e}" for value in values.tolist()]
    decimals = next((k for k in range(most) if (finite.round(k) == finite).all()), most)
    faint = 10.0 ** (2 - most)
    return [
        "" if math.isnan(y) else f"{y:.3e}" if 0 < abs(y) < faint else f"{y + 0.0:.{decimals}f}"
        for y in values.tolist()
    ]


def _record(outcome: Outcome, request: Request) -> dict[str, Any]:
    record = overview([outcome]).to_dict("records")[0] | {"level": request.level, "params": {}}
    if (fit := outcome.fit) is None:
        return record
    record |= {
        "params": fit.params,
        "options": fit.options,
        "diagnostics": fit.diagnostics,
        "modes": fit.modes,
    }
    if model := fit.model:
        likelihood = fit.options["criterion"] != "mpl"
        record |= {
            "aic": model.aic if likelihood else None,
            "bic": model.bic if likelihood else None,
            "wald": model.wald_test()._asdict(),
            "residual_check": model.residual_check()._asdict(),
            "dropped": model.notes,
        }
        if pieces := notes.ratio_set(fit):
            record["likelihood_ratio_set"] = pieces
    if fit.posterior:
        record["convergence"] = fit.posterior.diagnostics().to_dict("index")
        if (shares := fit.posterior.model_probabilities()) is not None:
            table = shares.stack().rename("probability").reset_index()
            record["model_probabilities"] = table.to_dict("records")
    return record


def _json_safe(value: Any) -> Any:
    """Convert to plain Python values, with None for NaN and infinity, which JSON lacks."""
    if isinstance(value, Mapping):
        return {str(key): _json_safe(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_json_safe(item) for item in value]
    if isinstance(value, np.generic):
        value = value.item()
    return None if isinstance(value, float) and not math.isfinite(value) else value
