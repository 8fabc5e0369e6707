"""What every estimator returns: one entry for each series of a batch."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import IntEnum
from statistics import NormalDist
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from estimators.support.arrays import Flags, Floats, Integers


class Model(Protocol):
    """A fitted model, such as `FittedModel`, whose module is in a layer above this one."""

    @property
    def params(self) -> Mapping[str, float]:
        """The estimates by name."""

    @property
    def parameter_count(self) -> int:
        """The number of free parameters."""

    def simulate(
        self, size: int, generator: np.random.Generator, *, anchored: bool = True
    ) -> Floats:
        """Draw series from the model, one a row."""


class Draws(Protocol):
    """Draws from a posterior, such as `Posterior`, whose module is in a layer above this one."""

    @property
    def chains(self) -> Mapping[str, Floats]:
        """Each parameter's draws, of shape (chains, draws)."""


class Status(IntEnum):
    """How a fit ended. Users see the name in lower case.

    Attributes
    ----------
    OK, BOUNDARY, NOT_CONVERGED, FAILED
        From best to worst. Only a failed fit has no numbers.

    Examples
    --------
    >>> STATUS_NAMES[Status.NOT_CONVERGED]
    'not_converged'
    """

    OK = 0
    BOUNDARY = 1
    NOT_CONVERGED = 2
    FAILED = 3


STATUS_NAMES = tuple(status.name.lower() for status in Status)


def columns_of(parameter: str) -> tuple[str, str, str, str]:
    """Name the columns that hold a parameter's estimate, standard error and interval.

    Parameters
    ----------
    parameter : str
        A key of ``Estimates.params``.

    Returns
    -------
    tuple of str
        The columns of the estimate, the standard error, and the lower and upper limits.

    Examples
    --------
    >>> columns_of("d"), columns_of("ar1")
    (('d_hat', 'se', 'lower', 'upper'), ('ar1_hat', 'ar1_se', 'ar1_lower', 'ar1_upper'))
    """
    prefix = "" if parameter == "d" else f"{parameter}_"
    return f"{parameter}_hat", f"{prefix}se", f"{prefix}lower", f"{prefix}upper"


def forecast_name(horizon: int) -> str:
    """Name the parameter that holds the forecasts at a step ahead.

    Parameters
    ----------
    horizon : int
        The number of steps past the end of the series.

    Returns
    -------
    str
        The key in ``Estimates.params``.

    Examples
    --------
    >>> forecast_name(5)
    'forecast5'
    """
    return f"forecast{horizon}"


def critical_value(level: float) -> float:
    """Return the normal quantile for a two-sided interval.

    Parameters
    ----------
    level : float
        The confidence level.

    Returns
    -------
    float
        The number of standard errors on each side of the estimate.

    Examples
    --------
    >>> round(critical_value(0.95), 2)
    1.96
    """
    return -NormalDist().inv_cdf((1 - level) / 2)


@dataclass(frozen=True)
class Parameter:
    """One parameter's estimates across a batch.

    Attributes
    ----------
    estimate, se, lower, upper
        The estimates, their standard errors and their intervals, with NaN where there is none.

    Examples
    --------
    >>> Parameter.point(np.array([0.3])).estimate
    array([0.3])
    """

    estimate: Floats
    se: Floats
    lower: Floats
    upper: Floats

    @classmethod
    def wald(cls, estimate: Floats, se: Floats | float, level: float) -> Parameter:
        """Give estimates the interval ``estimate +- z se``.

        Parameters
        ----------
        estimate, se : ndarray
            The estimates, and a standard error for each or one for all.
        level : float
            The confidence level.

        Returns
        -------
        Parameter
            The estimates with their intervals.

        Examples
        --------
        >>> Parameter.wald(np.array([0.3]), 0.1, 0.95).upper.round(3)
        array([0.496])
        """
        errors = np.zeros_like(estimate) + se
        margin = critical_value(level) * errors
        return cls(estimate, errors, estimate - margin, estimate + margin)

    @classmethod
    def point(cls, estimate: Floats) -> Parameter:
        """Wrap estimates that have no standard error and no interval.

        Parameters
        ----------
        estimate : ndarray
            A value for each series.

        Returns
        -------
        Parameter
            With NaN for everything but the estimates.

        Examples
        --------
        >>> Parameter.point(np.array([0.3])).se
        array([nan])
        """
        missing = np.full_like(estimate, np.nan)
        return cls(estimate, missing, missing, missing)


