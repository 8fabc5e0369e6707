"""What ``plan`` foretells of awkward studies, beside what a run on one worker takes."""

import json
import tempfile
from pathlib import Path
from typing import Any

from benchmarks.scale import timed_run
from sim.config import load_study
from sim.runner.planning.projection import project

_FACTOR = 3
_GEGENBAUER = {"ar": 0.9, "gegenbauer_d": 0.45, "gegenbauer_period": 12}
_MANY_D = {"from": 0, "to": 0.4995, "step": 0.0005}
# The replications, the process and the estimator of each study.
_STUDIES: dict[str, tuple[int, dict[str, Any], Any]] = {
    "`ar_lags: [1, 365]`": (1, {"n": 2000}, {"exact": {"ar_lags": [1, 365]}}),
    "Gegenbauer with an AR term": (10, {"n": 20_000, **_GEGENBAUER}, "gph"),
    "2,000 small cells": (10, {"d": _MANY_D, "n": [50, 100]}, "gph"),
    "`whittle`, AR term, n = 10,000,000": (1, {"n": 10**7}, {"whittle": {"p": 1}}),
    "`bfr` (1,d,1)": (1000, {"n": 500, "ar": 0.3}, {"bfr": {"p": 1, "q": 1}}),
    "`bayes`": (100, {"n": 500}, "bayes"),
}


def report() -> str:
    """Return a Markdown table, in which a ratio beyond a factor of three says "(missed)"."""
    lines = ["| Study | Seconds, planned and run | MB, planned and run |", "|---|--:|--:|"]
    for name, (replications, process, estimator) in _STUDIES.items():
        config = {"replications": replications, "process": {"d": 0.2} | process}
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "study.yaml")
            path.write_text(json.dumps(config | {"estimators": [estimator], "figures": []}))
            planned = project(load_study(path))
            run = timed_run(path, Path(folder, "out"), "--workers", 1, "--no-figures")
        # Processor time, so that the comparison holds on a busy machine too.
        used = run.driver.cpu_seconds + sum(worker.cpu_seconds for worker in run.workers)
        memory = _pair(planned.memory / 2**20, run.worker_peak / 2**20)
        lines.append(f"| {name} | {_pair(planned.seconds(1), used)} | {memory} |")
    return "\n".join(lines)


def _pair(planned: float, actual: float) -> str:
    missed = not 1 / _FACTOR <= planned / actual <= _FACTOR
    return f"{planned:,.0f} and {actual:,.0f}{' (missed)' * missed}"
