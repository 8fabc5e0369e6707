"""Checks, made before work starts, that other machines can do the driver's work."""

from __future__ import annotations

import hashlib
import os
import platform
import socket
import tempfile
from collections.abc import Mapping
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import TYPE_CHECKING

from sim.support.errors import StudyError

if TYPE_CHECKING:
    from distributed import Client

# These decide the numbers, the files, or whether a task can be unpickled. Their patch releases
# promise to change none of that, so only the first two parts of a version are compared.
PACKAGES = ("numpy", "scipy", "numba", "pyarrow", "pydantic", "cloudpickle", "dask", "distributed")
FIX = "Start the workers in the driver's environment (for submit, set python or prologue)."


@cache
def software() -> dict[str, str]:
    """Return the versions that a worker must share with its driver."""
    versions = {"Python": platform.python_version(), **{name: _version(name) for name in PACKAGES}}
    releases = {name: ".".join(version.split(".")[:2]) for name, version in versions.items()}
    return {**releases, "arfima-sim": f"{_version('arfima-sim')} (source {_source_hash()})"}


def require_software(expected: Mapping[str, str]) -> None:
    """Raise StudyError unless this process has the software that the driver has."""
    found = software()
    if found != expected:
        differences = "; ".join(
            f"{name} is {found.get(name)} there and {version} on the driver"
            for name, version in expected.items()
            if found.get(name) != version
        )
        raise StudyError(f"A worker on {socket.gethostname()} differs: {differences}. {FIX}")


def require_writable(folder: str) -> None:
    """Raise StudyError unless this process can write a file in the folder, which must exist."""
    try:
        with tempfile.NamedTemporaryFile(dir=folder, prefix=".probe-", buffering=0) as probe:
            probe.write(b"probe")
            os.fsync(probe.fileno())
    except OSError as error:
        raise StudyError(
            f"A worker on {socket.gethostname()} cannot write to {folder}: {error.strerror}. "
            "Choose, with --out, a folder that every machine sees at the same path."
        ) from None


def check_workers(client: Client, folder: Path, workers: list[str] | None = None) -> None:
    """Raise StudyError unless these workers, by default all, have our software and our folder.

    A folder of the same name on a worker's own disk would swallow the results, so each worker
    must also see a file that the driver has just made.
    """
    with tempfile.NamedTemporaryFile(dir=folder.resolve(), prefix=".probe-") as token:
        answers = client.run(
            _worker_problem, software(), token.name, workers=workers, on_error="return"
        )
    for address, answer in sorted(answers.items()):
        if isinstance(answer, str):
            raise StudyError(f"{answer} (The worker is {address}.)")
        # An OSError is a worker that left meanwhile, which is no fault of the others.
        if isinstance(answer, BaseException) and not isinstance(answer, OSError):
            raise StudyError(f"The worker {address} cannot load arfima-sim: {answer!r}. {FIX}")


def _worker_problem(expected: Mapping[str, str], token: str) -> str | None:
    folder = Path(token).parent
    try:
        require_software(expected)
        # Writing first also makes an NFS client drop its cached listing of the folder.
        require_writable(str(folder))
    except StudyError as error:
        return str(error)
    if not Path(token).exists():
        return (
            f"A worker on {socket.gethostname()} has a folder {folder}, but not the driver's. "
            "Choose, with --out, a folder on a shared file system."
        )
    return None


def _version(package: str) -> str:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return "absent"


def _source_hash() -> str:
    """Hash the source code, to tell apart two checkouts that carry the same version number."""
    root = Path(__file__).parents[3]
    digest = hashlib.sha256()
    for package in ("estimators", "sim"):
        for path in sorted((root / package).rglob("*.py")):
            # Editors and notebooks leave copies, under names that cannot be imported.
            if all(part.isidentifier() for part in path.relative_to(root).with_suffix("").parts):
                digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:8]
