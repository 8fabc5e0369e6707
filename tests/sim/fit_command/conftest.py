import json
import shlex

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import sim
from sim.cli import main


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Run ``sim fit`` in an empty folder, on a path or a DataFrame, expecting an exit status."""
    monkeypatch.chdir(tmp_path)

    def invoke(data, flags="", status=0, **settings):
        if isinstance(data, pd.DataFrame):
            data.to_csv("data.csv", index=False)
            data = "data.csv"
        arguments = ["fit", str(data), *shlex.split(flags)]
        result = CliRunner().invoke(main, arguments, catch_exceptions=False, **settings)
        assert result.exit_code == status, result.output
        return result

    return invoke


@pytest.fixture
def fit(run):
    """The object that ``--json`` prints, which must be strict JSON."""

    def parsed(data, flags="", **settings):
        text = run(data, f"{flags} --json", **settings).stdout
        return json.loads(text, parse_constant=pytest.fail)

    return parsed


@pytest.fixture
def monthly():
    """Ten years of a positive, seasonal series with long memory."""
    months = pd.period_range("2001-03", periods=120, freq="M")
    cycle = 0.3 * np.sin(2 * np.pi * months.month / 12)
    noise = 0.1 * sim.simulate(n=120, d=0.25, seed=11)
    return pd.DataFrame({"month": months.astype(str), "sales": np.exp(3 + cycle + noise)})
