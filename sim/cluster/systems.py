"""What differs between batch systems, beyond the directives that dask-jobqueue writes."""

import math
import os
import re
from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from sim.cluster.states import Run, States, lsf_states, pbs_states, sge_states, slurm_states
from sim.design.cluster import ClusterSettings
from sim.support.quantities import clock


@dataclass(frozen=True)
class JobRequest:
    """What one job, or each job of an array, asks for.

    ``name`` has only letters, digits and hyphens. The job is submitted from ``logs``, and writes
    its output there, to a file whose name starts with NAME.oID. ``after`` has the ids of jobs that
    must end first, in success or not.
    """

    name: str
    logs: Path
    cores: int
    mebibytes: int
    seconds: float
    count: int = 1
    after: tuple[str, ...] = ()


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
        The command that reads a script from its input, and a pattern for the id in its answer. The
        pattern's second group, if it has one, is the name of a cluster.
    cancel, states
        The command that ends jobs, and the function that reads the queue.
    """

    job_class: str
    keywords: Callable[[JobRequest, ClusterSettings], dict[str, Any]]
    directives: Callable[[JobRequest, ClusterSettings], list[str]]
    index: str
    submit: str
    accepted: str
    cancel: str
    states: Callable[[Run, str, Collection[str]], States]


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
        lines.append(f"--dependency=afterany:{':'.join(job.after)}")
    return lines


def _pbs_keywords(job: JobRequest, settings: ClusterSettings) -> dict[str, Any]:
    return {"account": settings.account, "walltime": clock(job.seconds)}


def _pbs_directives(job: JobRequest, settings: ClusterSettings) -> list[str]:
    # -V passes on the submitter's environment, as Slurm and LSF do by default.
    lines = ["-S /bin/bash", "-V", "-j oe"]
    if job.count > 1:
        # PBS Professional takes only arrays that may be rerun.
        lines += [f"-J 1-{job.count}", "-r y"]
    if job.after:
        lines.append(f"-W depend=afterany:{':'.join(job.after)}")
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
    lines = ["-S /bin/bash", "-V"]
    if job.cores > 1:
        lines.append(f"-pe {settings.parallel_environment} {job.cores}")
    if job.count > 1:
        lines.append(f"-t 1-{job.count}")
    if job.after:
        lines.append(f"-hold_jid {','.join(job.after)}")
    return lines


def _lsf_keywords(job: JobRequest, settings: ClusterSettings) -> dict[str, Any]:
    hours, minutes = divmod(math.ceil(job.seconds / 60), 60)
    keywords = {"project": settings.account, "walltime": f"{hours:02}:{minutes:02}"}
    keywords["lsf_units"] = _lsf_unit() or "K"
    if job.count > 1:
        keywords["job_name"] = f'"{job.name}[1-{job.count}]"'
    return keywords


def _lsf_directives(job: JobRequest, settings: ClusterSettings) -> list[str]:
    from dask_jobqueue.lsf import lsf_format_bytes_ceil

    # -M only caps memory. With no unit configured it counts in KB, and a reservation in MB.
    reserved = lsf_format_bytes_ceil(job.mebibytes * 2**20, _lsf_unit() or "M")
    lines = [f'-R "rusage[mem={reserved}]"', f"-o {job.name}.o{'%J.%I' if job.count > 1 else '%J'}"]
    if job.after:
        condition = " && ".join(f"ended({job_id})" for job_id in job.after)
        lines.append(f'-w "{condition}"')
    return lines


def _lsf_unit() -> str | None:
    """Return the first letter of LSF_UNIT_FOR_LIMITS in lsf.conf, or None if it is not set."""
    folder = os.environ.get("LSF_ENVDIR") or os.environ.get("LSF_CONFDIR") or "/etc"
    with suppress(OSError):
        text = Path(folder, "lsf.conf").read_text(errors="replace")
        if units := re.findall(r"""(?im)^ *LSF_UNIT_FOR_LIMITS *= *["']?([KMGTPEZ])""", text):
            return str(units[-1])
    return None


SYSTEMS = {
    "slurm": BatchSystem(
        job_class="SLURMJob",
        keywords=_slurm_keywords,
        directives=_slurm_directives,
        index="SLURM_ARRAY_TASK_ID",
        submit="sbatch",
        accepted=r"^(?:Submitted batch job )?(\d+)(?:(?:;| on cluster )(\S+))?$",
        cancel="scancel",
        states=slurm_states,
    ),
    "pbs": BatchSystem(
        job_class="PBSJob",
        keywords=_pbs_keywords,
        directives=_pbs_directives,
        index="PBS_ARRAY_INDEX",
        submit="qsub",
        accepted=r"^(\d+(?:\[\])?(?:\.[\w.-]+)?)$",
        cancel="qdel",
        states=pbs_states,
    ),
    "sge": BatchSystem(
        job_class="SGEJob",
        keywords=_sge_keywords,
        directives=_sge_directives,
        index="SGE_TASK_ID",
        submit="qsub",
        accepted=r"^(?:Your job(?:-array)? )?(\d+)(?:$|\.\d+-| \()",
        cancel="qdel",
        states=sge_states,
    ),
    "lsf": BatchSystem(
        job_class="LSFJob",
        keywords=_lsf_keywords,
        directives=_lsf_directives,
        index="LSB_JOBINDEX",
        submit="bsub",
        accepted=r"Job <(\d+)> is submitted",
        cancel="bkill",
        states=lsf_states,
    ),
}
