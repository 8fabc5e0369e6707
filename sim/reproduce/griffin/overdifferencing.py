"""Does overdifferencing ruin coverage, or only the plain way of computing it?

The same series are fitted accurately, and by Durbin-Levinson with a numerical Hessian.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from estimators.likelihood.options import differences_below
from estimators.result import critical_value
from figures.data.results import Results
from figures.style.looks import Look, method_look
from figures.style.theme import (
    GREEN,
    INK,
    ORANGE,
    VERMILION,
    legend_below,
    new_figure,
    reference_line,
    styled,
)
from sim.reproduce.exhibits import Item, NumberedPlot, NumberedTable
from sim.reproduce.plain_likelihood import STEPS, se_column
from sim.reproduce.workspace import Workspace

_NAME = "Overdifferencing"
_PLAIN = {step: f"plain, step {step:g}" for step in STEPS}
_LOOKS = {
    "accurate": method_look("exact"),
    **{
        name: Look(colour, marker, "dashed")
        for name, colour, marker in zip(
            _PLAIN.values(), (GREEN, ORANGE, VERMILION), "s^D", strict=True
        )
    },
}


def make(work: Workspace) -> Iterator[Item]:
    results = work.study("griffin_overdifferencing")
    cells = pd.DataFrame(_cells(results)).sort_values(["n", "excess"], ignore_index=True)
    size = cells["replications"].min()
    design = (
        "The excess is the number of differences less the true d. The plain method runs "
        "Durbin-Levinson on the differences and takes a central second difference at its maximum; "
        f"a fit with no interval counts as a miss. {size:,} series a point."
    )
    yield NumberedPlot(
        _NAME,
        "Above, the error of the plain log-likelihood at the accurate estimate (median, and 5% to "
        "95%; a breakdown of the recursion is drawn at 10,000). "
        f"Below, the coverage of 95% intervals, with Monte Carlo intervals. {design}",
        _figure(cells),
    )
    columns = {name: ("", name) for name in ("n", "d", "d_max", "excess")}
    columns["median"] = ("", "median error")
    columns |= {name: ("Coverage", name) for name in _LOOKS}
    table = cells[list(columns)].set_axis(pd.MultiIndex.from_tuples(columns.values()), axis=1)
    error = f"Monte Carlo errors of coverage are at most {0.5 / np.sqrt(size):.3f}."
    yield NumberedTable(f"{_NAME} table", f"The numbers of that figure. {error}", table)


def _cells(results: Results) -> Iterator[dict[str, float]]:
    z = critical_value(results.study["level"])
    rows = results.summary.query("parameter == 'd' and method == 'exact'")
    bounds = {entry["label"]: entry["options"]["d_max"] for entry in results.study["estimators"]}
    for _, row in rows.iterrows():
        d_max = bounds[row["estimator"]]
        (label,) = results.labels("plain_fits", d_max=d_max)
        fits = results.fits(row["cell"], label, ["d_hat", "loglik_error", *map(se_column, STEPS)])
        # Where the recursion breaks down there is no value, which is the largest error of all.
        errors = fits["loglik_error"].fillna(np.inf)
        low, median, high = np.quantile(errors, [0.05, 0.5, 0.95], method="nearest")
        distance = (fits["d_hat"] - row["d"]).abs()
        yield {
            **row[["n", "d", "replications"]].to_dict(),
            "d_max": d_max,
            "excess": round(differences_below(d_max) - row["d"], 10),
            "low": low,
            "median": median,
            "high": high,
            "accurate": row["coverage"],
            **{
                name: (distance <= z * fits[se_column(step)]).mean()
                for step, name in _PLAIN.items()
            },
        }


@styled
def _figure(cells: pd.DataFrame) -> Figure:
    figure, axes = new_figure(2, cells["n"].nunique(), height=4.8, sharex=True, sharey="row")
    for (above, below), (n, rows) in zip(axes.T, cells.groupby("n"), strict=True):
        excess = rows["excess"]
        errors = rows[["low", "median", "high"]].clip(1e-14, 1e4)
        above.fill_between(
            excess, errors["low"], errors["high"], color=INK, alpha=0.15, linewidth=0
        )
        above.plot(excess, errors["median"], "o-", color=INK)
        above.set(title=f"$n$ = {n}", yscale="log")
        for name, look in _LOOKS.items():
            share = rows[name]
            margin = critical_value(0.95) * np.sqrt(share * (1 - share) / rows["replications"])
            below.vlines(excess, share - margin, share + margin, color=look.colour, linewidth=0.6)
            below.plot(excess, share, label=name, zorder=2 + (name == "accurate"), **look.line())
        reference_line(below, 0.95)
        below.set(xlabel="Differences taken, less the true $d$", ylim=(-0.03, 1.03))
    for panel in axes.flat:
        panel.grid(axis="y")
    axes[0, 0].set_ylabel("Error of the plain log-likelihood")
    axes[1, 0].set_ylabel("Coverage of $d$")
    legend_below(figure)
    return figure
