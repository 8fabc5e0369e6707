"""Make a cell's series and fit them."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

import numpy as np

from estimators.batch import Batch
from estimators.evaluation import evaluate
from estimators.registry import EVERY, get_method
from estimators.result import forecast_name
from estimators.simulation.process import Process
from estimators.simulation.sampling import sample
from estimators.support.arrays import Floats, Integers
from figures.data.fits import Fits
from figures.data.quantities import actual_column
from sim.design.study import Cell, Estimator
from sim.support import spans
from sim.support.errors import StudyError
from sim.support.spans import Spans
from sim.usercode.calling import CallBatch
from sim.usercode.function import Call
from sim.usercode.host import call_isolated
from sim.usercode.returns import Expected, Record, failure

Caller = Callable[[Call, CallBatch], Iterable[Record]]

# Keep apart the random numbers of a user's process, of our methods, and of a user's estimator.
_PROCESS, _METHODS, _OWN_ESTIMATOR = 1, 2, 3


@dataclass(frozen=True)
class Replications:
    """Some series of one cell.

    `batch` has the first n values of each and `future` the rest, which no estimator sees. `lost`
    has the rows of the series that a user's process failed to make.
    """

    cell: Cell
    seed: int
    numbers: Integers
    batch: Batch
    future: Floats
    lost: Fits | None
    caller: Caller

    @classmethod
    def simulate(
        cls, cell: Cell, seed: int, level: float, wanted: Spans, caller: Caller = call_isolated
    ) -> "Replications":
        numbers, lost = spans.as_numbers(wanted), None
        ahead = max(cell.horizons, default=0)
        if cell.call is None:
            process = Process.model_validate(cell.process)
            parts = [sample(process, seed, span, ahead) for span in wanted]
            series = parts[0] if len(parts) == 1 else np.concatenate(parts)
        else:
            numbers, series, lost = _own_series(
                cell, cell.call, seed, numbers, caller, cell.n + ahead
            )
        batch = Batch(
            np.ascontiguousarray(series[:, : cell.n]),
            level,
            true_d=cell.truth["d"],
            entropy=lambda row: _entropy(seed, cell, numbers[row], _METHODS),
            horizons=cell.horizons,
        )
        return cls(cell, seed, numbers, batch, series[:, cell.n :], lost, caller)

    def fit(self, estimator: Estimator) -> Fits:
        """Apply an estimator or a test. They share the one batch, and so their work."""
        parts = [] if self.lost is None else [self.lost]
        if len(self.numbers):
            if estimator.call:
                fits = self._call(estimator, estimator.call)
            else:
                fits = _built_in(estimator, self.batch, self.numbers)
            parts.append(self._with_actual_values(fits))
        return Fits.join(parts).distinct()

    def _call(self, estimator: Estimator, call: Call) -> Fits:
        stream = (_OWN_ESTIMATOR, int(estimator.key, 16))
        entropy = [_entropy(self.seed, self.cell, number, *stream) for number in self.numbers]
        is_test = estimator.kind == "test"
        expected = Expected(self.batch.level, () if is_test else self.cell.horizons, is_test)
        calls = CallBatch(call.options, entropy, self.batch.raw, expected)
        return Fits.from_records(self.numbers, list(self.caller(call, calls)))

    def _with_actual_values(self, fits: Fits) -> Fits:
        """Store beside each forecast the value that it was for."""
        actual = {}
        for step in self.cell.horizons:
            name = forecast_name(step)
            made = ~np.isnan(fits.column(f"{name}_hat"))
            actual[actual_column(name)] = np.where(made, self.future[:, step - 1], np.nan)
        return replace(fits, numbers={**fits.numbers, **actual})


def _built_in(estimator: Estimator, batch: Batch, numbers: Integers) -> Fits:
    method = get_method(estimator.method, EVERY)
    options = method.parse(estimator.given)
    if str(version := method.version_for(options)) != estimator.version:
        raise StudyError(
            f"{method.name} is at version {version} here, and the study's rows are of "
            f"version {estimator.version}. Use one release of arfima-sim throughout."
        )
    estimates = evaluate(batch, method, options, catch_bugs=True)
    return Fits.from_estimates(numbers, estimates)


def _own_series(
    cell: Cell, call: Call, seed: int, numbers: Integers, caller: Caller, length: int
) -> tuple[Integers, Floats, Fits | None]:
    entropy = [_entropy(seed, cell, number, _PROCESS) for number in numbers]
    records = list(caller(call, CallBatch({**call.options, "n": length}, entropy)))
    made = np.array(["series" in record for record in records])
    series = np.array([r["series"] for r in records if "series" in r]).reshape(-1, length)
    causes = [failure(f"the process failed: {r['message']}") for r in records if "series" not in r]
    return numbers[made], series, Fits.from_records(numbers[~made], causes) if causes else None


def _entropy(seed: int, cell: Cell, replication: int, *stream: int) -> tuple[int, ...]:
    return int(replication), *stream, int(cell.key, 16), seed
