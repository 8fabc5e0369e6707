"""What differs between batch systems, beyond the directives that dask-jobqueue writes."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from sim.design.cluster import ClusterSettings
from sim.support.quantities import clock


@dataclass(frozen=True)
class JobRequest:
    """What one job, or each job of an array, asks for.

    ``name`` has only letters, digits and hyphens. The job is submitted from ``logs``, and writes
    its output there, to a file whose name starts with NAME.oID. ``after`` is the id of a job that
    must end first, in success or not.
    """

    name: str
    logs: Path
    cores: int
    mebibytes: int
    seconds: float
    count: int = 1
    after: str | None = None


@dataclass(frozen=True)
class BatchSystem:
    """A batch system.

    Attributes
    ----------
    job_class, keywords
        The class in dask-jobqueue, and those of its arguments that differ between systems.
    directives
        The directives that dask-jobqueue does not write.
    index
        The variable that holds a job's place in its array, counted from 1.
    submit, accepted
        The command that reads a script from its input, and a pattern for the id in its answer.
    cancel, listing
        The command that ends jobs, and the one that, given a user's name, prints a line for each
        of their unfinished jobs, starting with its number.
    """

    job_class: str
    keywords: Callable[[JobRequest, ClusterSettings], dict[str, Any]]
    directives: Callable[[JobRequest, ClusterSettings], list[str]]
    index: str
    submit: str
    accepted: str
    cancel: str
    listing: tuple[str, ...]


def _slurm_keywords(job: JobRequest, settings: ClusterSettings) -> dict[str, Any]:
    return {
        "account": settings.account,
        "walltime": clock(job.seconds),
        "job_mem": f"{job.mebibytes}M",
    }


def _slurm_directives(job: JobRequest, settings: ClusterSettings) -> list[str]:
    # Slurm would expand a % in the working folder too, so the log's whole path is spelled out.
    folder = str(job.logs).replace("%", "%%").replace('"', '\\"')
    ending = "%A.%a" if job.count > 1 else "%j"
    lines = [f'--output="{folder}/{job.name}.o{ending}"']
    if job.count > 1:
        lines.append(f"--array=1-{job.count}")
    if job.after:
        lines.append(f"--dependency=afterany:{job.after}")
    return lines


def _pbs_keywords(job: JobRequest, settings: ClusterSettings) -> dict[str, Any]:
    return {"account": settings.account, "walltime": clock(job.seconds)}


def _pbs_directives(job: JobRequest, settings: ClusterSettings) -> list[str]:
    lines = ["-S /bin/bash", "-j oe"]
    if job.count > 1:
        # PBS Professional takes only arrays that may be rerun.
        lines += [f"-J 1-{job.count}", "-r y"]
    if job.after:
        lines.append(f"-W depend=afterany:{job.after}")
    return lines


def _sge_keywords(job: JobRequest, settings: ClusterSettings) -> dict[str, Any]:
    # Requests are for each slot. h_vmem would cap address space, of which numba reserves much.
    return {
        "project": settings.account,
        "walltime": clock(job.seconds),
        "resource_spec": f"mem_free={math.ceil(job.mebibytes / job.cores)}M",
    }


def _sge_directives(job: JobRequest, settings: ClusterSettings) -> list[str]:
    # By default Grid Engine ignores a script's first line and uses csh.
    lines = ["-S /bin/bash"]
    if job.cores > 1:
        lines.append(f"-pe {settings.parallel_environment} {job.cores}")
    if job.count > 1:
        lines.append(f"-t 1-{job.count}")
    if job.after:
        lines.append(f"-hold_jid {job.after}")
    return lines


def _lsf_keywords(job: JobRequest, settings: ClusterSettings) -> dict[str, Any]:
    hours, minutes = divmod(math.ceil(job.seconds / 60), 60)
    keywords = {"project": settings.account, "walltime": f"{hours:02}:{minutes:02}"}
    if job.count > 1:
        keywords["job_name"] = f'"{job.name}[1-{job.count}]"'
    return keywords


def _lsf_directives(job: JobRequest, settings: ClusterSettings) -> list[str]:
    lines = [f"-o {job.name}.o{'%J.%I' if job.count > 1 else '%J'}"]
    if job.after:
        lines.append(f'-w "ended({job.after})"')
    return lines


SYSTEMS = {
    "slurm": BatchSystem(
        job_class="SLURMJob",
        keywords=_slurm_keywords,
        directives=_slurm_directives,
        index="SLURM_ARRAY_TASK_ID",
        submit="sbatch",
        accepted=r"^(?:Submitted batch job )?(\d+)(?:$|;| on cluster)",
        cancel="scancel",
        listing=("squeue", "--noheader", "--all", "--format=%F", "--user"),
    ),
    "pbs": BatchSystem(
        job_class="PBSJob",
        keywords=_pbs_keywords,
        directives=_pbs_directives,
        index="PBS_ARRAY_INDEX",
        submit="qsub",
        accepted=r"^(\d+(?:\[\])?(?:\.[\w.-]+)?)$",
        cancel="qdel",
        listing=("qselect", "-u"),
    ),
    "sge": BatchSystem(
        job_class="SGEJob",
        keywords=_sge_keywords,
        directives=_sge_directives,
        index="SGE_TASK_ID",
        submit="qsub",
        accepted=r"^(?:Your job(?:-array)? )?(\d+)(?:$|\.\d+-| \()",
        cancel="qdel",
        listing=("qstat", "-u"),
    ),
    "lsf": BatchSystem(
        job_class="LSFJob",
        keywords=_lsf_keywords,
        directives=_lsf_directives,
        index="LSB_JOBINDEX",
        submit="bsub",
        accepted=r"Job <(\d+)> is submitted",
        cancel="bkill",
        listing=("bjobs", "-u"),
    ),
}
