"""Job scripts. Directives and the workers' command come from dask-jobqueue."""

import math
import re
import shlex
import sys
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from sim.cluster.jobqueue import make_job
from sim.cluster.preflight import record_path
from sim.cluster.systems import SYSTEMS, BatchSystem, JobRequest
from sim.cluster.tls import Credentials
from sim.design.cluster import DEFAULT_MEBIBYTES_A_CORE, ClusterSettings, usable_part
from sim.design.settings import Settings
from sim.support.errors import InputError

# Dask would spill to disk or pause a worker near its memory limit. Our tasks return no data to
# spill, so a paused worker would never go on.
WORKER_ENVIRONMENT = [
    f"export DASK_DISTRIBUTED__WORKER__MEMORY__{name}=False"
    for name in ("TARGET", "SPILL", "PAUSE")
]
# Grid Engine expands these in a job's working folder, and has no way to quote them.
_SGE_VARIABLE = re.compile(r"\$(HOME|USER|JOB_ID|JOB_NAME|HOSTNAME|TASK_ID)")


@dataclass(frozen=True)
class Submission:
    """A study on its way to a batch system. The paths are absolute.

    Attributes
    ----------
    folder, working_folder
        The results folder, and the folder in which the jobs' commands run.
    arguments
        What tells ``run`` and ``submit`` the study: the config, ``--out`` and so on.
    run
        The options that ``submit`` shares with ``run``.
    """

    name: str
    settings: ClusterSettings
    folder: Path
    working_folder: Path
    arguments: tuple[str, ...]
    run: Settings = field(default_factory=Settings)

    def __post_init__(self) -> None:
        # Quotes would hold for the shell, but not for the batch system's search for directives.
        for text in (str(self.folder), str(self.working_folder), *self.arguments):
            if not text.isprintable():
                raise InputError(f"A job script cannot hold the path {text!r}. Rename it.")
        if self.settings.scheduler == "slurm" and "\\" in str(self.folder):
            raise InputError(
                f"Slurm cannot write logs under {self.folder}, because of its backslash. "
                "Choose another folder with --out."
            )
        if self.settings.scheduler == "sge" and _SGE_VARIABLE.search(str(self.folder)):
            raise InputError(
                f"Grid Engine would take the $ in {self.folder} for a variable. "
                "Choose another folder with --out."
            )

    @property
    def system(self) -> BatchSystem:
        return SYSTEMS[self.settings.scheduler]

    @property
    def logs(self) -> Path:
        return self.folder / "jobs"

    @property
    def python(self) -> str:
        """The shell command that starts the jobs' Python."""
        program = shlex.quote(str(Path(self.settings.python or sys.executable).expanduser()))
        # With -P, a user's estimators.py in the working folder cannot hide our package. A checkout
        # that is not installed is found only without it.
        return program if self.working_folder == Path(__file__).parents[2] else f"{program} -P"

    def job_name(self, role: str) -> str:
        """Return a name that every system takes: letters, digits and hyphens, a letter first."""
        words = re.findall(r"[A-Za-z0-9]+", self.name)
        return "-".join([role, *words])[:40].rstrip("-")


