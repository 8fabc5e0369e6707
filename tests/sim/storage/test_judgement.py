"""``status``, ``run`` and ``summary`` agree on every file, whatever has been done to it."""

import json
import os
import shutil
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
import pytest
from click.testing import CliRunner
from hypothesis import given, settings
from hypothesis import strategies as st

import figures
import sim
from estimators.methods.log_periodogram import gph
from figures.data.checksums import open_checked, with_checksum
from sim.cli import main
from sim.storage.columns import SCHEMA

FORMAT_1 = Path(__file__).parent / "formats" / "1"


def invoke(*arguments):
    return CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)


def run_command(folder, *options):
    config = folder.path.with_name("study.yaml")
    config.write_text(json.dumps(folder.config))
    return invoke("run", config, "--out", folder.path, "--workers", 0, "--no-figures", *options)


@pytest.fixture(params=["new", "format 1"])
def filled(request, folder):
    """A complete folder, written just now or by the first release."""
    if request.param == "new":
        folder.run()
    else:
        shutil.copytree(FORMAT_1, folder.path)
        folder.config = folder.manifest()["config"]
    return folder


def flip_a_byte_and_keep_the_time(path, other):
    before, content = path.stat(), bytearray(path.read_bytes())
    content[pq.read_metadata(path).row_group(0).column(1).data_page_offset - 1] ^= 1
    path.write_bytes(content)
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))


def remove_rows(path, other):
    pq.write_table(pq.read_table(path).slice(0, 3), path)


def repeat_a_row(path, other):
    table = pq.read_table(path)
    pq.write_table(table.take([0, *range(len(table) - 1)]), path)


def put_another_file_there(path, other):
    shutil.copy(other, path)


@pytest.mark.parametrize("shard", [None, "1/1"])
@pytest.mark.parametrize(
    "harm", [flip_a_byte_and_keep_the_time, remove_rows, repeat_a_row, put_another_file_there]
)
def test_a_harmed_file_is_named_left_out_and_made_again(filled, harm, shard, capsys):
    before = sim.load(filled.path)
    sim.summarize(filled.path)
    victim, *_, other = sorted((filled.path / "estimates").glob("*-gph-*"))
    size = pq.read_metadata(victim).num_rows
    harm(victim, other)
    assert victim.name in invoke("status", filled.path).stdout
    assert sim.summarize(filled.path).partial.sum() == 1
    with pytest.warns(UserWarning, match="is left out"):
        assert len(sim.load(filled.path)) == len(before) - size
    assert filled.run({"shard": shard}) == size
    assert victim.name in capsys.readouterr().err
    assert len(list((filled.path / "superseded").iterdir())) == 1
    pd.testing.assert_frame_equal(sim.load(filled.path), before, rtol=0, atol=1e-9)


def test_numbers_edited_by_another_program_are_not_believed(folder):
    folder.run()
    path = min((folder.path / "estimates").iterdir())
    table = pq.read_table(path)
    shifted = pc.add(table["d_hat"], 1)
    pq.write_table(table.set_column(table.column_names.index("d_hat"), "d_hat", shifted), path)
    assert folder.run() == 30


@pytest.mark.parametrize(
    "name", ["{} copy.parquet", "{}.parquet.bak", "_{}.parquet", "d{}.parquet", "next", "folder"]
)
def test_a_stray_is_named_and_set_aside(filled, name, capsys):
    size, original = len(filled.rows()), min((filled.path / "estimates").iterdir())
    stray = original.with_name(name.format(original.stem))
    if name == "next":
        stray = original.with_name(original.name.replace("-0.parquet", "-1.parquet"))
    if name == "folder":
        stray.mkdir()
    shutil.copy(original, stray)
    (filled.path / "estimates" / ".DS_Store").touch()
    assert stray.name in invoke("status", filled.path).stdout
    assert sim.summarize(filled.path).query("parameter == 'd'").replications.sum() == size
    assert filled.run() == 0
    assert stray.name in capsys.readouterr().err
    assert len(filled.rows()) == size
    assert len(list((filled.path / "superseded").iterdir())) == 1


@settings(max_examples=60, derandomize=True, deadline=None)
@given(position=st.floats(0, 1, exclude_max=True), bit=st.integers(0, 7))
def test_no_changed_bit_passes_for_a_file_with_a_checksum(position, bit):
    table = pa.table({"x": [0.5, 1.5], "text": ['"checksum": "00000000', ""]})
    content = bytearray(with_checksum(table, {"label": '"checksum": "1'}))
    assert open_checked(bytes(content))[0].read().equals(table)
    content[int(position * len(content))] ^= 1 << bit
    try:
        notes = open_checked(bytes(content))[1]
    except ValueError:
        return
    assert "checksum" not in notes


