"""Make a cell's series and fit them."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from estimators.batch import Batch
from estimators.evaluation import evaluate
from estimators.registry import get_method
from estimators.simulation.process import Process
from estimators.simulation.sampling import sample
from estimators.support.arrays import Floats, Integers
from figures.data.fits import Fits
from sim.design.study import Cell, Estimator
from sim.support import spans
from sim.support.errors import StudyError
from sim.support.spans import Spans
from sim.usercode.calling import CallBatch
from sim.usercode.function import Call
from sim.usercode.host import call_isolated
from sim.usercode.returns import Record, failure

Caller = Callable[[Call, CallBatch], Iterable[Record]]

# Keep apart the random numbers of a user's process, of our methods, and of a user's estimator.
_PROCESS, _METHODS, _OWN_ESTIMATOR = 1, 2, 3


@dataclass(frozen=True)
class Replications:
    """Some series of one cell. `lost` has the rows that a user's process failed to make."""

    cell: Cell
    seed: int
    numbers: Integers
    batch: Batch
    lost: Fits | None
    caller: Caller

    @classmethod
    def simulate(
        cls, cell: Cell, seed: int, level: float, wanted: Spans, caller: Caller = call_isolated
    ) -> "Replications":
        numbers, lost = spans.as_numbers(wanted), None
        if cell.call is None:
            process = Process.model_validate(cell.process)
            parts = [sample(process, seed, span) for span in wanted]
            series = parts[0] if len(parts) == 1 else np.concatenate(parts)
        else:
            numbers, series, lost = _own_series(cell, cell.call, seed, numbers, caller)
        batch = Batch(
            series,
            level,
            true_d=cell.truth["d"],
            entropy=lambda row: _entropy(seed, cell, numbers[row], _METHODS),
        )
        return cls(cell, seed, numbers, batch, lost, caller)

    def fit(self, estimator: Estimator) -> Fits:
        """Estimators share the one batch, and so their work."""
        parts = [] if self.lost is None else [self.lost]
        if estimator.call and len(self.numbers):
            stream = (_OWN_ESTIMATOR, int(estimator.key, 16))
            entropy = [_entropy(self.seed, self.cell, number, *stream) for number in self.numbers]
            calls = CallBatch(estimator.call.options, entropy, self.batch.raw, self.batch.level)
            records = list(self.caller(estimator.call, calls))
            parts.append(Fits.from_records(self.numbers, records))
        elif len(self.numbers):
            parts.append(_built_in(estimator, self.batch, self.numbers))
        return Fits.join(parts).distinct()


def _built_in(estimator: Estimator, batch: Batch, numbers: Integers) -> Fits:
    method = get_method(estimator.method)
    if str(method.version) != estimator.version:
        raise StudyError(
            f"{method.name} is at version {method.version} here, and the study's rows are of "
            f"version {estimator.version}. Use one release of arfima-sim throughout."
        )
    estimates = evaluate(batch, method, method.parse(estimator.given), catch_bugs=True)
    return Fits.from_estimates(numbers, estimates)


def _own_series(
    cell: Cell, call: Call, seed: int, numbers: Integers, caller: Caller
) -> tuple[Integers, Floats, Fits | None]:
    entropy = [_entropy(seed, cell, number, _PROCESS) for number in numbers]
    records = list(caller(call, CallBatch(call.options, entropy)))
    made = np.array(["series" in record for record in records])
    series = np.array([r["series"] for r in records if "series" in r]).reshape(-1, cell.n)
    causes = [failure(f"the process failed: {r['message']}") for r in records if "series" not in r]
    return numbers[made], series, Fits.from_records(numbers[~made], causes) if causes else None


def _entropy(seed: int, cell: Cell, replication: int, *stream: int) -> tuple[int, ...]:
    return int(replication), *stream, int(cell.key, 16), seed
