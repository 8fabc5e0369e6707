import numpy as np
import pytest
from scipy.stats import norm

from estimators.support.errors import InputError
from figures.analysis.rejections import adjusted_power
from figures.data.filters import null_cells, read_settings


def outcomes(statistics):
    return np.column_stack([norm.sf(statistics), statistics])


def test_adjusted_power_and_its_error_match_theory():
    # The statistic is N(1, 1) under the null, so the nominal test is far too liberal.
    rng, studies = np.random.default_rng(1), 600
    found = np.array(
        [
            adjusted_power(*outcomes(rng.normal(3, 1, 1000))[None], null, 0.05)[:2]
            for null in map(outcomes, rng.normal(1, 1, (studies, 1000)))
        ]
    )
    power, scatter = found[:, 0].mean(), found[:, 0].std(ddof=1)
    # An order statistic of 1,000 has a size that is off by at most 1/1000, on a slope of 3.6.
    assert power == pytest.approx(
        norm.sf(norm.isf(0.05) - 2), abs=4 * scatter / studies**0.5 + 0.0036
    )
    assert np.sqrt(np.mean(found[:, 1] ** 2)) / scatter == pytest.approx(
        1, abs=4 / (2 * studies) ** 0.5
    )
    assert scatter > 1.5 * np.sqrt(power * (1 - power) / 1000)


def test_the_statistic_orders_p_values_that_a_table_has_cut_off():
    own, null = map(outcomes, np.random.default_rng(2).normal([[5], [3]], 1, (2, 500)))
    exact = adjusted_power(own, null, 0.05)
    own[:, 0], null[:, 0] = own[:, 0].clip(0.01), null[:, 0].clip(0.01)
    assert adjusted_power(own, null, 0.05) == exact
    own[:, 1] = null[:, 1] = np.nan
    assert "understated" in adjusted_power(own, null, 0.05)[2]


def test_the_size_is_exact_even_with_ties_and_failures():
    null = outcomes(np.random.default_rng(3).normal(size=333).round())
    null[:30] = np.nan
    assert adjusted_power(null, null, 0.05)[0] == pytest.approx(0.05)


def test_too_few_series_give_no_number():
    power, _, note = adjusted_power(outcomes(np.ones(50)), outcomes(np.arange(50.0)), 0.01)
    assert np.isnan(power)
    assert "too few" in note


CELLS = {
    f"{d} {n} {ar}": {"d": d, "n": n, "ar": ar}
    for d, n, ar in [(0, 100, ()), (0, 100, (0.5,)), (0.3, 100, (0.5,)), (0.3, 200, ())]
}


@pytest.mark.parametrize(
    ("wanted", "expected"),
    [
        ({"d": 0}, [0, 1, 1, None]),
        ("d=0 ar=[]", [0, 0, 0, None]),
        ("d=0, n=100", [0, 1, 1, 0]),
        ("0 100 (0.5,)", [1, 1, 1, 1]),
    ],
)
def test_each_cell_gets_the_null_that_differs_only_in_what_was_named(wanted, expected):
    names = list(CELLS)
    found = null_cells(CELLS, wanted)
    assert list(found.values()) == [None if k is None else names[k] for k in expected]


@pytest.mark.parametrize("wanted", [{"d": 0.1}, {"dd": 0}, {}, "d", "d=[", ""])
def test_a_null_cell_that_the_study_lacks_is_refused(wanted):
    with pytest.raises(InputError):
        null_cells(CELLS, wanted)


def test_settings_are_read_as_in_a_cells_name():
    found = read_settings("n=100,500 ar=[0.5, -0.2] process=shifts(size=2)")
    assert found == {"n": [100, 500], "ar": [[0.5, -0.2]], "process": ["shifts(size=2)"]}
