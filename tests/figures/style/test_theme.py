from itertools import combinations

import matplotlib
import pytest
from PIL import Image

from estimators.registry import METHODS
from figures.style.looks import estimator_looks, method_look
from figures.style.theme import literal, new_figure, save, styled


@pytest.mark.parametrize("text", ["<b>$x_1$ & 50%", r"$\notacommand$", r"a\$b$", "$"])
def test_literal_text_is_drawn_as_typed(text):
    figure, _ = new_figure()
    escaped, plain = figure.text(0, 0, literal(text)), figure.text(0, 0, text, parse_math=False)
    assert escaped.get_window_extent().bounds == plain.get_window_extent().bounds


def test_saving_leaves_the_users_settings_and_no_stray_file(tmp_path):
    before = dict(matplotlib.rcParams.copy())
    figure, _ = styled(new_figure)()
    png, pdf = save(figure, tmp_path, "../Figure 4.1")
    assert sorted(tmp_path.iterdir()) == [tmp_path / "figure-4-1.pdf", tmp_path / "figure-4-1.png"]
    assert Image.open(png).width == 1440
    assert b"/Type3" not in pdf.read_bytes()
    assert dict(matplotlib.rcParams.copy()) == before


def test_a_method_has_its_colour_in_any_study():
    every = estimator_looks({name: name for name in METHODS})
    for name in METHODS:
        alone = estimator_looks({"mine": "own.py:f", "label": name})["label"]
        assert alone == every[name]
        assert alone.colour == method_look(name).colour.lower()
    assert len({look.colour for look in every.values()}) == len(METHODS)


@pytest.mark.parametrize("method", ["gph", "own.py:f{}"])
def test_twenty_estimators_all_differ(method):
    looks = estimator_looks({str(k): method.format(k) for k in range(20)})
    assert all(a != b for a, b in combinations(looks.values(), 2))


def test_a_new_method_gets_a_look_of_its_own(monkeypatch):
    before = estimator_looks({name: name for name in METHODS})
    monkeypatch.setitem(METHODS, "novel", "novel")
    after = estimator_looks({name: name for name in METHODS})
    assert after.pop("novel") == estimator_looks({"novel": "novel"})["novel"]
    assert after == before
    assert method_look("novel").colour not in {look.colour for look in before.values()}
