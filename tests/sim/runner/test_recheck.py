"""Rows of two versions never mix, however the change was made, and sound rows are kept."""

import pickle
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import sim
from estimators.methods.bayes import diagnostics
from estimators.methods.log_periodogram import gph
from estimators.simulation import sampling
from figures.data.fits import Fits
from sim.config import load_study
from sim.runner import recheck
from sim.storage.store import Store
from sim.usercode.calling import CallBatch, make_calls
from sim.usercode.function import Signature

# Only this replication reaches the constant, and no sample of the stored rows has it.
RARE = sim.simulate(32, 0.0, seed=5, size=8)[:, 0]
RARE_ROW = next(k for k in range(1, 8) if k not in (RARE.argmin(), RARE.argmax()))
ROUTES = {
    "path": "sys.path.insert(0, str(HERE / 'lib'))\nimport helper\nvalue = lambda: helper.A",
    "importlib": "value = lambda: importlib.import_module('lib.helper').A",
    "runpy": "value = lambda: runpy.run_path(str(HERE / 'lib/helper.py'))['A']",
    "body": "def value():\n    from lib import helper\n    return helper.A",
}
HEADER = "import importlib, runpy, sys\nfrom pathlib import Path\nHERE = Path(__file__).parent\n"


@pytest.fixture(autouse=True)
def small(folder, other, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")  # Edits here come within one second.
    for each in (folder, other):
        each.config |= {"process": {"d": 0, "n": 32}, "replications": 8}


def write_helper(value):
    Path("lib").mkdir(exist_ok=True)
    Path("lib/helper.py").write_text(f"A = {value}\n")


def estimates(folder):
    return sim.load(folder.path).d_hat.to_numpy()


@pytest.mark.parametrize(
    "route",
    ["importlib", *(pytest.param(r, marks=pytest.mark.slow) for r in ("path", "runpy", "body"))],
)
def test_an_edit_to_any_module_that_ran_is_noticed(folder, route, capsys):
    body = f"def f(y):\n    return y[0] + (value() if y[0] == {float(RARE[RARE_ROW])!r} else 0)\n"
    Path("m.py").write_text(f"{HEADER}{ROUTES[route]}\n{body}")
    folder.config["estimators"] = "m.py:f"
    for value, fits in ((0.001, 8), (0.002, 8), ("0.001  # As before.", 0)):
        write_helper(value)
        assert folder.run() == fits
        assert (estimates(folder) - RARE)[RARE_ROW] == pytest.approx(float(str(value)[:5]))
    assert "the code of m.py:f, or a module that it uses, has changed" in capsys.readouterr().err


@pytest.mark.slow
def test_a_submodule_that_a_passed_function_imports(folder, tmp_path, monkeypatch):
    def f(y):
        from lib import helper

        return helper.A

    monkeypatch.syspath_prepend(tmp_path)
    for value in (0.1, 0.10001):
        write_helper(value)
        folder.run(estimators=[f])
        assert set(estimates(folder)) == {value}


def test_a_data_file_that_bounds_a_few_estimates(folder, capsys):
    def f(y):
        return {
            "d": min(y[0], float(Path("bound").read_text())),
            "time": np.random.default_rng().random(),
        }

    study = load_study(folder.config | {"estimators": [f, "gph"]})
    for bound in (9, np.sort(RARE)[-2]):
        Path("bound").write_text(str(bound))
        sim.run(study, folder.path, workers=0, figures=False, quiet=True)
        assert folder.manifest()["runs"][-1]["fits"] == (16 if bound == 9 else 8)
    np.testing.assert_allclose(sim.load(folder.path, estimator="f").d_hat, np.minimum(RARE, bound))
    assert "because f has changed, or a data file" in capsys.readouterr().err
    assert len(list((folder.path / "superseded").iterdir())) == 1


@pytest.mark.slow
def test_rows_are_kept_with_a_warning_when_a_data_file_comes_or_goes(folder, capsys):
    folder.config["estimators"] = [lambda y: y[0] + float(Path("shift").read_text())]
    folder.run()
    Path("shift").write_text("1")
    assert folder.run() == 0
    assert "now fits a series on which it once failed" in capsys.readouterr().err
    assert folder.run({"retry_failed": True}) == 8
    Path("shift").unlink()
    assert folder.run() == 0
    assert "now fails on a series that it once fitted: FileNotFound" in capsys.readouterr().err


def test_an_estimator_that_is_not_repeatable_keeps_its_rows(folder, capsys):
    def guess(y):
        return y[0] + np.random.default_rng().normal()

    @sim.batched
    def centred(panel):
        return panel[:, 0] - panel[:, 0].mean()

    study = load_study(folder.config | {"estimators": [guess, centred]})
    for replications in (8, 9):
        longer = replace(study, replications=replications)
        sim.run(longer, folder.path, workers=0, figures=False, quiet=True)
    assert folder.manifest()["runs"][-1]["fits"] == 2
    notes = capsys.readouterr().err
    assert "guess is not repeatable" in notes
    assert "centred is not repeatable" in notes


def other_streams(monkeypatch):
    streams = sampling.streams
    monkeypatch.setattr(sampling, "streams", lambda seed, *rest: streams(seed + 1, *rest))


def test_other_random_streams_matter_only_once_rows_are_added(folder, other, monkeypatch, capsys):
    folder.run()
    other_streams(monkeypatch)
    assert folder.run() == 0
    assert folder.run(estimators=["gph", "local_whittle", "robinson"]) == 3 * 8
    assert "a library such as NumPy has changed" in capsys.readouterr().err
    other.run(estimators=["gph", "local_whittle", "robinson"])
    folder.assert_same_rows(other)


def test_shards_set_changed_rows_aside_once(folder, other, monkeypatch):
    folder.config |= {"process": {"d": [0, 0.2, 0.4], "n": 32}, "estimators": "gph"}
    folder.run()
    study = load_study(folder.config)
    store = Store(folder.path, study.seed, study.level)
    (slot,) = store.slots(study.cells[0], study.cells[0].estimators[0], range(1))
    seen_by_a_slow_shard = slot.read()
    other_streams(monkeypatch)
    assert sum(folder.run({"shard": (k, 2)}, replications=10) for k in (1, 2)) == 30
    recheck._Check(store, study.cells, print)._set_aside(slot, seen_by_a_slow_shard)
    assert len(list((folder.path / "superseded").iterdir())) == 3
    other.run(**folder.config | {"replications": 10})
    folder.assert_same_rows(other)


def test_rounding_and_one_other_mode_raise_no_alarm(folder, monkeypatch, capsys):
    folder.run(estimators="gph")
    sound = gph.GPH

    def rounded_otherwise(batch, options):
        found = sound.estimate(batch, options)
        d = found.params["d"]
        moved = d.estimate + 1e-5 + 0.5 * (batch.raw[:, 0] == RARE[0])
        return replace(found, params={"d": replace(d, estimate=moved, se=d.se * 1.0005)})

    monkeypatch.setattr(gph, "GPH", replace(sound, estimate=rounded_otherwise))
    assert folder.run(estimators="gph", replications=9) == 1
    assert not capsys.readouterr().err


def test_the_samplers_r_hat_is_a_diagnostic_and_no_estimate(folder, monkeypatch, capsys):
    """With few draws, rounding decides a tie between two ranks and so moves it by 0.01."""
    brief = [{"bayes": {"draws": 20, "warmup": 50}}]
    folder.run(estimators=brief)
    row = sim.summarize(folder.path, "r_hat").iloc[0]
    assert row["quantity"] == "diagnostic"
    assert row["mean"] == pytest.approx(sim.load(folder.path)["r_hat"].mean())
    sound = diagnostics._r_hats
    monkeypatch.setattr(diagnostics, "_r_hats", lambda draws: sound(draws) + 0.01)
    assert folder.run(estimators=brief, replications=9) == 1
    assert not capsys.readouterr().err


def test_a_large_study_is_checked_by_a_few_rows(folder, monkeypatch):
    folder.config["process"] = {"d": [0, 0.1, 0.2, 0.3], "n": 32, "innovations": ["gaussian", "t"]}
    folder.run()
    computed, compute = [], recheck._Check._compute

    def counted(self, slot, numbers) -> Fits:
        computed.extend(numbers)
        return compute(self, slot, numbers)

    monkeypatch.setattr(recheck._Check, "_compute", counted)
    monkeypatch.setattr(recheck, "_SECONDS", 0)
    folder.run(replications=9)
    assert len(computed) == 2 * 2  # Each estimator with each kind of innovations.


def test_a_process_with_its_own_generator_is_refused(folder):
    generator = np.random.default_rng(0)

    def noise(n):
        return generator.standard_normal(n)

    with pytest.raises(sim.InputError, match=r"would repeat the same series.*use `rng`"):
        folder.run(process={"function": noise, "d": 0, "n": 32})
    assert not list((folder.path / "estimates").iterdir())


@pytest.mark.slow
@pytest.mark.parametrize(("seed", "words"), [(None, "is not repeatable"), (1, "the same series")])
def test_a_process_that_ignores_rng_gets_a_warning(folder, capsys, seed, words):
    def noise(n):
        return np.random.default_rng(seed).standard_normal(n)

    folder.config["process"] = {"function": noise, "d": 0, "n": 32}
    assert [folder.run(), folder.run()] == [16, 0]
    assert capsys.readouterr().err.count(words) == 2


def test_simulate_follows_the_seed_of_the_study_that_calls_it():
    def three(n, rng):
        return [sim.simulate(2)[0], sim.simulate(2)[0], sim.simulate(2, seed=rng)[0]]

    calls = CallBatch({"n": 3}, [(0, 5), (1, 5), (0, 6), (0, 5)])
    *others, again = (r[0]["series"] for r in make_calls(three, Signature.of(three), calls))
    np.testing.assert_array_equal(others[0], again)
    assert len(np.unique(others)) == 9
    assert sim.simulate(2)[0] != sim.simulate(2)[0]


@pytest.mark.slow
def test_a_run_unpickles_no_code_from_the_folder(folder, tmp_path):
    class Touch:
        def __reduce__(self):
            return Path.touch, (tmp_path / "ran",)

    (folder.path / "code").mkdir(parents=True)
    (folder.path / "code" / "old.pickle").write_bytes(pickle.dumps(Touch()))
    folder.run(estimators=[lambda y: y[0]])
    assert not (tmp_path / "ran").exists()
