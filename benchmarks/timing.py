"""Time calls here and in R, as CPU seconds on one core. The best of a few rounds counts."""

import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

from estimators.support.arrays import Floats

_ROUNDS, _TURNS = 3, 5
_SCRIPT = """
suppressMessages(library(fracdiff))
options(warn = -1)
set.seed(1)
panel <- matrix(readBin(commandArgs(TRUE), "double", {count}), nrow = {n})
each <- function() vapply(seq_len(ncol(panel)), function(i) {{ y <- panel[, i]; {call} }}, 0)
answers <- each()
used <- replicate({rounds}, sum(system.time(each())[1:2]))
cat(sprintf("%.17g", c(min(used), answers)))
"""


def seconds_here(call: Callable[[], object], rounds: int = _ROUNDS) -> float:
    """The caller should have made one call already, to load compiled code."""
    times = []
    for _ in range(rounds):
        began = time.process_time()
        call()
        times.append(time.process_time() - began)
    return min(times)


def run_in_r(call: str, panel: Floats) -> tuple[Floats, float]:
    """The number that an R expression in y gives for each series, and its seconds a series."""
    script = _SCRIPT.format(count=panel.size, n=panel.shape[1], call=call, rounds=_ROUNDS)
    with tempfile.TemporaryDirectory() as folder:
        data, program = Path(folder, "panel"), Path(folder, "program.R")
        panel.tofile(data)
        program.write_text(script)
        done = subprocess.run(["Rscript", program, data], stdout=subprocess.PIPE, check=True)
    seconds, *answers = map(float, done.stdout.split())
    return np.array(answers), seconds / len(panel)


def take_turns(*timers: Callable[[], float]) -> list[float]:
    """The best time of each, measured in turn, so that a slow spell hits all alike."""
    return np.min([[timer() for timer in timers] for _ in range(_TURNS)], axis=0).tolist()


def against(ratio: float, target: float) -> str:
    """Table cells for a ratio and its target."""
    return (
        f"{ratio:,.{1 if ratio >= 2 else 2}f} | {target:g}{'' if ratio >= target else ' (missed)'}"
    )
