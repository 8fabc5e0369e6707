"""``plan``: check a config, and say what it will cost."""

from __future__ import annotations

import math
import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from estimators.support.text import aligned, printable
from sim.runner.progress import duration_text
from sim.support.errors import StudyError
from sim.support.text import value_text

if TYPE_CHECKING:
    from sim.design.cluster import ClusterSettings
    from sim.design.study import Study
    from sim.runner.planning.projection import Projection

_MOST_VALUES = 15
_NAME_WIDTH = 12


@click.command("plan")
@click.argument("config")
@click.option("--replications", type=float, metavar="N", help="In place of the config's.")
@click.option("--site", type=Path, metavar="FILE", help="A site's cluster settings, as for submit.")
@click.option("--no-trial", is_flag=True, help="Fit nothing, and so give no time or memory.")
def command(config: str, replications: Any, site: Path | None, no_trial: bool) -> None:
    """Check a config, and print its cells, estimators and fits, and its disk, time and memory.

    CONFIG is a YAML file, or the name of a shipped config. The time and memory come from a trial
    of a few seconds, which also calls your own functions. Nothing is stored.
    """
    from sim.cluster.site import combined_settings
    from sim.config import load_study
    from sim.design.costs import failure_warnings
    from sim.runner.planning.projection import project

    study = load_study(config, replications)
    cluster = combined_settings(study.cluster, site, {})
    _print(_description(study))
    warnings = failure_warnings(study)
    if not no_trial:
        try:
            found = project(study)
        except StudyError as error:
            warnings.append(f"Warning: the time and memory are unknown, since {error}")
        else:
            _print(_costs(study, found, cluster if study.cluster or site else None))
            warnings += _cost_warnings(found, cluster)
    for warning in warnings:
        click.echo(printable(warning), err=True)


def _description(study: Study) -> list[tuple[str, str]]:
    from estimators.simulation.process import Process
    from sim.design.costs import count_files, count_fits, disk_bytes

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
    files = count_files(study)
    disk = f"about {_size_text(disk_bytes(study))} in {files:,} file{'s' * (files != 1)}"
    return [
        *lines,
        ("Fits", f"{most}{count_fits(study):,}"),
        ("Disk", f"{most}{disk}"),
        ("Folder", str(study.default_folder)),
    ]


def _costs(
    study: Study, found: Projection, cluster: ClusterSettings | None
) -> list[tuple[str, str]]:
    workers = {"this machine's {}": _cores()}
    if cluster:
        workers["the cluster's {:,}"] = cluster.jobs * cluster.cores
    about = "at least" if found.is_lower_bound else "at most about" if study.precision else "about"
    times = [f"{about} {duration_text(found.seconds(1))} of one core"] + [
        f"{duration_text(found.seconds(count))} on {whose.format(count)}"
        for whose, count in workers.items()
        if count > 1
    ]
    return [("Time", ", ".join(times)), ("Memory", f"about {_size_text(found.memory)} a worker")]


def _cost_warnings(found: Projection, cluster: ClusterSettings) -> list[str]:
    import psutil

    warnings, needs = [], f"Warning: a worker needs about {_size_text(found.memory)}"
    if found.memory > (share := cluster.mebibytes * 2**20 / cluster.cores):
        enough = math.ceil(1.5 * found.memory * cluster.cores / 2**30)
        warnings.append(
            f"{needs}, and a cluster job has {_size_text(share)} for each. "
            f"For submit, set cluster.memory to {enough}GB."
        )
    if found.memory * _cores() > (total := psutil.virtual_memory().total):
        fitting = int(total / found.memory)
        fix = f"use --workers {fitting}" if fitting else "use a larger machine"
        warnings.append(f"{needs}, and this machine has {_size_text(total)}. For run, {fix}.")
    if found.is_lower_bound:
        warnings.append("Warning: a fit was too slow to wait for, so the time may be far longer.")
    elif found.untried:
        warnings.append(
            f"Note: the trial ended before it reached the kind of process or the estimators of "
            f"{found.untried:,} cell(s), which are taken to cost as much as the others."
        )
    return warnings


def _print(lines: list[tuple[str, str]]) -> None:
    """Print names and values in two columns, as wide in each call."""
    click.echo(
        "\n".join(aligned([(name.ljust(_NAME_WIDTH), text) for name, text in lines], left=2))
    )


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _size_text(size: float) -> str:
    """Write bytes in the units of batch systems, whose GB is 1,024 MB."""
    return f"{size / 2**30:,.1f} GB" if size >= 2**30 else f"{max(size / 2**20, 1):.0f} MB"
