"""How an estimator, a test or a forecaster declares itself."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Generic, Literal, TypeVar

from pydantic import ValidationError

from estimators.options import OptionError, Options
from estimators.support.spelling import key_suggestion, suggestion
from estimators.support.validation import first_problem

if TYPE_CHECKING:
    from estimators.batch import Batch
    from estimators.result import Estimates

# The options' base and the spelling suggestions were released under this module's path.
__all__ = ["Method", "MethodOptions", "OptionError", "Options", "key_suggestion", "suggestion"]

MethodOptions = TypeVar("MethodOptions", bound=Options)


@dataclass(frozen=True)
class Method(Generic[MethodOptions]):
    """An estimator of d, a test, or a way to forecast.

    Attributes
    ----------
    name, summary, source
        The registry name, one line on what it is, and the paper.
    options
        Its options; validation, ``sim list``, the JSON Schema and the docs all come from this.
    estimate
        Fits every series of a batch. It sees only finite, non-constant series of a valid length.
        A ValueError fails the whole batch with that message.
    seconds
        Nominal time of one fit in a batch, given n and the options. It is the weight by which
        shards are cut, so it can be crude, but should not change once released.
    min_length, max_length
        The shortest and longest series that it takes, given the options.
    has_interval
        Whether a fit should have an interval. One that lacks it then counts against coverage.
    takes_regressors
        Whether it uses ``Batch.regressors``.
    quick
        Whether ``fit --method all`` includes it.
    version
        Raise it when a change alters the numbers, so that stored rows are computed again. If the
        change affects only some options, make it a function of the options.
    has_exact_likelihood
        Whether, given the options, it maximises the exact Gaussian likelihood. Such a fit has a
        fitted model, and its likelihood can choose orders or pool several series.
    null
        For a test, its null hypothesis in words, given the options.
    correction
        Why the version was last raised, as a clause for ``run`` to print.
    only_forecasts
        Whether it gives forecasts at ``Batch.horizons`` and nothing else.
    also_forecasts
        Whether it gives those forecasts beside its estimates.

    Examples
    --------
    >>> from estimators.registry import get_method
    >>> get_method("gph").kind
    'estimator'
    """

    name: str
    summary: str
    source: str
    options: type[MethodOptions]
    estimate: Callable[[Batch, MethodOptions], Estimates]
    seconds: Callable[[int, MethodOptions], float]
    min_length: Callable[[MethodOptions], int] = lambda options: 8
    max_length: Callable[[MethodOptions], int] = lambda options: 10_000_000
    has_interval: Callable[[MethodOptions], bool] = lambda options: True
    takes_regressors: bool = False
    quick: bool = True
    version: int | Callable[[MethodOptions], int] = 1
    has_exact_likelihood: Callable[[MethodOptions], bool] = lambda options: False
    null: Callable[[MethodOptions], str] | None = None
    only_forecasts: bool = False
    correction: str = ""
    also_forecasts: bool = False

    @property
    def kind(self) -> Literal["estimator", "test", "forecaster"]:
        """What the method gives: an estimate of d, a p-value, or only forecasts."""
        return "test" if self.null else "forecaster" if self.only_forecasts else "estimator"

    def can_forecast(self, options: MethodOptions) -> bool:
        """Say whether the method forecasts at ``Batch.horizons``.

        Parameters
        ----------
        options : Options
            The method's options, from `parse`.

        Returns
        -------
        bool
            True for a forecaster, and for an estimator that fits a whole ARFIMA model.

        Examples
        --------
        >>> from estimators.registry import get_method
        >>> gph = get_method("gph")
        >>> gph.can_forecast(gph.parse({}))
        False
        """
        return self.only_forecasts or self.also_forecasts or self.has_exact_likelihood(options)

    def version_for(self, options: MethodOptions) -> int:
        """Return the version of the numbers that the method gives with these options.

        Parameters
        ----------
        options : Options
            The method's options, from `parse`.

        Returns
        -------
        int
            Stored rows of another version are out of date.

        Examples
        --------
        >>> from estimators.registry import get_method
        >>> gph = get_method("gph")
        >>> gph.version_for(gph.parse({}))
        1
        """
        return self.version(options) if callable(self.version) else self.version

    def parse(self, values: Mapping[str, Any]) -> MethodOptions:
        """Check a user's options, and fill in the defaults.

        Parameters
        ----------
        values : mapping
            Options by name.

        Returns
        -------
        Options
            An instance of the method's own class of options.

        Raises
        ------
        OptionError
            With the cause and the fix.

        Examples
        --------
        >>> from estimators.registry import get_method
        >>> get_method("gph").parse({"alpha": 0.6}).alpha
        0.6
        """
        known = self.options.model_fields
        for name in values:
            if name not in known:
                raise OptionError(
                    f"{self.name} has no option {name!r}.{key_suggestion(name, list(known))} "
                    f"Its options are: {', '.join(known) or 'none'}.",
                    name,
                )
        try:
            return self.options.model_validate(values)
        except ValidationError as error:
            problem = first_problem(error)
            lead = f"{self.name} option" if problem.name else f"{self.name}:"
            raise OptionError(f"{lead} {problem.describe(values)}", problem.name) from None
