"""What every registered method must do. A new method is tested here by being registered."""

from functools import cache

import numpy as np
import pandas as pd
import pytest

import estimators
from estimators.registry import METHODS, get_method
from estimators.simulation.process import Process
from estimators.simulation.sampling import sample

TRUE_D = 0.25
# Options that keep a slow method's tests short.
SHORT = {"bayes": {"draws": 200, "warmup": 200, "chains": 2}}
VARIANTS = [
    ("exact", {"p": 1, "d_max": 1.5}),
    ("whittle", {"q": 1}),
    ("hosking", {"base": "smoothed_robinson", "p": 1}),
    ("beran", {"p": 1}),
    ("mayoral", {"q": 1}),
    ("local_whittle", {"taper": "hurvich_chen"}),
    ("local_whittle", {"taper": "kolmogorov"}),
    ("exact_local_whittle", {"trend": 1}),
    ("exact_local_whittle", {"weight": "moving"}),
    ("exact_local_whittle", {"mean": "sample", "m": 100}),
    ("local_whittle", {"contamination": "shifts", "alpha": 0.8}),
    ("local_whittle", {"m": 100, "trend": 2}),
    ("gph", {"polynomial": 1, "alpha": 0.8}),
    ("robinson", {"m": 100, "trend": 1, "d_max": 0.9}),
    ("rescaled_range", {"statistic": "hurst_k"}),
]
CASES = {name: (name, SHORT.get(name, {})) for name in METHODS} | {
    "-".join([name, *(f"{key}={value}" for key, value in options.items())]): (name, options)
    for name, options in VARIANTS
}
INTERVAL = ["d_hat", "se", "lower", "upper"]

pytestmark = pytest.mark.parametrize("case", CASES)


def panel(n=256, size=6):
    return sample(Process(n=n, d=TRUE_D), 1, range(size))


def fit_many(case, series, **more):
    name, options = CASES[case]
    return estimators.fit_many(series, name, **options, **more)


@cache
def reference(case):
    return fit_many(case, panel())


def declared(case):
    name, options = CASES[case]
    method = get_method(name)
    return method, method.parse(options)


def assert_same_fits(found, expected):
    np.testing.assert_allclose(found["d_hat"], expected["d_hat"], rtol=0, atol=1e-9)
    # A standard error may come from a numerical Hessian, which magnifies rounding.
    np.testing.assert_allclose(found[INTERVAL], expected[INTERVAL], rtol=0, atol=1e-6)
    assert list(found["status"]) == list(expected["status"])


def test_the_declaration_is_complete(case):
    method, options = declared(case)
    assert method.name == CASES[case][0] and method.summary and method.source
    for field in method.options.model_fields.values():
        assert field.description and not field.is_required()
    assert 0 < method.seconds(100, options) <= method.seconds(10_000, options)
    assert method.parse(options.model_dump(mode="json")) == options


@pytest.mark.parametrize(("shift", "scale"), [(100, 1), (0, 1e-12), (3e12, 1e12), (0, -1)])
def test_shift_and_scale_change_nothing(case, shift, scale):
    if scale < 0 and CASES[case][0] == "bayes":
        scale = 2  # A mirrored series has the same posterior of d, but takes another random path.
    assert_same_fits(fit_many(case, shift + scale * panel()), reference(case))


def test_a_fit_does_not_depend_on_its_neighbours(case):
    others = sample(Process(n=256, d=1.3, ar=-0.5), 2, range(2))
    mixed = fit_many(case, np.vstack([others, panel()[[4, 1]]])).iloc[2:]
    expected = reference(case).iloc[[4, 1]]
    assert_same_fits(mixed, expected)
    np.testing.assert_allclose(mixed[INTERVAL], expected[INTERVAL], rtol=0, atol=1e-9)


def test_one_series_is_a_batch_of_one(case):
    name, options = CASES[case]
    fit = estimators.fit(panel()[2], name, **options)
    row = pd.DataFrame([[fit.d, fit.se, fit.lower, fit.upper]], columns=INTERVAL)
    assert_same_fits(row.assign(status=fit.status), reference(case).iloc[[2]])
    assert name in fit.summary()


def test_bad_series_fail_alone_with_the_cause(case):
    series = panel()
    series[0], series[2, 7], series[5, -1] = 0.1, np.nan, np.inf
    fits = fit_many(case, series)
    bad = fits.iloc[[0, 2, 5]]
    assert (bad["status"] == "failed").all() and bad[INTERVAL].isna().all(axis=None)
    for message, cause in zip(bad["message"], ["constant", "missing", "infinite"], strict=True):
        assert cause in message
    assert_same_fits(fits.iloc[[1, 3, 4]], reference(case).iloc[[1, 3, 4]])
    with pytest.raises(ValueError, match="constant"):
        estimators.fit(series[0], CASES[case][0], **CASES[case][1])


@pytest.mark.filterwarnings("error")
def test_degenerate_series_do_not_disturb_the_batch(case):
    t = np.arange(256.0)
    fits = fit_many(case, np.vstack([t, t**2, (-1) ** t, t == 100, t > 100, panel()[:1]]))
    assert_same_fits(fits.iloc[-1:], reference(case).iloc[:1])
    assert (fits["d_hat"].isna() == (fits["status"] == "failed")).all()
    assert (fits["message"][fits["status"] != "ok"] != "").all()


def test_the_stated_minimum_length_is_the_real_one(case):
    method, options = declared(case)
    shortest = method.min_length(options)
    for n in (shortest, shortest + 1):
        assert np.isfinite(fit_many(case, panel(n))["d_hat"]).all()
    assert fit_many(case, panel(shortest - 1))["message"].str.contains("too short").all()


def test_the_input_is_left_alone(case):
    series = np.asfortranarray(panel())
    assert_same_fits(fit_many(case, series), reference(case))
    np.testing.assert_array_equal(series, panel())


def test_intervals_are_as_declared_and_follow_the_level(case):
    method, options = declared(case)
    wide = reference(case)
    if not method.has_interval(options):
        assert wide[INTERVAL[1:]].isna().all(axis=None)
        return
    narrow = fit_many(case, panel(), level=0.5)
    limits = np.column_stack([wide["lower"], narrow["lower"], narrow["upper"], wide["upper"]])
    assert (np.diff(limits) > 0).all() and (wide["se"] > 0).all()


def test_estimates_follow_the_true_d(case):
    """Loose enough for the bias of R/S; each method has tight tests of its own."""
    options = CASES[case][1]
    # A fitted term whose true value is zero is not identified: a unit root can replace a unit of d.
    terms = {"ar": -0.2 * options.get("p", 0), "ma": 0.4 * options.get("q", 0)}
    for d in (-0.2, 0.35):
        estimates = fit_many(case, sample(Process(n=1024, d=d, **terms), 1, range(8)))["d_hat"]
        assert abs(estimates.median() - d) < 0.2
