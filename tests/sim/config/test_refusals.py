"""A bad config gets one message, with the file, the line, the key and the fix."""

import contextlib
import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from estimators.batch import Batch
from estimators.evaluation import evaluate
from estimators.registry import get_method
from estimators.result import Status
from sim import simulate
from sim.config import load_study
from sim.design.costs import failure_warnings
from sim.support.errors import InputError

GOOD = """\
seed: 1
replications: 10
process:
  d: [0.1, 0.2]
  n: 100
estimators:
  - gph
  - exact: {d_max: 1.5}
figures: [bias]
"""


@pytest.mark.parametrize(
    ("good", "bad", "line", "words"),
    [
        ("replications", "replicatons", 2, "Did you mean 'replications'?"),
        ("d_max: 1.5", "constraints: d = 1", 8, "widen the range"),
        ("d_max: 1.5", "constraints: ar1 = 0", 8, "not in the model"),
        ("process", "proces", 3, "Did you mean 'process'?"),
        ("d: [", "H: [", 4, "d = H - 0.5"),
        ("n: 100", "N: 100", 5, "Did you mean 'n'?"),
        ("  n: 100", "n: 100", 5, "belongs under 'process:'"),
        ("  n: 100\n", "", 3, "n is missing"),
        ("gph", "whitle", 7, "Did you mean 'whittle'?"),
        ("d_max", "dmax", 8, "Did you mean 'd_max'?"),
        ("d_max: 1.5", "d_max:1.5", 8, "a colon and a space"),
        (" {d_max: 1.5}", "\n    d_max: 1.5", 8, "further right"),
        ("d_max: 1.5", "d_max: []", 8, "empty"),
        ("d_max: 1.5", "p: true", 8, "number"),
        ("gph", "gph: {alpha: 7}", 7, "alpha"),
        ("gph", "gph: {label: 'exact(d_max=1.5)'}", 8, "its own label"),
        ("gph", "exact: {d_max: 1.5, label: A}", 8, "the same estimator"),
        ("gph", "mine.py:fit", 7, "there is no file"),
        ("gph", "mine.py: fit", 7, "remove the space"),
        ("gph", "no_such_package.module:fit", 7, "no Python module"),
        ("n: 100", "n: 100\n  d: 0.3", 6, "duplicate key 'd', first given on line 4"),
        ("  n: 100", "\tn: 100", 5, "tab"),
        ("[0.1, 0.2]", "[]", 4, "empty"),
        ("[0.1, 0.2]", "", 4, "an empty value"),
        ("[0.1, 0.2]", "{from: 1, to: 0, step: 0.1}", 4, "empty"),
        ("[0.1, 0.2]", "{from: 0, to: 1, step: 0}", 4, "Change the step"),
        ("[0.1, 0.2]", "{from: 0, to: 1}", 4, "step is missing"),
        ("[0.1, 0.2]", "{from: 0, to: 1, step: 1e-12}", 4, "limit of 10,000"),
        ("[0.1, 0.2]", "\n    - 0.1\n    - 7", 6, "from -2.5 to 3.5"),
        ("[0.1, 0.2]", "0,4", 4, "Write numbers as 0.4"),
        ("[0.1, 0.2]", "[0,1, 0,2]", 4, "one number or two"),
        ("[0.1, 0.2]", ".nan", 4, "not valid"),
        ("[0.1, 0.2]", "[0.1, 0.2", 4, "not valid YAML"),
        ("n: 100", "n: [1,000]", 5, "one number or two"),
        ("n: 100", "n: 100.5", 5, "integer"),
        ("n: 100", "n: 1e9", 5, "10000000"),
        ("n: 100", "n: 2", 5, "too short"),
        ("n: 100", "n: {from: 10, to: 9000, step: 1}", 3, "17,982 cells"),
        ("n: 100", "n: 100\n  ar: 1.2", 6, "not stationary"),
        ("n: 100", "n: 100\n  ar: [0.5, -0.2]", 6, "ar: [[0.5, -0.2]]; for 2"),
        ("n: 100", "n: 100\n  ma: [0.5, -0.2]", 6, "ma: [[0.5], [-0.2]]"),
        ("n: 100", "n: 100\n  df: 4", 6, "innovations: t"),
        ("ions: 10", "ions: 0", 2, "greater than or equal to 1"),
        ("ions: 10", "ions: 1e12", 2, "10000000"),
        ("ions: 10", "ions: 10,000", 2, "10_000"),
        ("seed: 1", "seed: -1", 1, "greater than or equal to 0"),
        ("seed: 1", "level: 95%", 1, "0.95"),
        ("seed: 1", "precision: {bais: 0.1}", 1, "Did you mean 'bias'?"),
        ("seed: 1", "precision: {}", 1, "name a measure"),
        ("seed: 1", "cluster: {waltime: 1h}", 1, "Did you mean 'walltime'?"),
        ("seed: 1", "seed: !!python/object/apply:os.getpid []", 1, "not supported"),
        ("seed: 1", "seed: &a [*a]", 1, "alias"),
        ("figures", "---\nfigures", 10, "second document"),
        ("[bias]", "[bais]", 9, "Did you mean 'bias'?"),
        ("[bias]", "[bias: {estimators: bfr}]", 9, "no estimator 'bfr'"),
    ],
)
def test_message(refusal, good, bad, line, words):
    assert good in GOOD
    message = refusal(GOOD.replace(good, bad))
    assert f"study.yaml, line {line}" in message
    assert words in message
    assert "\n" not in message