@dataclass(frozen=True)
class Estimates:
    """The fits of a batch. Build it with `Estimates.of`.

    Attributes
    ----------
    params
        By name, in the units of the user's series: an estimator's ``d``, ``ar1``, ``const``,
        ``sigma2``, ...; and forecasts, such as ``forecast5``. A test has none.
    status, message
        A `Status` code and a cause (empty if there is nothing to say) for each series.
    d_max, loglik
        The bound used and the maximised log-likelihood; NaN for methods that have none.
    diagnostics
        Other numbers about each fit, such as the count of passes, or a test's ``statistic`` and
        ``p_value``.
    model, posterior, modes, orders
        Given a row, its fitted model, its draws, its criterion's local maxima, or the orders that
        were compared. Needed only when ``Batch.detailed`` is set.

    Examples
    --------
    >>> Estimates.of({"d": Parameter.point(np.array([0.1, 0.4]))}).status.tolist()
    [0, 0]
    """

    params: Mapping[str, Parameter]
    status: NDArray[np.uint8]
    message: NDArray[np.object_]
    d_max: Floats
    loglik: Floats
    diagnostics: Mapping[str, Floats] = field(default_factory=dict)
    model: Callable[[int], Model] | None = None
    posterior: Callable[[int], Draws] | None = None
    modes: Callable[[int], tuple[dict[str, float], ...]] | None = None
    orders: Callable[[int], tuple[dict[str, Any], ...]] | None = None

    @classmethod
    def of(
        cls,
        params: Mapping[str, Parameter],
        *,
        d_max: Floats | float = np.nan,
        loglik: Floats | float = np.nan,
        diagnostics: Mapping[str, Floats] | None = None,
        model: Callable[[int], Model] | None = None,
        posterior: Callable[[int], Draws] | None = None,
    ) -> Estimates:
        """Make fits whose status is ``ok``, for `flag` to mark those that are not.

        Parameters
        ----------
        params : mapping
            A `Parameter` for each name.
        d_max, loglik : array or float, default NaN
            A value for each series, or one for all.
        diagnostics : mapping, default None
            Other numbers by name, with a value for each series.
        model, posterior : callable, default None
            Given a row, they return its fitted model and its draws.

        Returns
        -------
        Estimates
            With an entry for each series.

        Examples
        --------
        >>> len(Estimates.of({"d": Parameter.point(np.array([0.1, 0.4]))}))
        2
        """
        size = len([*(each.estimate for each in params.values()), *(diagnostics or {}).values()][0])
        return cls(
            params,
            np.zeros(size, np.uint8),
            np.full(size, "", object),
            np.zeros(size) + d_max,
            np.zeros(size) + loglik,
            diagnostics or {},
            model,
            posterior,
        )

    @classmethod
    def of_test(cls, statistic: Floats, p_value: Floats, **settings: ArrayLike) -> Estimates:
        """Make the results of a test, with the status ``ok``.

        Parameters
        ----------
        statistic, p_value : ndarray
            A value for each series.
        **settings : array or float
            Other numbers to report, such as ``lags``, for each series or for all.

        Returns
        -------
        Estimates
            With no parameters, and all these numbers as diagnostics.

        Examples
        --------
        >>> Estimates.of_test(np.array([2.0]), np.array([0.05]), lags=4).diagnostics["lags"]
        array([4.])
        """
        others = {name: np.full(len(statistic), value, float) for name, value in settings.items()}
        return cls.of({}, diagnostics={"statistic": statistic, "p_value": p_value, **others})

    @classmethod
    def of_forecasts(
        cls, forecasts: Mapping[int, tuple[Floats, Floats]], level: float
    ) -> Estimates:
        """Make the results of a method that only forecasts, with the status ``ok``.

        Parameters
        ----------
        forecasts : mapping
            For each step ahead, the forecasts and the standard deviations of their errors.
        level : float
            The confidence level of the normal intervals.

        Returns
        -------
        Estimates
            With a parameter for each step.

        Examples
        --------
        >>> list(Estimates.of_forecasts({5: (np.zeros(2), np.ones(2))}, 0.95).params)
        ['forecast5']
        """
        return cls.of(
            {forecast_name(h): Parameter.wald(*pair, level) for h, pair in forecasts.items()}
        )

    @classmethod
    def failures(cls, size: int, message: str) -> Estimates:
        """Make fits that all failed for one cause.

        Parameters
        ----------
        size : int
            The number of series.
        message : str
            The cause.

        Returns
        -------
        Estimates
            With NaN for d.

        Examples
        --------
        >>> Estimates.failures(2, "too short").message.tolist()
        ['too short', 'too short']
        """
        empty = cls.of({"d": Parameter.point(np.full(size, np.nan))})
        return empty.flag(np.ones(size, bool), Status.FAILED, message)

    def __len__(self) -> int:
        return len(self.status)

    def flag(self, where: Flags, status: Status, message: str) -> Estimates:
        """Give some rows a status and its cause, unless theirs is already worse.

        Parameters
        ----------
        where : array of bool
            Which rows to mark.
        status : Status
            Their status. With ``Status.OK`` the message is only a note.
        message : str
            The cause, in words.

        Returns
        -------
        Estimates
            A copy with those rows marked.

        Examples
        --------
        >>> d = np.array([0.1, 0.5])
        >>> fits = Estimates.of({"d": Parameter.point(d)})
        >>> fits.flag(d >= 0.5, Status.BOUNDARY, "d is at its bound").status.tolist()
        [0, 1]
        """
        where = where & (self.status <= status) & (self.status != Status.FAILED)
        if not where.any():
            return self
        codes, messages = self.status.copy(), self.message.copy()
        codes[where], messages[where] = status, message
        return replace(self, status=codes, message=messages)

    def columns(self) -> dict[str, Floats]:
        """Lay out every number as a named column, in the order of `estimators.fit_many`.

        Returns
        -------
        dict
            The columns of d, then ``d_max`` and ``loglik``, the other parameters, and the
            diagnostics.

        Examples
        --------
        >>> list(Estimates.of({"d": Parameter.point(np.zeros(2))}).columns())
        ['d_hat', 'se', 'lower', 'upper', 'd_max', 'loglik']
        """
        columns: dict[str, Floats] = {}
        for name in sorted(self.params, key=lambda name: name != "d"):
            columns.update(zip(columns_of(name), vars(self.params[name]).values(), strict=True))
            columns |= {"d_max": self.d_max, "loglik": self.loglik}
        return columns | dict(self.diagnostics)

    def without_details(self) -> Estimates:
        """Drop the models, draws and modes, so that the series can be freed.

        Returns
        -------
        Estimates
            The numbers alone.

        Examples
        --------
        >>> Estimates.failures(1, "too short").without_details().model is None
        True
        """
        return replace(self, model=None, posterior=None, modes=None, orders=None)


