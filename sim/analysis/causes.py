"""Why fits failed, did not converge or warned, grouped and counted."""

import re
import shlex
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from estimators.result import STATUS_NAMES, Status
from figures.data.fits import Fits
from sim.design.study import Cell, Estimator
from sim.support.text import shown_path

_NUMBER = re.compile(r"0x[0-9a-f]+|(?<![\w.])[-+]?\d[\d.,]*(e[-+]?\d+)?")
_MOST_CAUSES = 20
_OTHERS = "other causes"


@dataclass(frozen=True)
class Cause:
    """A group of fits whose messages differ only in their numbers, with the first as an example."""

    estimator: str
    status: str
    message: str
    count: int
    cell: str
    replication: int

    def replay(self, folder: Path) -> str:
        """Return the command that fits the example again."""
        options = {"cell": self.cell, "estimator": self.estimator, "replication": self.replication}
        words = [word for key, value in options.items() for word in (f"--{key}", str(value))]
        return shlex.join(["python", "-m", "sim", "replay", shown_path(folder), *words])


def causes_of(cell: Cell, estimator: Estimator, fits: Fits) -> Iterator[Cause]:
    """Count the fits by message. A maximum on the boundary is a result, and is not counted."""
    for status in (Status.FAILED, Status.NOT_CONVERGED, Status.OK):
        rows = np.flatnonzero(fits.status == np.uint8(status))
        if status == Status.OK:
            rows = rows[fits.message[rows].astype(bool)]
        messages = fits.message[rows]
        first = dict(zip(messages[::-1], fits.replication[rows][::-1].tolist(), strict=True))
        for message, count in Counter(messages).items():
            name = STATUS_NAMES[status]
            yield Cause(estimator.label, name, message, count, cell.name, first[message])


def grouped(causes: Iterable[Cause]) -> list[Cause]:
    """Merge causes that differ only in their numbers; put failures first, then the commonest."""
    groups: dict[tuple[str, str, str], Cause] = {}
    kinds: Counter[tuple[str, str]] = Counter()
    for cause in causes:
        kind = cause.estimator, cause.status
        key = (*kind, _NUMBER.sub("#", cause.message))
        if key not in groups and kinds[kind] >= _MOST_CAUSES:
            key, cause = (*kind, _OTHERS), replace(cause, message=_OTHERS)
        if key in groups:
            groups[key] = replace(groups[key], count=groups[key].count + cause.count)
        else:
            groups[key] = cause
            kinds[kind] += 1
    return sorted(groups.values(), key=lambda c: (-STATUS_NAMES.index(c.status), -c.count))