def worker_script(
    submission: Submission, address: str, name: str, credentials: Credentials | None
) -> str:
    """Return a job that runs a single-threaded Dask worker on each core.

    The workers are called NAME, or NAME-0, NAME-1, ...
    """
    settings = submission.settings
    # Even without a dashboard a worker serves some pages, and TLS does not cover those.
    options = ["--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    if credentials is not None:
        options += ["--protocol", "tls", "--tls-ca-file", credentials.certificate]
        options += ["--tls-cert", credentials.certificate, "--tls-key", credentials.key]
    job = _jobqueue_job(
        submission,
        _full_request(submission, "worker"),
        [*_preamble(submission), *WORKER_ENVIRONMENT, _time_left(settings.lifetime_seconds)],
        scheduler=shlex.quote(address),
        name=name,
        python=f"exec {submission.python}",
        interface=settings.interface and shlex.quote(settings.interface),
        worker_extra_args=['--lifetime "${seconds}s"', shlex.join(options)],
    )
    return str(job.job_script())


def array_scripts(submission: Submission, shards: Sequence[int]) -> list[str]:
    """Return as few arrays as hold these shards within the site's limit on an array's size."""
    size = submission.settings.max_array_size
    return [array_script(submission, shards[k : k + size]) for k in range(0, len(shards), size)]


def array_script(submission: Submission, shards: Sequence[int]) -> str:
    """Return an array with a job for each of these shards.

    Its indices are always 1, 2, ... and are mapped to shards in the script, since PBS and Grid
    Engine take only ranges. One shard is a plain job, since PBS has no array of one.
    """
    settings = submission.settings
    place = f"{submission.system.index} - 1" if len(shards) > 1 else "0"
    # On one core a job needs no Dask, and so opens no port on a node that others share.
    workers = settings.cores if settings.cores > 1 else 0
    return _script(
        submission,
        replace(_full_request(submission, "shard"), count=len(shards)),
        f"shards=({' '.join(map(str, shards))})",
        _time_left(settings.lifetime_seconds, submission.run.max_time),
        f"exec {_command(submission, 'run', *submission.arguments)} --workers {workers} "
        f'--shard "${{shards[{place}]}}/{settings.jobs}" --max-time "$seconds"',
    )


def summary_script(submission: Submission, after: Sequence[str]) -> str:
    """Return a job that waits for arrays to end, however they end, and reports on the rows."""
    steps = ["summary", *(["report"] if submission.run.figures else []), "status"]
    return _script(
        submission,
        replace(_one_core_request(submission, "summary"), after=tuple(after)),
        *(f"{_command(submission, step, str(submission.folder))} || failed=$?" for step in steps),
        'exit "${failed:-0}"',
    )


def driver_script(submission: Submission, options: Sequence[str]) -> str:
    """Return a job that runs ``submit`` with these further options, so its user can log out."""
    request = _one_core_request(submission, "driver")
    return _script(
        submission,
        request,
        _time_left(usable_part(request.seconds), submission.run.max_time),
        f"exec {_command(submission, 'submit', *submission.arguments, *options)} "
        '--max-time "$seconds"',
    )


def _full_request(submission: Submission, role: str) -> JobRequest:
    settings = submission.settings
    return JobRequest(
        submission.job_name(role),
        submission.logs,
        settings.cores,
        settings.mebibytes,
        settings.walltime_seconds,
    )


def _one_core_request(submission: Submission, role: str) -> JobRequest:
    return JobRequest(
        submission.job_name(role),
        submission.logs,
        1,
        DEFAULT_MEBIBYTES_A_CORE,
        submission.settings.driver_walltime_seconds,
    )


def _script(submission: Submission, request: JobRequest, *commands: str) -> str:
    job = _jobqueue_job(submission, request, [], name=request.name)
    return "\n".join([job.shebang, "", job.job_header, *_preamble(submission), *commands, ""])


def _jobqueue_job(
    submission: Submission, request: JobRequest, prologue: list[str], **worker: Any
) -> Any:
    settings, system = submission.settings, submission.system
    ours = [
        line
        for line in system.directives(request, settings)
        if not any(skipped in line for skipped in settings.skip_directives)
    ]
    keywords = {
        "job_name": request.name,
        "queue": settings.queue,
        "cores": request.cores,
        "processes": request.cores,
        "memory": f"{request.mebibytes}MiB",
        "shebang": "#!/usr/bin/env bash",
        "job_extra_directives": [*ours, *settings.directives],
        "job_directives_skip": settings.skip_directives,
        "job_script_prologue": prologue,
        **system.keywords(request, settings),
    }
    return make_job(settings.scheduler, system.job_class, **keywords, **worker)


def _preamble(submission: Submission) -> list[str]:
    record = shlex.quote(str(record_path(submission.logs)))
    return [
        f"cd {shlex.quote(str(submission.working_folder))} || exit",
        *submission.settings.prologue,
        f"{submission.python} -m sim.cluster.preflight {record} || exit",
    ]


def _time_left(lifetime: float, max_time: float | None = None) -> str:
    """Return a command that sets $seconds to the time left. Bash's $SECONDS is the time used."""
    whole = math.floor(min(lifetime, max_time or lifetime))
    return f"seconds=$(({whole} > SECONDS ? {whole} - SECONDS : 1))"


def _command(submission: Submission, *arguments: str) -> str:
    return f"{submission.python} -m sim {shlex.join(arguments)}"