def test_aliases_cannot_blow_up(refusal):
    levels = [f"a{k + 1}: &a{k + 1} [{', '.join([f'*a{k}'] * 9)}]" for k in range(12)]
    assert "limit of 100,000 values" in refusal("\n".join(["a0: &a0 [1]", *levels]))


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "python -m sim init"),
        ("- 1\n- 2", "'key: value' lines"),
        ("#" * 300_000, "limit of 256 kB"),
        ("[" * 600, "too deeply"),
        (b"PK\x03\x04\xff\x00", "not UTF-8"),
        ("name: café".encode("cp1252"), "line 1 (name): this line is not UTF-8"),
        ("a: \x1b[2J", "not valid YAML"),
        ('"\\e[2J": 1', "\\x1b[2J"),
    ],
    ids=["empty", "list", "huge", "deep", "binary", "code page", "control", "escaped control"],
)
def test_whole_file(refusal, content, words):
    message = refusal(content)
    assert words in message
    assert message.isprintable()


def test_too_many_files():
    process = {"d": 0, "n": range(100, 700)}
    with pytest.raises(InputError, match="240,000 files"):
        load_study({"replications": 10**7, "process": process, "estimators": "gph"})


def test_missing_file_suggests_a_shipped_config():
    with pytest.raises(InputError, match="Did you mean 'coverage'"):
        load_study("coverge")


WORDS = st.sampled_from(["d", "n", "ar", "gph", "exact", "label", "from", "function", "bias", "p"])
VALUES = st.recursive(
    st.none() | st.booleans() | st.integers(-2, 200) | st.floats() | WORDS,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(WORDS, inner, max_size=3),
    max_leaves=6,
)


@settings(max_examples=200)
@given(key=st.sampled_from(["process", "estimators", "figures", "precision", "name"]), value=VALUES)
def test_any_value_gives_a_study_or_a_message(key, value):
    with contextlib.suppress(InputError):
        assert load_study({"process": {"n": 50}, "estimators": "gph", key: value}).cells


def one_estimator(method, options):
    return f"process: {{d: 0.2, n: 60}}\nestimators:\n  - {method}: {json.dumps(options)}\n"


