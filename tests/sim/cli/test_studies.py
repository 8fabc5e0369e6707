"""The commands that plan, run and read a study."""

import io
import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import sim
from estimators.registry import METHODS
from sim.cli import main
from sim.config import load_study

CONFIG = """\
seed: 3
replications: 20
process: {d: [0, 0.3], n: 64}
estimators:
  - gph: {label: "[red]$x_1$ & 'q'"}
  - local_whittle
"""
RUN = "run trial.yaml --workers 0 --no-figures"


@pytest.fixture(autouse=True)
def workplace(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("trial.yaml").write_text(CONFIG)


def cli(line, status=0):
    result = CliRunner().invoke(main, shlex.split(line), catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


def test_run_prints_the_summary_and_keeps_progress_apart():
    result = cli(RUN)
    row = sim.summarize("results/trial").iloc[2]
    block = result.stdout.split("d=0.3 n=64\n")[1]
    assert block.splitlines()[1].startswith("  [red]$x_1$ & 'q'")
    assert f"{row.bias:.4f} ({row.bias_mcse:.4f})" in block
    assert "80 fits" in result.stderr
    assert "\x1b" not in result.stderr
    assert result.stdout == cli("summary results/trial").stdout
    assert "Nothing to compute" in cli(RUN).stderr


def test_run_ends_with_figures_and_a_report():
    Path("trial.yaml").write_text(CONFIG + "figures: bias")
    cli("run trial.yaml --workers 0")
    assert Path("results/trial/figures/bias.png").exists()
    assert Path("results/trial/report.html").exists()


def test_summary_formats():
    cli(RUN)
    table = pd.read_csv(io.StringIO(cli("summary results/trial --format csv").stdout))
    np.testing.assert_allclose(table.rmse_mcse, sim.summarize("results/trial").rmse_mcse)
    assert len(cli("summary results/trial --format markdown").stdout.splitlines()) == 2 + 4
    assert r"\&" in cli("summary results/trial --format latex").stdout
    difference = sim.paired("results/trial", "gph").bias[0]
    for style in ("table", "markdown"):
        assert (
            f"{difference:.4f}"
            in cli(f"summary results/trial --paired gph --format {style}").stdout
        )


def test_a_partial_study_says_so_and_how_to_go_on():
    assert cli(f"{RUN} --shard 1/4").stdout == ""
    assert "partial, with 20 of 80 fits" in cli("summary results/trial").stdout
    assert "partial" in cli("summary results/trial --format csv").stderr
    status = cli("status results/trial").stdout
    assert "20 of 80 fits done (partial, 60 missing)" in status
    cli(status.split("python -m sim ")[1] + " --workers 0 --no-figures")
    assert "(complete)" in cli("status results/trial").stdout


def test_status_groups_the_causes_and_its_replay_command_works(monkeypatch):
    monkeypatch.setattr(sys, "meta_path", list(sys.meta_path))
    monkeypatch.setattr(sys, "path", list(sys.path))
    source = "def picky(y):\n    assert y[0] < 0, f'{y[0]} is too big'\n    return 0.1\n"
    Path("mine.py").write_text(source)
    Path("trial.yaml").write_text(CONFIG + """  - mine.py:picky: {label: "it's; $HOME"}\n""")
    assert "fits failed" in cli(RUN).stderr
    failed = sim.load("results/trial", status="failed")
    lines = cli("status results/trial").stdout.split("Failed:\n")[1].splitlines()
    assert lines[0] == f"  {len(failed)} x it's; $HOME: {failed.message[0]}"
    replay = lines[1].split("python -m sim ")[1]
    result = cli(replay)
    assert f"now: {failed.message[0]}" in result.stdout
    assert 'mine.py", line 2, in picky' in result.stderr

    Path("mine.py").write_text("def picky(y):\n    return 0.125\n")
    result = cli(replay)
    assert "0.125" in result.stdout
    assert "has been edited" in result.stderr
    Path("mine.py").unlink()
    assert f"now: {failed.message[0]}" in cli(replay).stdout


def test_replay_gives_the_stored_fit_and_the_series():
    cli(RUN)
    result = cli("replay results/trial --cell d=.30 --estimator gph --replication 7 --save y.csv")
    stored = sim.load("results/trial", d=0.3, method="gph").d_hat[7]
    assert result.stdout.count(f"{stored:.10g}") == 2
    np.testing.assert_allclose(pd.read_csv("y.csv").y, sim.simulate(64, 0.3, seed=3, size=8)[7])
    assert "matches 2 cells" in cli("replay results/trial --cell n=64", 2).stderr


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("run absent.yaml", "There is no file"),
        ("run .", "is a folder"),
        ("run trial.yaml --replications 0", "greater than or equal to 1"),
        ("run trial.yaml --replications 2.5", "integer"),
        ("run trial.yaml --shard 5/4", "I/N"),
        ("run trial.yaml --max-time soon", "--max-time"),
        ("run trial.yaml --workers 100000", "limit"),
        ("run trial.yaml --workers 2 --scheduler tcp://127.0.0.1:1", "--scheduler or --workers"),
        ("run trial.yaml --out trial.yaml", "is a file"),
        ("status .", "not a results folder"),
        ("summary trial.yaml", "not a results folder"),
        ("list whitle", "Did you mean 'whittle'"),
        ("init trial.yaml", "exists"),
    ],
)
def test_bad_input(line, words):
    assert words in cli(line, 2).stderr
    assert [path.name for path in Path().iterdir()] == ["trial.yaml"]
    assert Path("trial.yaml").read_text() == CONFIG


def test_the_starter_config_is_valid_with_its_suggestions_too():
    cli("init")
    assert "24,000" in cli("plan study.yaml --no-trial").stdout
    text = Path("study.yaml").read_text()
    for key in ("ar", "innovations", "precision"):
        text = text.replace(f"# {key}:", f"{key}:")
    Path("study.yaml").write_text(text)
    assert len(load_study("study.yaml").cells) == 6 * 3 * 2


def test_list():
    listing = cli("list").stdout
    assert all(f"  {name}: " in listing for name in [*METHODS, "coverage", "quick"])
    assert "epsilon (5e-16)" in cli("list BFR").stdout
    assert "n (required)" in cli("list process").stdout


def test_help_plan_and_list_load_nothing_heavy():
    script = (
        "import sys; from sim.cli import main\n"
        "for line in ['--help', 'run --help', 'plan bias --no-trial', 'list']:\n"
        "    main(line.split(), standalone_mode=False)\n"
        "heavy = {'dask', 'distributed', 'numba', 'matplotlib', 'pandas', 'pyarrow'}\n"
        "print(heavy & set(sys.modules), file=sys.stderr)"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stderr == "set()\n"
