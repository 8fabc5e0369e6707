"""Choosing the series, its groups and its regressors, without a silent guess."""

import numpy as np
import pytest

from sim.support.errors import InputError

VALUES = np.random.default_rng(4).normal(10, 1, size=30).round(3)


def lines(header="year,y", form="{t},{y}", **changed):
    cells = [changed.get(f"row{t + 2}", y) for t, y in enumerate(VALUES.tolist())]
    body = (form.format(t=1950 + t, y=y, x=t * t % 7, k=t % 3 + 9) for t, y in enumerate(cells))
    return [header, *body]


def test_several_candidates_need_a_choice(read):
    content = lines("year,Level,x", "{t},{y},{x}")
    with pytest.raises(InputError, match=r"'Level', 'x'.*--column 'Level'"):
        read(content)
    for column in (" level", "2"):
        np.testing.assert_array_equal(read(content, column=column).values, VALUES)
    with pytest.raises(InputError, match="Did you mean 'level'"):
        read(content, column="levl")


def test_an_index_alone_is_no_series(read):
    with pytest.raises(InputError, match="'k' is a time or an index"):
        read(lines("k", "{t}"))


@pytest.mark.parametrize("layout", [("year,y", "{t},{y}"), ("y", "{y}")])
@pytest.mark.parametrize("cell", ["NA", "#N/A", ".", '""', "nan"])
def test_missing_inside_is_refused_and_at_the_ends_trimmed(read, layout, cell):
    with pytest.raises(InputError, match="row 12, column 'y': the value is missing"):
        read(lines(*layout, row12=cell))
    series = read(lines(*layout, row2=cell, row30=cell, row31=cell))
    np.testing.assert_array_equal(series.values, VALUES[1:-2])
    assert "(row 2)" in series.notes[0]
    assert "(rows 30, 31)" in series.notes[1]


@pytest.mark.parametrize("layout", [("year,y", "{t},{y}"), ("y", "{y}")])
@pytest.mark.parametrize(
    ("row", "cell"), [(2, "about 9.5"), (2, "inf"), (3, "oops"), (12, "1e999"), (12, "9 kg")]
)
def test_text_inside_is_named(read, layout, row, cell):
    with pytest.raises(InputError, match=f"row {row}, column 'y': '{cell}' is not a finite"):
        read(lines(*layout, **{f"row{row}": cell}))


def test_a_blank_row_with_no_time_to_check_it_gets_a_note(read):
    assert "blank row 12" in read(lines("y", "{y}", row12="")).notes[0]


def test_an_unlabelled_total_is_refused(read):
    with pytest.raises(InputError, match=r"row 32.*sum of the other values"):
        read([*lines("y", "{y}"), f"{VALUES.sum():.3f}"])


@pytest.mark.parametrize("by_time", [False, True])
def test_long_panels(read_all, by_time):
    body = [*lines(form="{t},New Zealand,{y}")[1:], *lines(form="{t},Chad,-{y}")[6:]]
    content = ["year,country,y", *(sorted(body) if by_time else body)]
    with pytest.raises(InputError, match="give --by 'country'"):
        read_all(content)
    first, second = read_all(content, by="COUNTRY")
    assert (first.group, second.group) == ("New Zealand", "Chad")
    np.testing.assert_array_equal(second.values, -VALUES[5:])
    with pytest.raises(InputError, match=r"In country 'Chad'.*gap"):
        read_all([line for line in content if not line.startswith("1970,Chad")], by="country")


def test_regressors_follow_the_rows_and_factors_sort_as_numbers(read):
    head, *body = lines("year,y,x,k", "{t},{y},{x},{k}")
    series = read([head, *body[::-1]], regressors=("X", "i.k", "year"))
    assert list(series.regressors) == ["x", "k[10]", "k[11]", "year"]
    np.testing.assert_array_equal(series.regressors["x"], np.arange(30) ** 2 % 7)
    np.testing.assert_array_equal(series.regressors["k[11]"], np.arange(30) % 3 == 2)


def test_future_regressors_are_the_rows_after_the_series(read):
    content = lines("year,y,x", "{t},{y},{x}", row30="", row31="")
    series = read(content, regressors=("x",), horizon=2)
    assert (len(series.values), len(series.regressors["x"])) == (28, 30)
    with pytest.raises(InputError, match=r"next 3 value.*has 2"):
        read(content, regressors=("x",), horizon=3)


def test_control_characters_do_not_reach_messages(read):
    with pytest.raises(InputError) as caught:
        read(lines("year,a\x1b]0;title\x07,x", "{t},{y},{x}"))
    assert str(caught.value).isprintable()


def test_faults_outside_a_window_do_not_matter(read):
    content = lines("year,y,x", "{t},{y},{x}", row4="oops", row30="NA")
    series = read(content, first="1955", last="1975", regressors=("x",), horizon=4)
    np.testing.assert_array_equal(series.values, VALUES[5:26])
    np.testing.assert_array_equal(series.regressors["x"], np.arange(5, 30) ** 2 % 7)


def test_blocks_with_no_time_get_a_note(read):
    content = [*lines("site,y", "a,{y}"), *lines(form="b,{y}")[1:]]
    assert "give --by 'site'" in read(content).notes[0]


def test_labels_that_look_alike_get_a_note(read_all):
    head, first, *rest = lines("site,year,y", "Roda,{t},{y}")
    groups = read_all([head, ",-,-", first.replace("Roda", "RODA."), *rest], by="site")
    assert "'RODA.', 'Roda' were kept apart" in groups[1].notes[-1]
