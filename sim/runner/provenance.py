"""The record of a run: who ran what, with which software."""

import json
import platform
import shlex
import subprocess
from contextlib import suppress
from dataclasses import asdict
from datetime import UTC, datetime
from importlib import metadata
from pathlib import Path
from typing import Any
from uuid import uuid4

from sim.design.settings import Settings
from sim.design.study import Study
from sim.runner.dask.checks import PACKAGES
from sim.support.text import shown_path


def now() -> str:
    """Return the present time in UTC, as ISO 8601 text."""
    return datetime.now(UTC).isoformat(timespec="seconds")


def new_record(study: Study, folder: Path, settings: Settings) -> dict[str, Any]:
    """Start the entry that ``study.json`` keeps of this run."""
    versions = {}
    for package in ("arfima-sim", *PACKAGES, "pandas"):
        with suppress(metadata.PackageNotFoundError):
            versions[package] = metadata.version(package)
    return {
        "id": uuid4().hex[:12],
        "started": now(),
        "command": run_command(study, folder),
        "settings": asdict(settings) | {"replications": study.replications},
        "host": platform.node(),
        "python": platform.python_version(),
        "versions": versions,
        "commit": _commit(),
    }


def run_command(study: Study, folder: Path) -> str | None:
    """Return the shell command that resumes the study, or None if only Python can."""
    passed = any(not call.function.named for cell in study.cells for call in cell.calls)
    if study.path is None or passed:
        return None
    options = ["--out", shown_path(folder), "--replications", str(study.replications)]
    return shlex.join(["python", "-m", "sim", "run", shown_path(study.path), *options])


def _commit() -> str | None:
    """Find the commit of arfima-sim: a checkout's, or the one that pip installed from."""
    root = Path(__file__).parents[2]
    with suppress(OSError, subprocess.SubprocessError, metadata.PackageNotFoundError):
        if (root / ".git").exists():
            command = ["git", "-C", str(root), "rev-parse", "HEAD"]
            done = subprocess.run(command, capture_output=True, text=True, timeout=10, check=True)
            return done.stdout.strip()
        origin = json.loads(
            metadata.distribution("arfima-sim").read_text("direct_url.json") or "{}"
        )
        commit: str | None = origin.get("vcs_info", {}).get("commit_id")
        return commit
    return None
