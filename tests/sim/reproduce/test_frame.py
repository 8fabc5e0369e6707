import math
import multiprocessing
import os

import pandas as pd
import pytest
from click.testing import CliRunner

from figures.style.theme import new_figure
from sim.cli import main
from sim.reproduce import SOURCES, making
from sim.reproduce.exhibits import NumberedPlot, NumberedTable, Part, Publication
from sim.reproduce.records import read_record
from sim.reproduce.verdicts import Claim, Comparison
from sim.reproduce.workspace import Workspace
from sim.support.errors import StoppedError, StudyError


def simulated(work):
    yield NumberedTable("Table 4.10", "Ten", pd.DataFrame({"label": ["<b>x"], "mean": [0.2]}))
    yield NumberedTable("Table 4.2", "Two <i>", pd.DataFrame({"size": [work.size(1000)]}))
    yield NumberedPlot("Figure 1", "One", new_figure(width=1, height=1)[0])
    yield Comparison("Table 4.2", "close", "0.20", 0.23, 0.01, 0.01)
    yield Comparison("Table 4.2", "known", "0.20", 0.3, cause="shown", reason="a misprint")
    yield Comparison("Table 4.2", "absent", "0.20", math.nan)
    yield Claim("Figure 1", "It rises.", "It does.", holds=True)


def real(work):
    yield Comparison("Table 5", "length", "197", len(work.series("series_a")))


@pytest.fixture
def reproduce(monkeypatch, tmp_path, empty_cache):
    def run(*words, first=real, name="griffin"):
        parts = (
            Part("Table 5", first, ("series_a", "series_c") if first is real else ()),
            Part("Figure 1 and Tables 4.2 to 4.10", simulated),
        )
        monkeypatch.setattr(making, "get_source", lambda name: Publication(name, "Cited.", parts))
        words = ["reproduce", name, "--out", str(tmp_path), "--workers", "0", *map(str, words)]
        return CliRunner().invoke(main, words, catch_exceptions=False)

    return run


def test_without_data_the_rest_is_made_and_each_missing_file_is_listed(reproduce, tmp_path):
    done = reproduce("--replications", 50)
    folder, page = tmp_path / "griffin", (tmp_path / "report.html").read_text("utf-8")
    assert done.exit_code == 0
    assert "series_a.csv, series_c.csv" in done.stdout
    for name in ("figure-1.png", "figure-1.pdf", "table-4-10.tex"):
        assert (folder / name).stat().st_size
    assert (folder / "table-4-2.csv").read_text() == "size\n50\n"
    checks = pd.read_csv(folder / "comparisons.csv").fillna({"reason": ""})
    assert list(checks["verdict"]) == ["agrees", "differs", "differs"]
    assert list(checks["reason"]) == ["", "a misprint", "unexplained"]
    assert list(checks["cause"][1:]) == ["shown", "unknown"]
    assert page.index("Table 4.2.") < page.index("Table 4.10.")
    for text in ("seriesa.dat", "seriesc.dat", "--replications 50", "&lt;b&gt;x", "Two &lt;i&gt;"):
        assert text in page


def test_one_report_gathers_separate_runs(reproduce, tmp_path):
    reproduce("--only", "table 4.9")
    assert "Table 5: not run yet" in (tmp_path / "report.html").read_text("utf-8")
    reproduce("--only", "Table 5")
    reproduce("--only", "Table 5", name="stata")
    page = (tmp_path / "report.html").read_text("utf-8")
    assert all(text in page for text in ('id="griffin"', 'id="stata"', "a misprint"))


def from_study(work):
    assert "quick" in work.studies, "The study must be run before its part is handed over."
    fewest = work.study("quick").summary["replications"].min()
    yield Comparison("Table 1", f"in process {os.getpid()}", "4", fewest)


def test_other_processes_make_the_parts_and_a_failed_study_costs_only_its_own(
    tmp_path, monkeypatch
):
    parts = [
        Part("Table 2", simulated, study="absent"),
        Part("Table 1", from_study, study="quick"),
        Part("Figure 1 and Tables 4.2 to 4.10", simulated),
    ]
    monkeypatch.setattr(making, "get_source", lambda name: Publication(name, "Cited.", parts))
    (error,) = making.reproduce(["griffin"], Workspace(tmp_path, replications=4, workers=2))
    failed, studied, drawn = read_record(tmp_path / "griffin").parts.values()
    assert "absent" in failed.error
    assert failed.error == str(error)
    (comparison,) = studied.comparisons
    assert comparison.holds
    assert comparison.quantity != f"in process {os.getpid()}"
    assert len(drawn.comparisons) == 3
    assert (tmp_path / "griffin" / "figure-1.png").exists()
    assert not multiprocessing.active_children()


def test_each_part_reads_the_study_that_it_names(tmp_path, monkeypatch):
    def refuse(work, config):
        raise LookupError(config)

    monkeypatch.setattr(Workspace, "study", refuse)
    parts = [part for name in SOURCES for part in making.get_source(name).parts if part.study]
    assert len(parts) == 7
    for part in parts:
        with pytest.raises(LookupError, match=f"^{part.study}$"):
            next(iter(part.make(Workspace(tmp_path))))


def test_an_exhibit_that_no_part_makes_is_bad_input(reproduce):
    done = reproduce("--only", "Figure 5")
    assert (done.exit_code, "The parts are: Table 5;" in done.stderr) == (2, True)


def test_a_wrong_data_file_is_named_and_costs_only_its_part(reproduce, tmp_path):
    for name in ("series_a", "series_c"):
        (tmp_path / f"{name}.csv").write_text("t,y\n1,2\n2,5\n3,1\n")
    done = reproduce("--data", tmp_path)
    assert (done.exit_code, "It should have 197" in done.stderr) == (2, True)
    assert (tmp_path / "griffin" / "figure-1.png").exists()


@pytest.mark.parametrize(("error", "status"), [(StudyError, 1), (KeyError, 1), (StoppedError, 3)])
def test_a_failure_or_a_stop_sets_the_exit_status(reproduce, tmp_path, error, status):
    def broken(work):
        raise error("cause")

    assert reproduce(first=broken).exit_code == status
    assert (tmp_path / "griffin" / "figure-1.png").exists() == (status == 1)
