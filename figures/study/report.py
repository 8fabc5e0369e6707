"""The report of one study."""

import io
from pathlib import Path
from typing import Any

import pandas as pd
from ruamel.yaml import YAML

from figures.data.filters import value_text
from figures.data.results import Results, ResultsOrFolder, read_results
from figures.data.selection import distinct_values
from figures.output.pages import interactive_table, table, write_page
from figures.output.tables import cell_text, with_error
from figures.study.gallery import draw_each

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
}
_OUTCOMES = ("failed", "not_converged", "boundary")


def write_report(study: ResultsOrFolder) -> Path:
    """Draw a study's figures, and write ``report.html``, which needs no other file."""
    results = read_results(study)
    done, planned = results.progress
    fits = results.summary[results.summary["parameter"] == "d"]
    runs = results.study["runs"]
    latest = runs[-1] if runs else {}
    software = {"Python": latest.get("python"), **latest.get("versions", {})}
    summary = _summary(results)
    filters = [*results.axes, "estimator", "parameter"]
    return write_page(
        results.folder / "report.html",
        "study.html",
        title=f"Study: {results.study['name']}",
        done=done,
        planned=planned,
        design=_design(results),
        estimators=table(_estimators(results)),
        figures=draw_each(results),
        summary=interactive_table(summary, filters, compact=True),
        left_out=len(results.summary) - len(summary),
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
    replications = f"{study['replications']:,} a cell"
    if targets := study.get("precision"):
        replications = f"at most {replications}, stopping at a precision: {cell_text(targets)}"
    return [
        ("Cells", f"{len(study['cells']):,}"),
        *((name, settings[name]) for name in results.axes),
        ("In every cell", ", ".join(fixed)),
        ("Replications", replications),
        ("Seed", str(study["seed"])),
        ("Level of intervals", cell_text(study["level"])),
    ]


def _estimators(results: Results) -> pd.DataFrame:
    rows = [
        (entry["label"], entry["method"], cell_text(entry["options"]))
        for entry in results.study["estimators"]
    ]
    return pd.DataFrame(rows, columns=["estimator", "method", "options"])


def _summary(results: Results) -> pd.DataFrame:
    rows = results.summary.sort_values("parameter", key=lambda name: name != "d", kind="stable")
    rows = rows.head(_MOST_ROWS)
    columns: dict[str, Any] = {name: rows[name].map(value_text) for name in results.axes}
    columns |= {name: rows[name] for name in ("estimator", "parameter")}
    for name, heading in _MEASURES.items():
        if rows[name].notna().any():
            pairs = zip(rows[name], rows[f"{name}_mcse"], strict=True)
            columns[heading] = [with_error(value, error, scaled=True) for value, error in pairs]
    columns["fits"] = rows["replications"]
    columns |= {name.replace("_", " "): rows[name] for name in _OUTCOMES if rows[name].any()}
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
