import re
import sys

import pytest

import sim
from sim.analysis.summary import current_summary
from sim.cli.terminal import closing_text, summary_text
from sim.storage.manifest import stored_study


@pytest.fixture
def closing(folder, monkeypatch):
    """What ends a run, on a terminal of some height or in a pipe, and the whole tables."""
    process = {"d": [0.0, 0.3, 1.4], "n": [4, 64, 128]}
    folder.run(process=process, estimators=["gph", "dfa"], tests="kpss")
    study = stored_study(folder.path)
    summary = current_summary(study, folder.path)

    def text(lines, terminal=True):
        monkeypatch.setattr(sys.stdout, "isatty", lambda: terminal)
        monkeypatch.setenv("LINES", str(lines))
        monkeypatch.setenv("COLUMNS", "80")
        return closing_text(study, folder.path, summary)

    return text, summary_text(study, folder.path, summary)


def test_a_pipe_and_a_tall_terminal_get_every_table(closing):
    text, whole = closing
    assert text(24, terminal=False) == text(200) == whole


def test_a_short_terminal_gets_the_typical_and_the_worst(closing, folder):
    *lines, command = closing[0](24).splitlines()
    assert len(lines) < 20
    assert max(map(len, lines)) < 80
    assert command.endswith(f"python -m sim summary {folder.path}")
    rows = sim.summarize(folder.path, "d").query("estimator == 'gph'")
    worst = rows.loc[rows["bias"].abs().idxmax()]
    (line,) = [line.split() for line in lines if line.startswith("gph")]
    assert line[1:3] == [f"{rows['bias'].median():.3f}", f"{worst['bias']:.3f}"]
    assert re.search(rf"{re.escape(line[3])} {worst['cell']}\b", "\n".join(lines))
    assert line[8] == f"{rows['coverage'].min():.3f}"
    assert line[-1] == "90"
