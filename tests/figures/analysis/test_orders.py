import numpy as np
import pytest
from click.testing import CliRunner

import figures
import sim
from sim.cli import main


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    config = {
        "replications": 40,
        "process": {"d": 0.2, "n": 100, "ar": [[], [-0.35]]},
        "estimators": [
            {"whittle": {"select": "aic", "max_p": 1, "max_q": 0, "label": "AIC"}},
            "gph",
        ],
        "figures": [],
    }
    folder = tmp_path_factory.mktemp("orders")
    sim.run(config, folder, workers=0, figures=False, quiet=True)
    return folder


def test_the_table_agrees_with_the_rows(study):
    rows = sim.load(study, estimator="AIC")
    rows["covers"] = (rows.lower <= 0.2) & (rows.upper >= 0.2)
    chosen = rows.groupby(["cell", "p"])
    table = sim.selected_orders(study)
    assert table[["p", "true_order"]].to_numpy().tolist() == [[0, 1], [1, 0], [0, 0], [1, 1]]
    np.testing.assert_allclose(table["share"], chosen.size() / 40)
    np.testing.assert_allclose(table["coverage"], chosen.covers.mean())
    np.testing.assert_allclose(table["bias"], chosen.d_hat.mean() - 0.2)


def test_coverage_after_selection_is_that_of_all_the_orders(study):
    table = sim.selected_orders(study)
    overall = (table["share"] * table["coverage"]).groupby(table["cell"]).sum()
    np.testing.assert_allclose(
        sim.summarize(study, "d").query("estimator == 'AIC'").coverage, overall
    )


def test_the_terminal_and_the_report_show_it(study):
    share = sim.selected_orders(study)["share"].iloc[-1]
    text = CliRunner().invoke(main, ["summary", str(study)]).stdout
    assert f"(1, 0)*  {share:.4f}" in text
    assert "(1, 0)*" in figures.write_report(study).read_text(encoding="utf-8")
    table = CliRunner().invoke(main, ["summary", str(study), "--orders", "--format", "markdown"])
    assert len(table.stdout.splitlines()) == 2 + 4
