"""Test a hypothesis about the memory of one series."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from numpy.typing import ArrayLike

from estimators.api.notebook import as_html
from estimators.batch import Batch
from estimators.evaluation import evaluate
from estimators.registry import TESTS, get_method
from estimators.result import Status
from estimators.support.inputs import as_series
from estimators.support.text import aligned


@dataclass(frozen=True)
class HypothesisTest:
    """The result of a test on one series, as `estimators.run_test` returns it.

    Attributes
    ----------
    name, options
        The test, and all its options.
    null
        The null hypothesis, in words.
    n
        The length of the series.
    statistic, p_value
        The test statistic, and its p-value under the limiting law.
    diagnostics
        The ``lags`` or the ``bandwidth`` that the test used, if it has one.

    Examples
    --------
    >>> run_test([k % 7 for k in range(100)], "kpss").null
    'short memory (d = 0)'
    """

    name: str
    options: Mapping[str, Any]
    null: str
    n: int
    statistic: float
    p_value: float
    diagnostics: Mapping[str, int]

    def summary(self) -> str:
        """Describe the test and its result.

        Returns
        -------
        str
            Lines of text for a terminal.

        Examples
        --------
        >>> print(run_test([k % 7 for k in range(100)], "kpss", lags=2).summary())
        kpss: The KPSS test of short memory about a constant mean
        Null hypothesis  short memory (d = 0)
        Observations     100
        Lags             2
        Statistic        ...
        p-value          ...
        """
        return "\n".join([self._title(), *aligned(self._facts(), left=2)])

    def _repr_html_(self) -> str:
        return as_html(self._title(), self._facts())

    def _title(self) -> str:
        return f"{self.name}: {get_method(self.name, TESTS).summary}"

    def _facts(self) -> list[tuple[str, str]]:
        return [
            ("Null hypothesis", self.null),
            ("Observations", f"{self.n:,}"),
            *((name.capitalize(), f"{value:,}") for name, value in self.diagnostics.items()),
            ("Statistic", f"{self.statistic:.4f}"),
            ("p-value", f"{self.p_value:.4f}" if self.p_value >= 1e-4 else "below 0.0001"),
        ]


def run_test(y: ArrayLike, name: str, **options: Any) -> HypothesisTest:
    """Test a hypothesis about the memory of one series.

    Parameters
    ----------
    y : array_like
        The series, oldest value first.
    name : str
        ``lo``, ``kpss`` or ``vs``, whose null is short memory; ``lm``, whose null is a given d; or
        ``qu``, whose null is true long memory.
    **options : Any
        The test's options, which ``python -m sim list NAME`` explains: ``lags`` for the first
        three; ``d0`` and ``alternative`` for ``lm``; and ``alpha``, ``m``, ``trim`` and
        ``prewhiten`` for ``qu``.

    Returns
    -------
    HypothesisTest
        With ``statistic``, ``p_value`` and ``summary()``.

    Raises
    ------
    ValueError
        For a bad option, or a series that is constant, too short or not finite.

    References
    ----------
    Lo (1991); Kwiatkowski, Phillips, Schmidt and Shin (1992); Giraitis, Kokoszka, Leipus and
    Teyssiere (2003); Robinson (1994) and Tanaka (1999); Qu (2011).

    Examples
    --------
    >>> import numpy as np
    >>> walk = np.random.default_rng(1).standard_normal(500).cumsum()
    >>> run_test(walk, "kpss", lags=10).p_value < 0.01
    True
    >>> run_test(walk, "lm", d0=1).p_value < 0.01
    False
    """
    test = get_method(name, TESTS)
    parsed = test.parse(options)
    series = as_series(y)
    results = evaluate(Batch(series[None]), test, parsed)
    if results.status[0] == Status.FAILED:
        raise ValueError(f"Cannot run {test.name}: {results.message[0]}.")
    numbers = {key: float(values[0]) for key, values in results.diagnostics.items()}
    return HypothesisTest(
        name=test.name,
        options=dict(parsed),
        null=test.null(parsed) if test.null else "",
        n=len(series),
        statistic=numbers.pop("statistic"),
        p_value=numbers.pop("p_value"),
        diagnostics={key: int(value) for key, value in numbers.items()},
    )
