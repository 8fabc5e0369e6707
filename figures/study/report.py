"""The report of one study."""

import io
import math
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd
from markupsafe import Markup
from ruamel.yaml import YAML

from figures.analysis.orders import ORDERS_TITLE, order_table, order_text
from figures.analysis.overview import TYPICAL_AND_WORST, Line, overview
from figures.analysis.rejections import TITLES, by_level, rejection_table
from figures.data.filters import value_text
from figures.data.quantities import P_VALUE, Row
from figures.data.results import Results, ResultsOrFolder, read_results
from figures.data.selection import distinct_values, select
from figures.output.pages import interactive_table, table, write_page
from figures.output.tables import cell_text, with_error
from figures.study.captions import caption
from figures.study.gallery import Drawn, draw_each

# A browser slows to a crawl on more.
_MOST_ROWS = 10_000
_MEASURES = {
    "bias": "bias",
    "sd": "SD",
    "rmse": "RMSE",
    "coverage": "coverage",
    "width": "width",
    "model_se": "model SE",
    "rejection": "rejection",
    "mean": "mean",
    "median": "median",
}
_OUTCOMES = ("failed", "not_converged", "boundary")


def write_report(study: ResultsOrFolder) -> Path:
    """Draw a study's figures, and write ``report.html``, which needs no other file.

    Parameters
    ----------
    study : str, Path or Results
        A results folder, or what `read_results` returned.

    Returns
    -------
    Path
        The page, which is in the results folder.

    Examples
    --------
    >>> import figures, sim
    >>> config = {"replications": 20, "process": {"n": 64}, "estimators": "gph", "figures": []}
    >>> _ = sim.run(config, "plain", workers=0, figures=False, quiet=True)
    >>> figures.write_report("plain").name
    'report.html'
    """
    results = read_results(study)
    done, planned = results.progress
    fits = results.summary.drop_duplicates(["cell", "estimator"])
    rows = results.summary.to_dict("records")
    runs = results.study["runs"]
    latest = runs[-1] if runs else {}
    software = {"Python": latest.get("python"), **latest.get("versions", {})}
    measured = results.summary[results.summary["quantity"] != "diagnostic"]
    summary = _summary(results, measured)
    filters = [*results.axes, "estimator", "parameter"]
    return write_page(
        results.folder / "report.html",
        "study.html",
        title=f"Study: {results.study['name']}",
        done=done,
        planned=planned,
        design=_design(results),
        overview={
            title: table(_overview(lines))
            for title, lines in overview(
                rows, results.study["axes"], results.study["level"]
            ).items()
        },
        overview_note=TYPICAL_AND_WORST,
        estimators=table(_estimators(results, "given")),
        all_options=table(_estimators(results, "options")),
        figures=[(figure, _caption(results, figure)) for figure in draw_each(results)],
        sections=[*_rejections(results), *_orders(results)],
        summary=interactive_table(summary, filters, compact=True),
        left_out=len(measured) - len(summary),
        fits=int(fits["replications"].sum()),
        outcomes={name: int(fits[name].sum()) for name in _OUTCOMES},
        causes=table(_causes(results)) if results.causes else None,
        command=latest.get("command"),
        repeat=f"python -m sim run study.yaml --replications {results.study['replications']}",
        config=_yaml(results.study["config"]),
        runs=table(_runs(runs), digits=1),
        versions=", ".join(f"{name} {version}" for name, version in software.items() if version),
    )


def _design(results: Results) -> list[tuple[str, str]]:
    study, summary = results.study, results.summary
    settings = {
        name: "; ".join(value_text(value) for value in distinct_values(summary[name]))
        for name in results.process_columns
    }
    fixed = [
        f"{name} = {text}"
        for name, text in settings.items()
        if name not in results.axes and (text not in ("0", "none") or name == "d")
    ]
    horizons = max(cell.get("horizons", []) for cell in study["cells"])
    replications = f"{study['replications']:,} a cell"
    if targets := study.get("precision"):
        replications = f"at most {replications}, stopping at a precision: {cell_text(targets)}"
    return [
        ("Cells", f"{len(study['cells']):,}"),
        *((name, settings[name]) for name in results.axes),
        ("In every cell", ", ".join(fixed)),
        *([("Forecast horizons", "; ".join(map(str, horizons)))] if horizons else []),
        ("Replications", replications),
        ("Seed", str(study["seed"])),
        ("Level of intervals", cell_text(study["level"])),
    ]


