"""How a study scales with workers and with its size. It needs two idle cores."""

import json
import re
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

from figures.data.layout import BLOCK
from figures.data.row_files import open_rows
from sim.config import load_study
from sim.storage.store import Store

_LEAST_SPEEDUP, _MOST_MEMORY_GROWTH = 1.8, 1.5
# Timing noise may add this much to a time that is in proportion.
_MOST_TIME_GROWTH = 11.0


@dataclass(frozen=True)
class Usage:
    """Of one process: its CPU time, and its peak resident memory in bytes."""

    cpu_seconds: float
    peak: int


@dataclass(frozen=True)
class Run:
    """One ``sim run`` from start to exit. `record` is its entry in ``study.json``."""

    seconds: float
    driver: Usage
    workers: list[Usage]
    files: int
    bytes: int
    record: dict

    @property
    def worker_peak(self) -> int:
        return max(worker.peak for worker in self.workers)


def timed_run(config: str | Path, out: Path, *options: object) -> Run:
    """Run a study into a new folder, with these options of ``run``, and watch its processes."""
    command = [sys.executable, "-m", "sim", "run", config, "--out", out, "--quiet", *options]
    seen: dict[int, Usage] = {}
    began = time.perf_counter()
    with psutil.Popen(list(map(str, command)), stdout=subprocess.DEVNULL) as driver:
        while driver.poll() is None:
            with suppress(psutil.NoSuchProcess):
                for process in (driver, *driver.children()):
                    if process is driver or "sim.runner.dask.worker" in process.cmdline():
                        seen[process.pid] = usage(process, seen.get(process.pid))
            time.sleep(0.1)
    seconds = time.perf_counter() - began
    if driver.returncode:
        raise RuntimeError(f"The study failed with status {driver.returncode}.")
    sizes = [path.stat().st_size for path in (out / "estimates").iterdir()]
    record = json.loads((out / "study.json").read_text())["runs"][-1]
    return Run(seconds, seen.pop(driver.pid), list(seen.values()), len(sizes), sum(sizes), record)


def usage(process: psutil.Process, earlier: Usage | None = None) -> Usage:
    peaks = [process.memory_info().rss, earlier.peak if earlier else 0]
    # Linux keeps the peak itself, so that none can fall between two looks.
    with suppress(OSError):
        status = Path(f"/proc/{process.pid}/status").read_text()
        peaks += [1024 * int(size) for size in re.findall(r"VmHWM:\s*(\d+)", status)]
    times = process.cpu_times()
    return Usage(times.user + times.system, max(peaks))


def growth(folder: Path, replications: int) -> str:
    """Two workers against one, and ten times the replications.

    There are no figures, whose fixed time and memory would hide any growth. Start-up is the time
    of a study with the same estimators and next to no work.
    """
    tiny = folder / "start.yaml"
    least = {"replications": 1, "process": {"d": [0.1, 0.2], "n": 100}}
    tiny.write_text(json.dumps({**load_study("coverage").config, **least}))

    def run(name: str, config: str | Path, workers: int, *options: object) -> Run:
        return timed_run(config, folder / name, "--workers", workers, "--no-figures", *options)

    run("compile", tiny, 1)
    start = {workers: run(f"start-{workers}", tiny, workers).seconds for workers in (1, 2)}
    designs = [(1, replications), (2, replications), (2, 10 * replications)]
    runs = [run(f"{w}-{r}", "coverage", w, "--replications", r) for w, r in designs]
    net = [each.seconds - start[w] for each, (w, _) in zip(runs, designs, strict=True)]
    lines = [
        "| Workers | Replications | Seconds | Less start-up | Tasks | Files | MB on disk "
        "| Peak MB, driver | Peak MB, each worker |",
        "|--:" * 9 + "|",
    ]
    for (workers, size), each, seconds in zip(designs, runs, net, strict=True):
        peaks = ", ".join(f"{worker.peak / 1e6:.0f}" for worker in each.workers)
        lines.append(
            f"| {workers} | {size:,} | {each.seconds:.1f} | {seconds:.1f} "
            f"| {each.record['tasks']:,} | {each.files:,} | {each.bytes / 1e6:,.0f} "
            f"| {each.driver.peak / 1e6:.0f} | {peaks} |"
        )
    _, usual, large = runs
    speedup, longer = net[0] / net[1], net[2] / net[1]
    driver, worker = large.driver.peak / usual.driver.peak, large.worker_peak / usual.worker_peak
    lines += [
        "",
        f"Two workers are {speedup:.2f} times as fast as one (target {_LEAST_SPEEDUP})"
        f"{' (missed)' * (speedup < _LEAST_SPEEDUP)}.",
        f"Ten times the study takes {longer:.1f} times as long"
        f"{' (missed)' * (longer > _MOST_TIME_GROWTH)}, {driver:.2f} times the driver's "
        f"memory and {worker:.2f} times a worker's (target {_MOST_MEMORY_GROWTH})"
        f"{' (missed)' * (max(driver, worker) > _MOST_MEMORY_GROWTH)}.",
    ]
    return "\n".join(lines)


def costs(folder: Path) -> str:
    """The CPU time of a task and of a file, as Markdown."""
    found = {**_task_costs(folder), **_file_costs(folder)}
    rows = [f"| {name} | {1000 * seconds:.2g} |" for name, seconds in found.items()]
    return "\n".join(["| Step | CPU milliseconds |", "|---|--:|", *rows])


def _task_costs(folder: Path) -> dict[str, float]:
    """From the same fits in few tasks and in many."""
    config = folder / "tasks.yaml"
    config.write_text(
        "{replications: 60, process: {d: {from: 0, to: 0.38, step: 0.02}, n: 32}, estimators: gph}"
    )
    options = ("--workers", 2, "--no-figures", "--batch-size")
    few, many = (timed_run(config, folder / f"tasks-{size}", *options, size) for size in (60, 1))
    tasks = many.record["tasks"] - few.record["tasks"]
    working = [sum(worker.cpu_seconds for worker in run.workers) for run in (few, many)]
    driving = many.driver.cpu_seconds - few.driver.cpu_seconds
    return {
        "A task, in the driver and its scheduler": driving / tasks,
        "The least task, in a worker, with its one small file": (working[1] - working[0]) / tasks,
    }


def _file_costs(folder: Path, repeats: int = 20) -> dict[str, float]:
    config, out = folder / "files.yaml", folder / "files"
    config.write_text("{process: {d: 0.2, n: 32}, estimators: exact}")
    study = load_study(config)
    (cell,) = study.cells
    (slot,) = Store(out, study.seed, study.level).slots(cell, cell.estimators[0], range(BLOCK))
    found = {}
    for rows in (1000, BLOCK):
        timed_run(config, out, "--workers", 0, "--no-figures", "--replications", rows)
        fits = slot.read()
        assert fits is not None
        last = fits.take(fits.replication >= rows - 100)
        began = time.process_time()
        for _ in range(repeats):
            slot.add(last)
        found[f"Adding rows to a file of {rows:,}"] = (time.process_time() - began) / repeats
    began = time.process_time()
    for _ in range(repeats):
        open_rows(slot.path)
    found[f"Checking a file of {BLOCK:,} rows"] = (time.process_time() - began) / repeats
    return found


def report() -> str:
    """As Markdown; a target that is not met says "(missed)"."""
    with tempfile.TemporaryDirectory() as name:
        return f"{growth(Path(name), load_study('coverage').replications)}\n\n{costs(Path(name))}"