def test_a_damaged_summary_is_not_believed(folder):
    folder.run()
    summary, path = sim.summarize(folder.path), folder.path / "summary.parquet"
    path.write_bytes(path.read_bytes().replace(summary.bias[0].tobytes(), bytes(8)))
    assert "summary.parquet is damaged" in invoke("status", folder.path).stdout
    with pytest.raises(figures.FigureError, match="no readable summary"):
        figures.read_results(folder.path)
    pd.testing.assert_frame_equal(sim.summarize(folder.path), summary)


@pytest.mark.parametrize("runs", [None, [3], {}])
def test_a_manifest_with_the_wrong_shape_is_called_damaged(folder, runs):
    folder.run()
    (folder.path / "study.json").write_text(json.dumps(folder.manifest() | {"runs": runs}))
    with pytest.raises(sim.InputError, match=r"study\.json is damaged"):
        folder.run()


@pytest.mark.parametrize(
    ("change", "withdrawn"),
    [
        ({}, False),
        ({"name": "renamed", "figures": ["rmse"]}, False),
        ({"replications": 31}, True),
        ({"estimators": ["gph"]}, True),
        ({"estimators": [{"gph": {"alpha": 0.7, "label": "gph"}}, "local_whittle"]}, True),
    ],
)
def test_the_report_and_figures_go_with_their_rows(folder, change, withdrawn):
    folder.run()
    ours = ["report.html", "figures/bias.png", "figures/bias.pdf"]
    (folder.path / "figures").mkdir()
    for name in (*ours, "figures/sketch.png"):
        (folder.path / name).touch()
    folder.run(**change)
    assert all((folder.path / name).exists() != withdrawn for name in ours)
    assert all((folder.path / "superseded" / name).exists() == withdrawn for name in ours)
    assert (folder.path / "figures/sketch.png").exists()


def test_pandas_can_write_the_rows_back_once_an_old_folder_has_been_run(filled, tmp_path):
    before = sim.load(filled.path)
    assert filled.run(estimators=filled.config["estimators"][:1]) == 0
    for path in (filled.path / "estimates").iterdir():
        assert pq.read_schema(path).equals(SCHEMA)
    filled.rows().to_parquet(tmp_path / "copy.parquet")
    assert len(pd.read_parquet(tmp_path / "copy.parquet")) == len(before)
    assert filled.run() == 0
    pd.testing.assert_frame_equal(sim.load(filled.path), before, check_exact=True)


def test_a_run_says_why_it_sets_aside_a_corrected_method(folder, monkeypatch, capsys):
    folder.run()
    monkeypatch.setattr(gph, "GPH", replace(gph.GPH, version=99, correction="it was a slip"))
    assert folder.run() == 60
    assert "gph has been corrected: it was a slip" in capsys.readouterr().err


def test_an_estimator_that_always_failed_is_reported_last(folder, monkeypatch):
    def hopeless(batch, options):
        raise ValueError("no such luck")

    monkeypatch.setattr(gph, "GPH", replace(gph.GPH, estimate=hopeless))
    done = run_command(folder, "--quiet")
    assert done.output.endswith("Every fit of gph failed (60 fits): no such luck\n")
    assert done.exit_code == 0


@pytest.mark.parametrize("options", [(), ("--shard", "1/1")])
def test_internal_errors_exit_with_1_until_a_run_gets_past_them(folder, monkeypatch, options):
    with monkeypatch.context() as patch:
        patch.setattr(gph, "GPH", replace(gph.GPH, estimate=lambda batch, options: [][0]))
        for fits in (120, 60):
            done = run_command(folder, *options)
            assert done.exit_code == 1
            assert "60 fit(s) failed by an internal error" in done.stderr.splitlines()[-1]
            assert folder.manifest()["runs"][-1]["fits"] == fits
    assert run_command(folder, *options).exit_code == 0
    assert set(folder.rows().status) <= {"ok", "boundary"}


@pytest.mark.parametrize("url", ["s3://bucket/x", "gs://b", "file:///x", "simplecache::s3://b/x"])
def test_a_url_is_refused(folder, url, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for out in (url, Path(url)):
        with pytest.raises(sim.InputError, match="is a URL"):
            sim.run(folder.config, out)
    for command in ("run", "submit"):
        done = invoke(command, "quick", "--out", url)
        assert (done.exit_code, "is a URL" in done.stderr) == (2, True)
    assert not list(tmp_path.iterdir())
