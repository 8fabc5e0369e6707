"""The Stata manual's examples and Box and Jenkins's series, from the command line."""

import pytest

from sim.reproduce.verdicts import published

MAUNA_LOA = "--log --seasonal-diff 12 --ar 1 --ma 2"
EXAMPLES = {
    "campito": ("campito", ""),
    "campito_ar": ("campito", "--ar 1"),
    "mauna_loa": ("mauna_loa", MAUNA_LOA),
    "mumps": ("mumps_nyc", "--log --diff 1 --seasonal-dummies 12 --ma 1,2 --set criterion=mpl"),
}


@pytest.mark.parametrize("model", EXAMPLES)
def test_manual(fit, data_file, model):
    name, flags = EXAMPLES[model]
    result = fit(data_file(name), f"--method exact {flags}")
    printed = published("stata").query("model == @model").set_index("quantity")
    assert result["status"] == "ok"
    assert result["loglik"] == pytest.approx(float(printed.value["log-likelihood"]), abs=0.01)
    estimates = printed[printed.se != ""]
    assert len(estimates) >= 3
    for parameter, row in estimates.iterrows():
        assert result["params"][parameter]["estimate"] == pytest.approx(float(row.value), abs=1e-4)
        assert result["params"][parameter]["se"] == pytest.approx(float(row.se), rel=0.005)


def test_the_manuals_mauna_loa_fit_is_not_the_highest_mode(fit, data_file):
    chosen, highest = fit(data_file("mauna_loa"), f"--method exact {MAUNA_LOA}")["modes"][:2]
    # The height of the highest is from a dense Cholesky factorisation.
    assert highest["loglik"] == pytest.approx(2007.8613, abs=1e-4)
    assert chosen["d"] == pytest.approx(0.4042573, abs=1e-4)


def test_the_default_method_finds_that_series_c_is_not_stationary(fit, data_file):
    result = fit(data_file("series_c"))
    assert (result["method"], result["n"], result["d_max"]) == ("bfr", 226, 2.5)
    assert result["d"] == pytest.approx(1.7883, abs=1e-4)
