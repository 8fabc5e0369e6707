"""Figure 9: BND and BFR against Beran's and Mayoral's estimators."""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from figures.data.results import Results
from figures.data.selection import select
from figures.study.curves import draw_curves
from figures.study.measures import Measure
from sim.reproduce.exhibits import Item, NumberedPlot
from sim.reproduce.verdicts import STANDARD_ERRORS, Claim, explained
from sim.reproduce.workspace import Workspace

_LABELS = {"bnd": "BND", "bfr": "BFR", "beran": "Beran", "mayoral": "Best GMD"}


def make(work: Workspace) -> Iterator[Item]:
    study = work.study("griffin_competitors")
    results = _least_biased(study)
    lags = [entry["options"].get("lags") for entry in study.study["estimators"]]
    yield NumberedPlot(
        "Figure 9",
        "Absolute bias of d. The paper reprints Beran's and Mayoral's own results; here their "
        "estimators are simulated, with the mean known. Best GMD is Mayoral's estimator with "
        f"whichever of {', '.join(str(k) for k in lags if k)} autocorrelations is least biased in "
        f"that cell. {results.summary['replications'].min():,} series a cell.",
        draw_curves(select(results, "d", None, None), Measure("bias", "Absolute bias of {name}")),
    )
    rows = results.summary
    yield _outperforms(rows, "BFR", ["Best GMD"], "n == 100 and d >= 0", "n = 100 and d ≥ 0")
    both, large = ["Best GMD", "Beran"], "n = 400 or 500 and"
    yield _outperforms(rows, "BND", both, "n >= 400 and d >= 1", f"{large} d ≥ 1")
    yield _outperforms(rows, "BFR", both, "n >= 400 and d > 0", f"{large} d > 0")


def _least_biased(results: Results) -> Results:
    """One estimator of each method in each cell, with the size of its bias."""
    rows = results.summary[results.summary["parameter"] == "d"]
    rows = rows.assign(bias=rows["bias"].abs(), estimator=rows["method"].map(_LABELS))
    listed = [{"label": label, "method": method} for method, label in _LABELS.items()]
    return replace(
        results,
        study={**results.study, "estimators": listed},
        summary=rows.sort_values("bias").drop_duplicates(["cell", "method"]).sort_index(),
    )


def _outperforms(rows: pd.DataFrame, ours: str, rivals: list[str], query: str, where: str) -> Claim:
    cells = rows.query(query).pivot(index="cell", columns="estimator", values=["bias", "bias_mcse"])
    bias, error = cells["bias"], cells["bias_mcse"]
    # As if independent, which overstates the error of estimators that share their series.
    margin = STANDARD_ERRORS * (error[rivals] ** 2).add(error[ours] ** 2, axis=0) ** 0.5
    excess = bias[rivals].rsub(bias[ours], axis=0)
    worse = (excess > margin).any(axis=1)
    claim = Claim(
        "Figure 9",
        f"{ours} is less biased than {' and '.join(rivals)} at {where} "
        "(read as: less on average, and in no cell more beyond Monte Carlo error).",
        f"It is less biased in {(excess < 0).all(axis=1).sum()} of {len(cells)} cells, and more "
        f"biased beyond Monte Carlo error in {worse.sum()}. Mean absolute bias: "
        + ", ".join(f"{name} {bias[name].mean():.4f}" for name in (ours, *rivals))
        + ".",
        (excess.mean() < 0).all() and not worse.any(),
    )
    return explained(
        claim,
        "conjectured",
        "The paper uses its rivals' published results, one of them from 100 series. Ours are "
        "simulated, with our own choice of Mayoral's lags.",
    )
