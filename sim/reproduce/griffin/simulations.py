"""Figures 3 to 8: the mean and the coverage of estimates of d.

The paper prints no numbers for these, so its sentences are checked instead.
"""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from estimators.likelihood.options import differences_below
from figures.data.results import Results
from figures.data.selection import select
from figures.study.curves import draw_curves
from figures.study.measures import get_measure
from sim.reproduce.exhibits import Item, NumberedPlot, NumberedTable
from sim.reproduce.verdicts import STANDARD_ERRORS, Claim, explained
from sim.reproduce.whittle_variants import D_STEP, ordinates, profiles
from sim.reproduce.workspace import Workspace
from sim.simulation import simulate

HESSIAN_NOISE = (
    "Rounding noise in a numerical Hessian of an overdifferenced likelihood gives such intervals, "
    "as the overdifferencing experiment shows. The paper does not state its step."
)
_POOR_COVERAGE = 0.9
"""Our reading of the paper's "poor", for 95% intervals."""

_SMALL_BIAS = 0.1
_VARIANT_SERIES, _SEED = 500, 20220611
_SCALES = ("standardized", "profiled")


def exact(work: Workspace) -> Iterator[Item]:
    results = work.study("coverage")
    fixed, adaptive = results.labels("exact"), results.labels("bnd") + results.labels("bfr")
    yield from _means(results, "Figure 3", "exact maximum likelihood at four bounds", [fixed])
    yield _coverage(results, "Figure 5", "exact maximum likelihood at four bounds", fixed)
    yield from _means(results, "Figure 6", "BND and BFR with the exact likelihood", [adaptive])
    yield _coverage(results, "Figure 8", "BND and BFR with the exact likelihood", adaptive)
    rows = _rows(results, fixed)
    yield _unbiased("Figure 3", "Exact estimates are good if d_max > d", rows.query("d < d_max"))
    yield _poor("d is above d_max", rows.query("d > d_max"))
    far_below = _poor("d is far (2 or more) below d_max", rows.query("d <= d_max - 2"))
    yield explained(far_below, "conjectured", HESSIAN_NOISE)
    yield _unbiased("Figure 6", "BND and BFR estimate d well", _rows(results, adaptive))
    yield from _adaptive_coverage(results, adaptive)


def whittle(work: Workspace) -> Iterator[Item]:
    results = work.study("griffin")
    fixed = [results.labels("whittle", scale=scale) for scale in _SCALES]
    adaptive = [results.labels("bnd", scale=scale) for scale in _SCALES]
    scales = "on the paper's standardized scale, and with the variance profiled"
    yield from _means(results, "Figure 4", f"the Whittle likelihood, {scales}", fixed)
    yield from _means(
        results,
        "Figure 7",
        f"BND with the Whittle likelihood, {scales}",
        [adaptive[0] + adaptive[1]],
    )
    # The paper states each finding once. Its Table 1 is on the standardized scale.
    stated, profiled = (
        _whittle_findings(results, *pair) for pair in zip(fixed, adaptive, strict=True)
    )
    for claim, other in zip(stated, profiled, strict=True):
        reason = f"It holds with the variance profiled out. {other.ours}"
        yield explained(claim, "conjectured", reason) if other.holds else claim
    yield _whittle_variants(
        _rows(results, fixed[0]), min(work.size(_VARIANT_SERIES), _VARIANT_SERIES)
    )


def _whittle_findings(results: Results, fixed: list[str], adaptive: list[str]) -> Iterator[Claim]:
    rows = _rows(results, fixed)
    near, far = rows.query("d_max - 2 <= d < d_max"), rows.query("d < d_max - 2")["bias"]
    yield _unbiased("Figure 4", "Whittle estimates are good if d_max - 2 ≤ d ≤ d_max", near)
    yield Claim(
        "Figure 4",
        "Whittle estimates are too high if d_max is large (read as: d < d_max - 2).",
        f"The bias there runs from {far.min():.3f} to {far.max():.3f}.",
        far.min() > 0,
    )
    yield _unbiased("Figure 7", "BND Whittle estimates are excellent", _rows(results, adaptive))


