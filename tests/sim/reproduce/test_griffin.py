import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import estimators
import sim
from sim.cli import main
from sim.reproduce.griffin import SOURCE, chemical
from sim.reproduce.griffin.models import Model
from sim.reproduce.plain_likelihood import plain_fit, plain_loglik
from sim.reproduce.verdicts import Comparison, verdict
from sim.reproduce.workspace import Workspace


@pytest.mark.parametrize(("d", "d_max"), [(0.3, 0.5), (-0.7, 0.5), (0.3, 1.5), (0.9, 2.5)])
def test_the_plain_likelihood_is_right_where_it_is_well_conditioned(d, d_max):
    y = sim.simulate(n=40, d=d, seed=1)
    assert plain_loglik(y, d, d_max) == pytest.approx(estimators.loglik(y, d, d_max), abs=1e-8)


def test_overdifferencing_alone_spoils_the_plain_standard_error():
    y = sim.simulate(n=500, d=-0.3, seed=1)
    mild, severe = plain_fit(y, 0.5), plain_fit(y, 3.5)
    accurate = estimators.fit(y, "exact")
    assert (mild["d"], mild["se_step_4"]) == pytest.approx((accurate.d, accurate.se), rel=1e-2)
    assert mild["loglik_error"] < 1e-8 < 1e-6 < severe["loglik_error"]
    assert not severe["se_step_6"] > accurate.se / 2


@pytest.mark.parametrize("method", ["exact", "whittle"])
@pytest.mark.parametrize("term", ["ar1", "ma1"])
def test_a_drawn_surface_peaks_at_the_estimate(method, term):
    model = Model("A", sim.simulate(n=150, d=0.8, seed=2, **{term[:2]: [0.4]}), term)
    fit, steps = model.fit(method, 2.5), np.array([-0.01, 0, 0.01])
    values = model.loglik(method, 2.5, fit.d + steps, fit.params[term]["estimate"] + steps[:, None])
    assert values.argmax() == 4


def test_table_1_differs_only_where_the_paper_is_known_to(data_file, tmp_path):
    data_file("series_c")
    items = chemical.make(Workspace(tmp_path, data_file("series_a").parent))
    checks = [item for item in items if isinstance(item, Comparison)]
    differing = {
        c.quantity: verdict(c)[1] for c in checks if c.exhibit == "Table 1" and not c.holds
    }
    assert len(checks) == 80
    assert list(differing) == [
        "Series A, d_max = 2.5, lower limit of d",
        "Series A, d_max = 2.5, upper limit of d",
        "Series C, d_max = 1.5, exact d",
    ]
    assert list(differing.values()) == ["conjectured", "conjectured", "shown"]


def reproduce(out, *words):
    done = CliRunner().invoke(main, ["reproduce", "griffin", "--out", str(out), *map(str, words)])
    assert done.exit_code == 0, done.output
    return out / "griffin"


def test_the_experiment_runs_from_its_shipped_config(tmp_path):
    folder = reproduce(tmp_path, "--only", "overdifferencing", "--replications", 4, "--workers", 0)
    table = pd.read_csv(folder / "overdifferencing-table.csv").query("n == 500")
    assert table["excess"].tolist() == [m + k for m in range(4) for k in (0, 0.3, 0.7)]
    assert table["median error"].iloc[-1] > 1e6 * table["median error"].iloc[0]
    assert (folder / "overdifferencing.pdf").exists()


@pytest.mark.slow
def test_a_quick_check_makes_every_numbered_exhibit(data_folder, tmp_path):
    folder = reproduce(tmp_path, "--data", data_folder, "--replications", 50)
    expected = {f"figure-{k}.{suffix}" for k in range(1, 15) for suffix in ("png", "pdf")}
    expected |= {f"table-{k}.{suffix}" for k in range(1, 4) for suffix in ("csv", "tex")}
    assert expected <= {path.name for path in folder.iterdir()}
    assert SOURCE.title in (tmp_path / "report.html").read_text("utf-8")
