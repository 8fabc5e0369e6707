"""The whole of ``reproduce all``, on a first run that must compile and on a later one."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from sim.reproduce import SOURCES
from sim.reproduce.records import read_records
from sim.reproduce.tally import missing_files

_WORKERS, _MOST_SECONDS = 2, 240


def _seconds(out: Path, code_cache: Path) -> float:
    command = [sys.executable, "-m", "sim", "reproduce", "all", f"--workers={_WORKERS}"]
    environment = os.environ | {"NUMBA_CACHE_DIR": str(code_cache)}
    began = time.perf_counter()
    subprocess.run([*command, "--out", out], env=environment, stdout=subprocess.DEVNULL, check=True)
    seconds = time.perf_counter() - began
    if missing := missing_files(read_records(out, SOURCES).values()):
        sys.exit(
            f"This benchmark needs {', '.join(missing)}. Name their folder in ARFIMA_SIM_DATA, or "
            "run python -m sim reproduce all --download once."
        )
    return seconds


def report() -> str:
    """As Markdown; a target that is not met says "(missed)"."""
    lines = ["| Run, into an empty folder | Seconds | Target, at most |", "|---|--:|--:|"]
    with tempfile.TemporaryDirectory() as folder:
        for number, name in enumerate(["The first, which compiles every kernel", "A later one"]):
            seconds = _seconds(Path(folder, f"run{number}"), Path(folder, "code"))
            missed = " (missed)" if seconds > _MOST_SECONDS else ""
            lines.append(f"| {name} | {seconds:.0f} | {_MOST_SECONDS}{missed} |")
    return "\n".join(lines)