def _overview(lines: Sequence[Line]) -> pd.DataFrame:
    rows = []
    for line in lines:
        row: dict[tuple[str, str], Any] = {("", "estimator"): line.estimator}
        for entry in line.entries:
            row[entry.measure, entry.heading] = "" if math.isnan(entry.value) else entry.text
            if entry.heading != "typical":
                row[entry.measure, f"{entry.heading} at"] = entry.cell
        rows.append(row | {("", "failed"): line.failed})
    return pd.DataFrame(rows)


def _caption(results: Results, figure: Drawn) -> str:
    if not figure.paths:
        return ""
    spec = figure.spec
    return caption(spec, select(results, spec.parameter or "d", spec.estimators, None).parameter)


def _estimators(results: Results, options: str) -> pd.DataFrame:
    """Tabulate the estimators with the options that were ``given``, or with all ``options``."""
    rows = [
        (entry["label"], entry["method"], cell_text(entry[options]))
        for entry in results.study["estimators"]
    ]
    return pd.DataFrame(rows, columns=["estimator", "method", "options"])


def _summary(results: Results, measured: pd.DataFrame) -> pd.DataFrame:
    rows = measured.sort_values("parameter", key=lambda name: name != "d", kind="stable")
    rows = rows.head(_MOST_ROWS)
    # The mean and the median add nothing to the bias, where there is a true value.
    shown = [name for name in _MEASURES if name in rows and rows[name].notna().any()]
    shown = [name for name in shown if name not in ("mean", "median") or rows["true"].isna().any()]
    measures = {name: _MEASURES[name] for name in shown}
    frame = _frame(results, rows.to_dict("records"), ["estimator", "parameter"], measures)
    counts = {"fits": "replications"} | {n.replace("_", " "): n for n in _OUTCOMES if rows[n].any()}
    return frame.assign(**{heading: rows[name].tolist() for heading, name in counts.items()})


def _rejections(results: Results) -> Iterator[tuple[str, Markup, Sequence[str]]]:
    """Yield the title, the table and the notes of the rejection rates and the adjusted power."""
    if (results.summary["parameter"] == P_VALUE).any():
        rates, notes = rejection_table(results)
        for measure in filter(rates.columns.__contains__, TITLES):
            rows, levels = by_level(rates, measure)
            adjusted = measure == "adjusted_power"
            names = ["estimator", *["null_cell"] * adjusted]
            frame = _frame(results, rows, names, dict(zip(levels, levels, strict=True)))
            shown = interactive_table(frame, [*results.axes, "estimator"], compact=True)
            yield TITLES[measure], shown, notes if adjusted else ()


def _orders(results: Results) -> Iterator[tuple[str, Markup, Sequence[str]]]:
    """Yield the title and the table of the orders that were selected, if any were."""
    rows = [row | {"order": order_text(row)} for row in order_table(results).to_dict("records")]
    if rows:
        measures = {name: name for name in ("share", "bias", "coverage")}
        frame = _frame(results, rows, ["estimator", "order"], measures)
        shown = interactive_table(frame, [*results.axes, "estimator", "order"], compact=True)
        yield ORDERS_TITLE, shown, ()


def _frame(
    results: Results, rows: Sequence[Row], names: Sequence[str], measures: Mapping[str, str]
) -> pd.DataFrame:
    """Tabulate the grid's axes, some named columns, and measures with their errors by heading."""
    columns = {name: [value_text(row[name]) for row in rows] for name in results.axes}
    columns |= {name.replace("_", " "): [row[name] for row in rows] for name in names}
    for name, heading in measures.items():
        columns[heading] = [with_error(row[name], row[f"{name}_mcse"], scaled=True) for row in rows]
    return pd.DataFrame(columns)


def _causes(results: Results) -> pd.DataFrame:
    causes = pd.DataFrame(results.causes).reindex(
        columns=["estimator", "status", "count", "message", "replay"]
    )
    return causes.rename(columns={"message": "cause", "replay": "to see an example"})


def _runs(runs: list[dict[str, Any]]) -> pd.DataFrame:
    names = ["started", "outcome", "fits", "seconds", "host", "commit"]
    return pd.DataFrame(runs).reindex(columns=names).dropna(axis=1, how="all")


def _yaml(config: Any) -> str:
    writer, text = YAML(typ="safe", pure=True), io.StringIO()
    writer.representer.sort_base_mapping_type_on_output = False
    writer.dump(config, text)
    return text.getvalue()
