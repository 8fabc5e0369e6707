"""The whole of ``coverage.yaml``, start to figures, beside a ``fracdiff()`` fit of each series."""

import tempfile
from pathlib import Path

import numpy as np

from benchmarks.scale import timed_run
from benchmarks.timing import against, run_in_r
from sim import simulate
from sim.config import load_study

_WORKERS, _SAMPLE = 2, 10


def _fracdiff_seconds() -> float:
    """Scaled up from a sample of each cell's series."""
    study = load_study("coverage")
    by_length: dict[int, list[float]] = {}
    for cell in study.cells:
        by_length.setdefault(cell.n, []).append(cell.process["d"])
    total = 0.0
    for n, values in by_length.items():
        panel = np.vstack([simulate(n=n, d=d, seed=study.seed, size=_SAMPLE) for d in values])
        total += run_in_r("fracdiff(y)$d", panel)[1] * len(values) * study.replications
    return total


def report() -> str:
    """As Markdown; a target that is not met says "(missed)"."""
    with tempfile.TemporaryDirectory() as folder:
        timed_run("coverage", Path(folder, "compile"), "--workers", 1, "--replications", 1)
        run = timed_run("coverage", Path(folder, "study"), "--workers", _WORKERS)
    theirs = _fracdiff_seconds()
    shares = {name: seconds / _WORKERS for name, seconds in run.record["spent"].items()}
    shares["starting workers, scheduling and summary"] = run.record["seconds"] - sum(
        shares.values()
    )
    shares["imports, figures and report"] = run.seconds - run.record["seconds"]
    return "\n".join(
        [
            "| Ours, seconds | `fracdiff()`, seconds | Times as fast | Target "
            "| Peak MB, driver | Peak MB, a worker |",
            "|--:" * 6 + "|",
            f"| {run.seconds:.1f} | {theirs:.0f} | {against(theirs / run.seconds, 20)} "
            f"| {run.driver.peak / 1e6:.0f} | {run.worker_peak / 1e6:.0f} |",
            "",
            "| Stage | Share of the time |",
            "|---|--:|",
            *(f"| {name.capitalize()} | {s / run.seconds:.0%} |" for name, s in shares.items()),
        ]
    )