@pytest.mark.parametrize(
    ("method", "options", "cause"),
    [
        ("exact", {"start": "d = 0.9"}, "d between -2.5 and 0.5"),
        ("bfr", {"start": "d = 0.9"}, "d between -2.5 and 0.5"),
        ("exact", {"p": 1, "start": "ar1 = 1.5"}, "stationary AR part"),
        ("exact", {"p": 2, "constraints": "ar1 = ar2", "start": "ar1 = 0.7"}, "not stationary"),
        ("exact", {"constraints": "x1 = 1"}, "'x1', which is not in the model"),
        ("exact", {"d_max": 1.5, "constraints": "const = 0"}, "'const', which is not in the model"),
        ("exact", {"p": 1, "constraints": "ar1 = 0.1; ar1 = 0.2"}, "contradict"),
        ("exact", {"p": 1, "constraints": "d + ar1 = 0.9; ar1 = 0.1"}, "d is fixed at 0.8"),
        ("exact", {"p": 1, "constraints": "d + ar1 = 1.6"}, "no stationary"),
        ("reml", {"p": 2, "constraints": "ar1 + ar2 = 1.2"}, "no stationary"),
        ("exact", {"q": 1, "constraints": "ma1 = -1"}, "no stationary"),
        ("exact", {"p": 3, "constraints": "ar1 = -0.9; ar2 = -0.9; ar3 = 0.5"}, "no stationary"),
        ("exact", {"constraints": "sigma2 = -1"}, "positive number"),
        ("exact", {"criterion": "mpl", "constant": False}, "mpl needs a constant"),
        ("bnd", {"constraints": "d = 0.2"}, "no bound to choose"),
    ],
)
def test_options_with_which_every_fit_fails_are_refused(refusal, method, options, cause):
    message = refusal(one_estimator(method, options))
    assert "line 3" in message and "every fit would fail" in message and cause in message
    chosen, batch = get_method(method), Batch(simulate(n=60, d=0.2, size=2, seed=1))
    assert (evaluate(batch, chosen, chosen.parse(options)).status == Status.FAILED).all()


@pytest.mark.parametrize(
    "options",
    [
        {"p": 2, "constraints": "ar1 = 1.5"},
        {"p": 1, "q": 1, "constraints": "ar1 = ma1", "start": "ar1 = 0.3"},
        {"ar_lags": [1, 12], "constraints": "ar1 + ar12 = 0.9; const = 0"},
        {"criterion": "mpl", "constant": False, "trend": 1},
        {"d_max": 1.5, "start": "d = 0.9"},
    ],
)
def test_options_that_some_model_meets_are_taken(read, options):
    assert len(read(one_estimator("exact", options)).estimators) == 1


def test_a_grid_aliased_many_times_is_refused_before_any_cell_is_made(refusal, monkeypatch):
    monkeypatch.setattr("sim.config.cells.block_cells", None)
    grid = "&g {d: {from: -0.49, to: 0.49, step: 0.01}, n: {from: 100, to: 199, step: 1}}"
    message = refusal(f"estimators: [gph]\nprocess: [{grid}{', *g' * 200}]")
    assert "limit of 100,000 cells, counting repeats" in message


def test_labels_tell_apart_two_processes_of_one_name(read, refusal, tmp_path):
    for name, draw in (("a", "standard_normal"), ("b", "random")):
        (tmp_path / f"{name}.py").write_text(f"def noise(n, rng): return rng.{draw}(n)")
    a, b = (f"{{function: '{x}.py:noise', label: {x}, d: 0, n: 50}}" for x in "ab")
    (alone,) = read(f"estimators: [gph]\nprocess: [{a}]").cells
    first, second = read(f"estimators: [gph]\nprocess: [{a}, {b}, {b}]").cells
    assert first.key == alone.key != second.key and second.name == "d=0 n=50 b"
    same_label = b.replace("label: b", "label: a")
    assert "its own label" in refusal(f"estimators: [gph]\nprocess: [{a}, {same_label}]")


def test_a_method_that_cannot_fit_missing_values_gets_a_warning(read):
    process = "process: {d: 0, n: 99, missing_rate: [0, 0.1]}"
    study = read(f"{process}\nestimators: [gph, {{exact: {{allow_missing: true}}}}]")
    (warning,) = failure_warnings(study)
    assert "fits of gph will fail" in warning and "missing" in warning


def test_a_copied_code_fence_is_named(refusal):
    assert "line 1: this is the fence" in refusal("```yaml\nseed: 1\n```\n")