def gather(size: int, parts: Sequence[tuple[Integers, Estimates, Integers]]) -> Estimates:
    """Join the fits of parts of a batch.

    Parameters
    ----------
    size : int
        The number of series in the whole batch.
    parts : sequence
        Triples of the rows to fill, the fits to take them from, and the rows of those fits.

    Returns
    -------
    Estimates
        A row that no part fills has the status ``failed``.

    Examples
    --------
    >>> part = Estimates.of({"d": Parameter.point(np.array([0.3]))})
    >>> gather(2, [(np.array([1]), part, np.array([0]))]).params["d"].estimate
    array([nan, 0.3])
    """

    def column(pick: Callable[[Estimates], NDArray[Any] | None], empty: Any = np.nan) -> Any:
        joined = np.full(size, empty, object if isinstance(empty, str) else None)
        for target, source, rows in parts:
            if (values := pick(source)) is not None:
                joined[target] = values[rows]
        return joined

    def parameter(name: str) -> Parameter:
        def part(key: str) -> Any:
            return column(lambda source: getattr(source.params.get(name), key, None))

        return Parameter(part("estimate"), part("se"), part("lower"), part("upper"))

    def diagnostic(name: str) -> Any:
        return column(lambda source: source.diagnostics.get(name))

    def lookup(attribute: str) -> Callable[[int], Any] | None:
        def find(row: int) -> Any:
            for target, source, rows in reversed(parts):
                if (found := np.flatnonzero(target == row)).size:
                    details = getattr(source, attribute)
                    return details(int(rows[found[0]])) if details else None
            return None

        return find if any(getattr(source, attribute) for source in sources) else None

    sources = [source for _, source, _ in parts]
    return Estimates(
        {name: parameter(name) for name in dict.fromkeys(k for s in sources for k in s.params)},
        column(lambda source: source.status, np.uint8(Status.FAILED)),
        column(lambda source: source.message, ""),
        column(lambda source: source.d_max),
        column(lambda source: source.loglik),
        {k: diagnostic(k) for k in dict.fromkeys(k for s in sources for k in s.diagnostics)},
        lookup("model"),
        lookup("posterior"),
        lookup("modes"),
        lookup("orders"),
    )
