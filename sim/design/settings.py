"""How one run is carried out. None of it changes the rows."""

from dataclasses import dataclass
from numbers import Integral

from sim.support.errors import InputError

MOST_SHARDS = 100_000
_MOST_LOCAL_WORKERS = 1024


@dataclass(frozen=True)
class Settings:
    """The options of ``run``; `sim.run` describes them."""

    workers: int | None = None
    scheduler: str | None = None
    shard: tuple[int, int] | None = None
    batch_size: int | None = None
    max_time: float | None = None
    retry_failed: bool = False
    figures: bool = True
    quiet: bool = False

    def __post_init__(self) -> None:
        for name, least in (("workers", 0), ("batch_size", 1)):
            value = getattr(self, name)
            if value is not None and (not isinstance(value, Integral) or int(value) < least):
                raise InputError(f"{name} = {value!r} must be a whole number, {least} or more.")
        if self.scheduler and self.workers is not None:
            raise InputError("A scheduler brings its own workers: give --scheduler or --workers.")

    def check_local(self) -> None:
        """Refuse a number of processes that would bring one machine down."""
        if (self.workers or 0) > _MOST_LOCAL_WORKERS:
            raise InputError(
                f"The limit is {_MOST_LOCAL_WORKERS} workers on one machine. "
                "Use one for each core, or the submit command for a cluster."
            )


def as_shard(shard: str | tuple[int, int]) -> tuple[int, int]:
    """(I, N) from ``I/N``. Shard 0 is shard N, so a job array may count from 0 or from 1."""
    try:
        index, total = map(int, shard.split("/") if isinstance(shard, str) else shard)
    except (TypeError, ValueError):
        index, total = 0, 0
    if not (0 <= index <= total and 1 <= total <= MOST_SHARDS):
        raise InputError(
            f"{shard!r} is not a shard. Write I/N, such as 3/20, with I from 1 to N "
            f"and N at most {MOST_SHARDS:,}."
        )
    return index or total, total
