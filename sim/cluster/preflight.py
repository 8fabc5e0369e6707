"""What a batch job runs first: ``python -m sim.cluster.preflight RECORD``.

The record is a file in the results folder that lists the submitter's software. A job that can
read it sees the right folder.
"""

import hashlib
import json
import socket
import sys
from pathlib import Path

from sim.runner.dask.checks import require_software, require_writable, software
from sim.support.errors import StudyError


def record_path(logs: Path) -> Path:
    """Return the record's path, which follows its content so that queued jobs keep their own."""
    return logs / f"software-{hashlib.sha256(_record().encode()).hexdigest()[:8]}.json"


def write_record(logs: Path) -> None:
    """Make the folder for the jobs' logs, and put the record in it."""
    path = record_path(logs)
    try:
        logs.mkdir(exist_ok=True)
        if not path.exists() or path.read_text() != _record():
            path.write_text(_record())
    except OSError as error:
        raise StudyError(f"Cannot write to {logs}: {error.strerror}.") from None


def check(record: Path) -> None:
    """Raise StudyError unless this machine can do the work of the one that wrote the record."""
    try:
        expected = json.loads(record.read_text())
    except OSError as error:
        raise StudyError(
            f"A worker on {socket.gethostname()} cannot read {record}: {error.strerror}. "
            "Choose, with --out, a folder on a shared file system."
        ) from None
    try:
        require_software(expected)
    except StudyError as error:
        raise StudyError(f"{error} If you upgraded while this job waited, submit again.") from None
    require_writable(str(record.parent.parent))


def _record() -> str:
    return json.dumps(software(), indent=2) + "\n"


if __name__ == "__main__":
    try:
        check(Path(sys.argv[1]))
    except StudyError as failure:
        sys.exit(f"Error: {failure}")
