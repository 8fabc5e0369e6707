import numpy as np
import pytest

from sim.config import load_study
from sim.config.shipped import shipped_configs
from sim.design.costs import count_fits


def study(process=None, estimators="gph"):
    return load_study({"process": process or {"n": 100}, "estimators": estimators})


def labels(estimators):
    return [each.label for each in study(estimators=estimators).estimators]


def test_a_range_has_exact_values():
    cells = study({"d": {"from": -0.3, "to": 0.3, "step": 0.1}, "n": 50}).cells
    assert [cell.process["d"] for cell in cells] == [-0.3, -0.2, -0.1, 0, 0.1, 0.2, 0.3]
    assert cells == study({"n": np.int64(50), "d": np.arange(-0.3, 0.35, 0.1)}).cells


def test_polynomials():
    cells = study({"n": 50, "ar": [[], 0.2, [0.5, -0.2]]}).cells
    assert [cell.name for cell in cells] == [
        "d=0 n=50",
        "d=0 n=50 ar=[0.2]",
        "d=0 n=50 ar=[0.5, -0.2]",
    ]
    assert [cells[1].true_value(name) for name in ("ar1_first", "ar2", "passes")] == [0.2, 0, None]


def test_a_key_applies_only_to_the_cells_that_it_suits():
    cells = study({"n": 50, "innovations": ["gaussian", "t"], "df": [3, 5]}).cells
    assert [cell.process["df"] for cell in cells] == [None, 3, 5]


def test_blocks_are_a_union_and_may_have_their_own_estimators():
    blocks = [{"d": [0, 0.1], "n": 50}, {"d": [0.1, 0.2], "n": 50, "estimators": ["dfa"]}]
    cells = study(blocks).cells
    assert [[each.label for each in cell.estimators] for cell in cells] == [
        ["gph"],
        ["gph", "dfa"],
        ["dfa"],
    ]


def test_labels():
    assert labels([{"exact": {"d_max": [0.5, 1.5]}}]) == ["exact(d_max=0.5)", "exact(d_max=1.5)"]
    assert labels({"gph": {"alpha": [0.5, 0.6], "label": "G"}}) == ["G(alpha=0.5)", "G(alpha=0.6)"]
    assert (
        labels({"gph": {"alpha": [0.5, 0.6], "label": r"$\hat{d}$ {alpha}"}})[1] == r"$\hat{d}$ 0.6"
    )
    assert labels(["gph", {"gph": {"alpha": 0.5}}]) == ["gph"]


def test_chosen_lags_are_one_value_and_their_lists_a_grid():
    assert labels({"exact": {"ar_lags": [1, 12]}}) == ["exact(ar_lags=[1, 12])"]
    assert labels({"exact": {"ma_lags": [[2], [1, 3]]}}) == [
        "exact(ma_lags=[2])",
        "exact(ma_lags=[1, 3])",
    ]


def test_coverage_is_the_design_of_the_paper():
    coverage = load_study("coverage")
    assert (len(coverage.cells), len(coverage.estimators)) == (13 * 4, 8)
    assert count_fits(coverage) == 4_160_000


@pytest.mark.parametrize("name", shipped_configs())
def test_shipped_configs_load(name):
    assert load_study(name).name == name


def test_a_name_cannot_leave_the_results_folder():
    config = {"name": "../../etc/x y", "process": {"n": 50}, "estimators": "gph"}
    assert load_study(config).default_folder.parts == ("results", "etc_x_y")
