"""``plan``: check a config, and say what it will cost."""

import os
from typing import Any

import click

from estimators.support.text import aligned, printable
from sim.runner.progress import duration_text
from sim.support.text import value_text

_MOST_VALUES = 15


@click.command("plan")
@click.argument("config")
@click.option("--replications", type=float, metavar="N", help="In place of the config's.")
def command(config: str, replications: Any) -> None:
    """Check a config, and print its cells, estimators, fits, and estimated time and disk.

    CONFIG is a YAML file, or the name of a shipped config. Code that it names is loaded.
    """
    from estimators.simulation.process import Process
    from sim.config import load_study
    from sim.design.costs import estimate, length_warnings

    study = load_study(config, replications)
    cost = estimate(study)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    most = "at most " if study.precision else ""
    lines = [("Study", f"{study.name} (seed {study.seed}, level {study.level})")]
    lines.append(("Cells", f"{len(study.cells):,}"))
    defaults = {name: field.default for name, field in Process.model_fields.items()}
    changed = [k for k, v in study.cells[0].process.items() if v not in (None, defaults.get(k))]
    for name in dict.fromkeys(["d", "n", *study.axes, *changed]):
        values = list(dict.fromkeys(cell.process.get(name) for cell in study.cells))
        texts = [value_text(value) for value in values if value is not None]
        more = f", ... ({len(texts):,} values)" if len(texts) > _MOST_VALUES else ""
        lines.append((f"  {name}", ", ".join(texts[:_MOST_VALUES]) + more))
    lines.append(("Estimators", f"{len(study.estimators)}"))
    lines += [("", estimator.label) for estimator in study.estimators]
    lines.append(("Replications", f"{most}{study.replications:,}"))
    if study.precision:
        lines.append(("Precision", value_text(study.precision)))
    time = f"{duration_text(cost.seconds)} of one core"
    if cores and cores > 1:
        time += f", {duration_text(cost.seconds / cores)} on this machine's {cores}"
    if any(cell.calls for cell in study.cells):
        time += ", if your functions take a millisecond a call"
    files = f"{cost.files:,} file{'s' * (cost.files != 1)}"
    lines += [
        ("Fits", f"{most}{cost.fits:,}"),
        ("Time", f"{most}about {time}"),
        ("Disk", f"{most}about {_size_text(cost.bytes)} in {files}"),
        ("Folder", str(study.default_folder)),
    ]
    click.echo("\n".join(aligned(lines, left=2)))
    for warning in length_warnings(study):
        click.echo(printable(warning), err=True)


def _size_text(size: float) -> str:
    return f"{size / 1e9:,.1f} GB" if size >= 1e9 else f"{max(size / 1e6, 1):.0f} MB"