def _whittle_variants(rows: pd.DataFrame, size: int) -> NumberedTable:
    """The bias of other ways to program the estimator, where Figure 4 is said to show little."""
    biases = []
    for n, d, d_max in rows.query("d_max - 2 <= d < d_max")[["n", "d", "d_max"]].itertuples(False):
        differences = differences_below(d_max)
        x = np.diff(simulate(n=n, d=d, seed=_SEED, size=size), differences)
        grid, length = np.arange(d_max, -2.5, -D_STEP), n - differences
        spectra = ordinates(x, length, (length - 1) // 2)
        for name, (values, _) in profiles(*spectra, grid - differences).items():
            gap = "less than 1" if d_max - d < 1 else "1 to 1.5" if d_max - d <= 1.5 else "1.5 to 2"
            biases.append((name, gap, abs(grid[values.argmin(axis=1)].mean() - d)))
    frame = pd.DataFrame(biases, columns=["Criterion", "d_max - d", "Largest absolute bias"])
    caption = (
        "Not in the paper: Whittle's estimator under other criteria, on differences that are not "
        f"rescaled, where the paper finds it good. {size:,} series a cell."
    )
    largest = frame.groupby(["Criterion", "d_max - d"], as_index=False).max()
    return NumberedTable("Whittle variants", caption, largest)


def _means(
    results: Results, number: str, what: str, groups: Sequence[Sequence[str]]
) -> Iterator[NumberedPlot]:
    selection = select(results, "d", [label for group in groups for label in group], None)
    caption = f"Mean estimates of d by {what}. {_size(results)}"
    yield NumberedPlot(number, caption, draw_curves(selection, get_measure("mean"), groups=groups))
    caption = f"{number} with the true value subtracted."
    yield NumberedPlot(
        f"{number} bias", caption, draw_curves(selection, get_measure("bias"), groups=groups)
    )


def _coverage(results: Results, number: str, what: str, labels: list[str]) -> NumberedPlot:
    figure = draw_curves(select(results, "d", labels, None), get_measure("coverage"))
    caption = (
        f"Coverage of 95% intervals for d by {what}. A fit that has no interval counts as a miss. "
    )
    return NumberedPlot(number, caption + _size(results), figure)


def _size(results: Results) -> str:
    return f"{results.summary['replications'].min():,} ARFIMA(0,d,0) series a cell."


def _rows(results: Results, labels: Sequence[str]) -> pd.DataFrame:
    """The summary of d for some estimators, with their bounds."""
    bounds = {e["label"]: e["options"].get("d_max") for e in results.study["estimators"]}
    rows = select(results, "d", labels, None).rows
    return rows.assign(d_max=rows["estimator"].map(bounds))


def _place(row: pd.Series) -> str:
    return f"{row['estimator']} at d = {row['d']:g}, n = {row['n']}"


def _unbiased(number: str, statement: str, rows: pd.DataFrame) -> Claim:
    worst = rows.iloc[rows["bias"].abs().argmax()]
    beyond = rows["bias"].abs() > _SMALL_BIAS + STANDARD_ERRORS * rows["bias_mcse"]
    return Claim(
        number,
        f"{statement} (read as: no bias beyond {_SMALL_BIAS}).",
        f"The largest bias is {worst['bias']:.3f} (MCSE {worst['bias_mcse']:.4f}), for "
        f"{_place(worst)}; {beyond.sum()} of {len(rows)} are beyond {_SMALL_BIAS}.",
        not beyond.any(),
    )


def _poor(condition: str, rows: pd.DataFrame) -> Claim:
    coverage = rows["coverage"]
    return Claim(
        "Figure 5",
        f"Coverage is poor if {condition} (read as: below {_POOR_COVERAGE} on average).",
        f"Coverage there runs from {coverage.min():.3f} to {coverage.max():.3f}, "
        f"with mean {coverage.mean():.3f}.",
        coverage.mean() < _POOR_COVERAGE,
    )


def _adaptive_coverage(results: Results, labels: list[str]) -> Iterator[Claim]:
    rows = _rows(results, labels)
    rows = rows.assign(gap=(rows["coverage"] - results.study["level"]).abs())
    gaps = rows.groupby("estimator", sort=False)["gap"].mean()
    (smallest,) = results.labels("bfr", epsilon=5e-16)
    yield Claim(
        "Figure 8",
        "The best coverage comes from ε = 5e-16.",
        "Mean distance from 0.95: " + "; ".join(f"{k} {gap:.4f}" for k, gap in gaps.items()) + ".",
        gaps[smallest] == gaps.min(),
    )
    by_length = rows.groupby("n")["gap"].mean()
    yield Claim(
        "Figure 8",
        "Coverage converges to 0.95 as n grows (read as: nearer at n = 500 than at 100).",
        "Mean distance from 0.95: "
        + "; ".join(f"{gap:.4f} at n = {n}" for n, gap in by_length.items())
        + ".",
        by_length.iloc[-1] < by_length.iloc[0],
    )
