"""A new user's ordinary mistakes get the fix in the message."""

import shlex
from pathlib import Path

import pytest
from click.testing import CliRunner

import estimators
from sim.cli import main
from sim.config.shipped import shipped_configs


@pytest.fixture(autouse=True)
def workplace(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def refusal(line):
    result = CliRunner().invoke(main, shlex.split(line), catch_exceptions=False)
    assert result.exit_code == 2, result.output
    return result.stderr


def test_the_list_describes_each_shipped_config_in_a_whole_sentence():
    text = CliRunner().invoke(main, ["list"]).stdout.partition("Shipped configs")[2]
    entries = text.replace("\n      ", " ").splitlines()[2:]
    assert len(entries) == len(shipped_configs())
    assert [entry for entry in entries if not entry.endswith(".")] == []


def test_absent_published_series(monkeypatch):
    monkeypatch.delenv("ARFIMA_SIM_DATA", raising=False)
    assert "--data" in CliRunner().invoke(main, ["reproduce", "stata"]).stderr


def test_a_misspelt_command():
    assert "Did you mean 'status'?" in refusal("stauts")


@pytest.mark.parametrize("line", ["status mine.yaml", "summary mine", "report results"])
def test_a_config_or_name_in_place_of_its_folder(line):
    assert "such as results/NAME." in refusal(line)
    Path("results/mine").mkdir(parents=True)
    Path("results/mine/study.json").touch()
    assert "such as results/mine." in refusal(line)


@pytest.mark.parametrize(
    ("process", "estimator", "words"),
    [
        ("T: 100", "gph", "length of a series is n"),
        ("n: 100, phi: 0.5", "gph", "AR coefficients as ar"),
        ("n: 100, theta: 0.5", "gph", "opposite sign"),
        ("n: 100, d: '0:0.4'", "gph", "{from: 0, to: 0.4, step: 0.1}"),
        ("n: 100", "bfr: {ar: 1}", "orders are p and q"),
        ("n: 100", "exact(d_max=1.5)", "'exact: {d_max: 1.5}'"),
    ],
)
def test_the_words_of_other_programs_in_a_config(process, estimator, words):
    Path("mine.yaml").write_text(f"process: {{{process}}}\nestimators:\n- {estimator}\n")
    assert words in refusal("plan mine.yaml")


def test_a_bound_for_bfr_is_not_taken_for_the_lower_one():
    with pytest.raises(ValueError, match="chooses its own bound") as caught:
        estimators.fit([1.0, 3.0, 2.0] * 20, "bfr", d_max=1.5)
    assert "Did you mean" not in str(caught.value)


def test_stata_operators():
    Path("data.csv").write_text("y,x\n" + "".join(f"{t % 7},{t % 5}\n" for t in range(40)))
    assert "--diff" in refusal("fit data.csv --column D.y")
    assert "make a column" in refusal("fit data.csv --column y --regressors L2.x")
    assert "Stata" not in refusal("fit data.csv --column D.z")


def test_an_r_data_file_is_not_to_be_unpacked():
    Path("x.RData").write_bytes(b"\x1f\x8b\x08\x00")
    assert "write.csv" in refusal("fit x.RData")


def test_help_lists_the_commands_after_list_has_run():
    assert CliRunner().invoke(main, ["list"]).exit_code == 0
    assert "Run or resume a study." in CliRunner().invoke(main, ["--help"]).output
    assert "run" in main.list_commands(main.make_context("sim", ["list"]))
