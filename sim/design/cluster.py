"""The ``cluster:`` section of a config, or of a site's own file."""

import re
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    field_validator,
    model_validator,
)

from sim.support.quantities import clock, parse_duration, parse_memory

DEFAULT_MEBIBYTES_A_CORE = 2048
# A worker needs about this much before it fits anything.
LEAST_MEBIBYTES_A_CORE = 500


def usable_part(walltime: float) -> float:
    """Return the seconds of a walltime that a job can use and still stop in good order."""
    return walltime - min(walltime / 10, 600)


def _as_clock(value: Any) -> str:
    seconds = parse_duration(str(value))
    if not 0 < seconds <= 366 * 86400:
        raise ValueError(f"{value} must be more than zero and at most a year")
    return clock(seconds)


def _as_memory(value: Any) -> str:
    parse_memory(str(value))
    return str(value).strip()


def _as_list(value: Any) -> Any:
    return [value] if isinstance(value, str) else value or []


def _one_line(text: str) -> str:
    if not text.strip() or not text.isprintable():
        raise ValueError(f"{text!r} must be one line of text, and not empty")
    return text.strip()


def _one_word(text: str) -> str:
    if not re.fullmatch(r"[\w.,:@/+*=-]+", text):
        raise ValueError(f"{text!r} must be one word, without spaces or quotes")
    return text


Duration = Annotated[str, BeforeValidator(_as_clock)]
MemorySize = Annotated[str, BeforeValidator(_as_memory)]
Line = Annotated[str, AfterValidator(_one_line)]
Word = Annotated[str, AfterValidator(_one_word)]
Lines = Annotated[tuple[Line, ...], BeforeValidator(_as_list)]


class ClusterSettings(BaseModel):
    """How ``submit`` asks a batch system for jobs. None of it changes a study's results."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", coerce_numbers_to_str=True, defer_build=True
    )

    scheduler: Literal["slurm", "pbs", "sge", "lsf"] = Field(
        "slurm", description="The site's batch system."
    )
    mode: Literal["dask", "array"] = Field(
        "dask",
        description="dask: jobs are workers of one driver. array: each job does a fixed share.",
    )
    jobs: int = Field(
        4, ge=1, le=10_000, description="The most worker jobs at once, or the size of the array."
    )
    min_jobs: int = Field(
        0, ge=0, description="Worker jobs to keep even when there is no work for them (dask)."
    )
    max_array_size: int = Field(
        1000, ge=1, description="The most jobs in one array; more are split into several (array)."
    )
    cores: int = Field(1, ge=1, le=1024, description="Cores of a job; each runs one worker.")
    memory: MemorySize | None = Field(
        None, description="Memory of a job, such as 8GB. The default is 2GB a core."
    )
    walltime: Duration = Field(
        "01:00:00", description="Time limit of a job: 12:00:00, 2-00:00:00, 12h or 90m."
    )
    lifetime: Duration | None = Field(
        None,
        description="When a job stops by itself. The default is the walltime less a tenth, "
        "and less ten minutes at most.",
    )
    driver_walltime: Duration | None = Field(
        None,
        description="Time limit of the summary job of an array, and of the driver's job under "
        "--detach. The default is the walltime.",
    )
    queue: Word | None = Field(None, description="The queue or partition.")
    account: Word | None = Field(None, description="The account or project to charge.")
    directives: Lines = Field(
        (), description="More directives for every job, such as --qos=long, without the prefix."
    )
    skip_directives: Lines = Field(
        (), description="Leave out each generated directive that contains one of these texts."
    )
    prologue: Annotated[tuple[str, ...], BeforeValidator(_as_list)] = Field(
        (), description="Shell commands that every job runs first, such as module load python."
    )
    python: Line | None = Field(
        None, description="The Python that jobs run. The default is the one that runs submit."
    )
    parallel_environment: Word = Field(
        "smp", description="SGE's parallel environment for a job with several cores."
    )
    interface: Word | None = Field(
        None, description="Network interface of the workers, such as ib0 (dask)."
    )
    driver_interface: Word | None = Field(
        None, description="Network interface of the driver, if it is not the workers' (dask)."
    )
    tls: bool = Field(
        True, description="Encrypt and authenticate: an open Dask port runs any code it is sent."
    )

    @field_validator("scheduler", "mode", mode="before")
    @classmethod
    def _any_letter_case(cls, value: Any) -> Any:
        return value.strip().lower() if isinstance(value, str) else value

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.min_jobs > self.jobs:
            raise ValueError(
                f"min_jobs ({self.min_jobs}) is more than jobs ({self.jobs}). Lower min_jobs"
            )
        if self.lifetime_seconds >= self.walltime_seconds:
            raise ValueError(
                f"lifetime ({self.lifetime}) must be shorter than walltime ({self.walltime}), "
                "so that a job stops before it is killed. Lower it, or leave it out"
            )
        if self.mebibytes < LEAST_MEBIBYTES_A_CORE * self.cores:
            raise ValueError(
                f"memory ({self.memory}) is for a whole job, and is too little for {self.cores} "
                f"core(s). Give at least {LEAST_MEBIBYTES_A_CORE * self.cores}MB"
            )
        return self

    @property
    def walltime_seconds(self) -> float:
        return parse_duration(self.walltime)

    @property
    def lifetime_seconds(self) -> float:
        if self.lifetime is not None:
            return parse_duration(self.lifetime)
        return usable_part(self.walltime_seconds)

    @property
    def driver_walltime_seconds(self) -> float:
        return parse_duration(self.driver_walltime or self.walltime)

    @property
    def mebibytes(self) -> int:
        """The memory of one job."""
        if self.memory is None:
            return DEFAULT_MEBIBYTES_A_CORE * self.cores
        return parse_memory(self.memory)
