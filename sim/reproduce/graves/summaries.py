"""Posterior summaries, in the paper's layout and set against its numbers."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, cast

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

import estimators
from estimators.methods.bayes.diagnostics import effective_size
from estimators.methods.bayes.posterior import Posterior
from estimators.support.arrays import Floats
from figures.fits.posterior import symbol
from sim.reproduce.exhibits import NumberedTable
from sim.reproduce.verdicts import Comparison, Kind, published

# The paper does not give the length of its chains. They are taken to be worth this many draws.
THEIR_DRAWS = 1000

HEADINGS = {"mean": "Mean", "sd": "SD", "lower": "2.5%", "upper": "97.5%"}
STATISTICS: dict[str, Callable[[Floats], float]] = {
    "mean": lambda draws: float(draws.mean()),
    "sd": lambda draws: float(draws.std()),
    "lower": lambda draws: float(np.quantile(draws, 0.025)),
    "upper": lambda draws: float(np.quantile(draws, 0.975)),
}


def posterior_of(y: ArrayLike, **options: Any) -> Posterior:
    return cast(Posterior, estimators.fit(y, "bayes", **options).posterior)


def printed(exhibit: str, case: str = "") -> Iterator[tuple[str, str, str]]:
    """The paper's numbers, as (parameter, statistic, text)."""
    rows = published("graves").set_index(["exhibit", "case", "parameter"])
    for (its_exhibit, its_case, name), row in rows.iterrows():
        if (its_exhibit, its_case) == (exhibit, case):
            yield from ((name, statistic, text) for statistic, text in row.items() if text)


def quantity(case: str, name: str, statistic: str) -> str:
    words = {"lower": "lower limit", "upper": "upper limit"}.get(statistic, statistic)
    return f"{case + ': ' if case else ''}{symbol(name)}, {words}"


def summary_frame(posterior: Posterior) -> pd.DataFrame:
    """A row for each parameter, with its mean, sd and 95% interval."""
    rows = [
        [symbol(name), *(statistic(posterior.chains[name]) for statistic in STATISTICS.values())]
        for name in posterior.parameters
    ]
    return pd.DataFrame(rows, columns=["Parameter", *HEADINGS.values()])


def compare_summaries(exhibit: str, posterior: Posterior, case: str = "") -> Iterator[Comparison]:
    """For a real series, where the only Monte Carlo error is that of the chains."""
    for name, statistic, text in printed(exhibit, case):
        draws = posterior.chains[name]
        influence = _influence(draws, statistic)
        yield Comparison(
            exhibit,
            quantity(case, name, statistic),
            text,
            STATISTICS[statistic](draws),
            published_mcse=influence.std() / math.sqrt(THEIR_DRAWS),
            ours_mcse=influence.std() / math.sqrt(effective_size(influence)),
        )


def _influence(draws: Floats, statistic: str) -> Floats:
    """Values whose mean has the statistic's Monte Carlo error."""
    # A few far draws would otherwise make the error so wide that anything agreed.
    draws = draws.clip(*np.quantile(draws, [0.0005, 0.9995]))
    if statistic == "mean":
        return draws
    if statistic == "sd":
        return (draws - draws.mean()) ** 2 / (2 * draws.std())
    share = 0.025 if statistic == "lower" else 0.975
    below, limit, above = np.quantile(draws, [share - 0.005, share, share + 0.005])
    return np.where(draws <= limit, (above - below) / 0.01, 0.0)


def compare_series(exhibit: str, what: str, text: str, values: Floats, theirs: int) -> Comparison:
    """For a mean over simulated series: we have a value for each of ours, they had `theirs`."""
    sd = float(np.std(values, ddof=1)) if len(values) > 1 else math.nan
    errors = sd / math.sqrt(theirs), sd / math.sqrt(len(values))
    kind: Kind = "weak" if theirs == 1 else "test"
    return Comparison(exhibit, what, text, float(np.mean(values)), *errors, kind=kind)


def probabilities(posterior: Posterior) -> Floats:
    """Of the orders, with a row for each p."""
    return np.asarray(posterior.model_probabilities())


def printed_orders(exhibit: str, case: str = "") -> Floats:
    """The paper's probabilities, with a row for each p."""
    rows = published("graves_orders").set_index(["exhibit", "case", "p"]).astype(float)
    table = np.zeros((6, 6))
    for (its_exhibit, its_case, p), row in rows.iterrows():
        if (its_exhibit, its_case) == (exhibit, case):
            table[int(p), : len(row)] = row
    return table


def compared_orders(theirs: Floats, ours: Floats) -> list[tuple[int, int]]:
    """The (p, q) that are not 0.000 in both tables: those that are would agree for nothing."""
    return [(int(p), int(q)) for p, q in np.argwhere(np.maximum(theirs, ours) >= 0.0005)]


def orders_table(
    number: str, caption: str, posteriors: Mapping[str, Posterior], bold: Sequence[int]
) -> NumberedTable:
    """Model probabilities with their margins, for one series or several named ones."""
    rows: list[list[str]] = []
    stressed = set()
    for case, posterior in posteriors.items():
        stressed.add((len(rows) + bold[0], ("q", str(bold[1]))))
        table = probabilities(posterior)
        for p, row in [*enumerate(table), ("Any", table.sum(axis=0))]:
            rows.append([case, str(p), *(f"{share:.3f}" for share in (*row, row.sum()))])
    header = [("", "Series"), ("", "p"), *(("q", str(q)) for q in range(6)), ("q", "Any")]
    frame = pd.DataFrame(rows, columns=pd.MultiIndex.from_tuples(header))
    return NumberedTable(number, caption, frame.iloc[:, int(len(posteriors) == 1) :], bold=stressed)


def chain_note(*posteriors: Posterior) -> str:
    """A sentence for a caption, on how far the chains can be trusted."""
    r_hat, ess = np.array([posterior.worst_diagnostics() for posterior in posteriors]).T
    return f"Highest R-hat {r_hat.max():.3f}; lowest effective sample size {ess.min():,.0f}."
