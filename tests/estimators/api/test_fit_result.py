"""What a fit shows in a notebook, and its forecasts."""

from xml.etree import ElementTree

import numpy as np
import pytest

import estimators
from sim import simulate

Y = simulate(n=80, d=0.2, seed=1)


def test_the_html_holds_the_summary_and_keeps_names_as_text():
    name = "<b>a&b</b>"
    fit = estimators.fit(Y, "exact", regressors={name: np.sin(np.arange(80)), "<i>": np.zeros(80)})
    page = ElementTree.fromstring(fit._repr_html_())
    rows = [[cell.text or "" for cell in row] for row in page.iter("tr")]
    assert [row[0] for row in rows[1:]] == ["d", "const", name, "sigma2"]
    assert rows[1] in [line.split() for line in fit.summary().splitlines()]
    assert "Note: <i> is dropped: it is zero throughout." in page.itertext()


def test_a_test_displays_its_null():
    test = estimators.run_test(Y, "kpss")
    assert test.null in ElementTree.fromstring(test._repr_html_()).itertext()


def test_a_fit_forecasts_at_its_own_level_or_names_the_methods_that_can():
    fit = estimators.fit(Y, level=0.8)
    np.testing.assert_array_equal(fit.forecast(2).upper, fit.model.forecast(2, level=0.8).upper)
    with pytest.raises(ValueError, match=r"gph has no model .* exact, bnd, bfr or reml"):
        estimators.fit(Y, "gph").forecast(2)
