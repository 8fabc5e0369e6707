import json
import shutil

import pytest

import figures
import sim
from figures.data.filters import matching
from figures.data.selection import select


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    config = {
        "replications": 3,
        "process": {"d": 0.2, "n": 50, "ar": [[0.2], [0.5], [0.2, 0.5], [0.7]]},
        "estimators": "gph",
    }
    out = tmp_path_factory.mktemp("polynomials")
    sim.run(config, out, workers=0, figures=False, quiet=True)
    return out


@pytest.mark.parametrize(
    ("wanted", "expected"),
    [
        ([0.2, 0.5], {(0.2, 0.5)}),
        ((0.2, 0.5), {(0.2, 0.5)}),
        ([[0.2], [0.5]], {(0.2,), (0.5,)}),
        ([0.2, 0.7], {(0.2,), (0.7,)}),
        (0.5, {(0.5,)}),
    ],
)
def test_figures_and_load_choose_the_same_cells(folder, wanted, expected):
    assert set(sim.load(folder, ar=wanted)["ar"]) == expected
    assert set(select(folder, "d", None, {"ar": wanted}).rows["ar"]) == expected
    assert set(figures.read_results(folder).estimates(["ar"], ar=wanted)["ar"]) == expected


def test_a_tuple_is_one_polynomial_and_otherwise_gives_alternatives():
    assert matching([(0.2,), (0.7,), ()], (0.2, 0.7)) == [False, False, False]
    assert matching([0.2, 0.1 + 0.2, 0.7], (0.2, 0.3)) == [True, True, False]


def test_figures_read_neither_a_copied_file_nor_a_stale_one(folder, tmp_path):
    copy = shutil.copytree(folder, tmp_path / "copy")
    for path in list((copy / "estimates").iterdir()):
        shutil.copy(path, path.with_name(f"duplicate of {path.name}"))
    rows = figures.read_results(copy).estimates(["d_hat"])
    assert rows["d_hat"].tolist() == sim.load(folder)["d_hat"].tolist()
    manifest = json.loads((copy / "study.json").read_text())
    manifest["estimators"][0]["version"] = "another"
    (copy / "study.json").write_text(json.dumps(manifest))
    assert figures.read_results(copy).estimates(["d_hat"]).empty


def test_a_folder_without_a_study_raises_the_public_error(tmp_path):
    with pytest.raises(figures.FigureError, match="not a results folder"):
        figures.read_results(tmp_path)


def test_a_setting_that_follows_another_makes_no_panels(tmp_path):
    config = {"replications": 3, "process": {"n": 50, "shift_count": [0, 2]}, "estimators": "gph"}
    sim.run(config, tmp_path, workers=0, figures=False, quiet=True)
    selection = select(tmp_path, "d", None, None)
    assert selection.layout(None, None) == ("shift_count", [])
    assert selection.fixed == "shift_sigma = 1 where it applies"
