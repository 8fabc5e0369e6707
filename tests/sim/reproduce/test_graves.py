import math

import numpy as np
import pytest
from scipy import signal

from estimators.methods.bayes.posterior import Posterior
from sim.data.seasons import seasonal_component
from sim.reproduce.exhibits import NumberedPlot, NumberedTable
from sim.reproduce.graves import SOURCE, nile, summaries
from sim.reproduce.verdicts import Claim, Comparison, published
from sim.reproduce.workspace import Workspace


def of_kind(items, kind):
    return [item for item in items if isinstance(item, kind)]


@pytest.mark.parametrize(
    ("exhibit", "case"), [("Table 2", "a"), ("Table 2", "b"), ("Table 3", ""), ("Table 4", "")]
)
def test_the_published_probabilities_sum_to_one(exhibit, case):
    assert summaries.printed_orders(exhibit, case).sum() == pytest.approx(1, abs=0.0025)


def test_monte_carlo_errors_are_the_spread_over_repeated_runs():
    runs = signal.lfilter([0.8], [1, -0.6], np.random.default_rng(1).normal(size=(60, 4, 2000)))
    posteriors = (Posterior({"d": run, "const": run, "sigma": run}) for run in runs)
    checks = [list(summaries.compare_summaries("Table 5", each))[:4] for each in posteriors]
    for statistic in zip(*checks, strict=True):
        stated = np.mean([check.ours_mcse for check in statistic])
        spread = np.std([check.ours for check in statistic], ddof=1)
        assert spread == pytest.approx(stated, rel=3.5 / math.sqrt(2 * len(runs)))


def test_the_nile_part(tmp_path, data_file):
    items = list(nile.make(Workspace(tmp_path, data_file("nile_minima").parent, replications=50)))
    assert [item.number for item in of_kind(items, NumberedPlot | NumberedTable)] == [
        *(f"Figure {number}" for number in (10, 11, 12)),
        *(f"Table {number}" for number in (4, 5, 6)),
    ]
    checks = {check.quantity: check for check in of_kind(items, Comparison)}
    assert checks["d, mean"].holds
    assert not checks["p = 0, q = 0"].holds
    assert checks["p = 0, q = 0"].cause == "conjectured"
    assert "which we fitted" in checks["p = 0, q = 0"].reason


def test_table_8_is_that_of_a_factor_whose_cosine_is_pi_over_6(real_series):
    raw = real_series("cet_monthly")
    block = (raw - seasonal_component(raw, 12))[1024:2048]
    agreeing = []
    for frequency in (math.pi / 6, math.acos(math.pi / 6)):
        posterior = summaries.posterior_of(block, period=2 * math.pi / frequency, draws=300)
        checks = summaries.compare_summaries("Table 8", posterior, "1744-1829")
        agreeing.append(
            [check.holds for check in checks if check.quantity[-7:] in ("d, mean", "D, mean")]
        )
    assert agreeing == [[False, False], [True, True]]


@pytest.mark.slow
def test_every_exhibit_is_made_and_every_number_compared(tmp_path, data_folder):
    work = Workspace(tmp_path, data_folder, replications=10, workers=0)
    items = [item for part in SOURCE.parts for item in part.make(work)]
    assert [plot.number for plot in of_kind(items, NumberedPlot)] == [
        f"Figure {k}" for k in range(1, 17)
    ]
    assert {table.number for table in of_kind(items, NumberedTable)} >= {
        f"Table {k}" for k in range(1, 9)
    }
    checks = [check for check in of_kind(items, Comparison) if "q = " not in check.quantity]
    assert len(checks) == (published("graves").iloc[:, 3:] != "").sum().sum()
    assert all(math.isfinite(check.ours) for check in checks)
    assert of_kind(items, Claim)
