"""The real download code, against a server on loopback."""

import hashlib
import socket
import threading
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, HTTPServer

import pandas as pd
import pytest
from click.testing import CliRunner

from sim.cli import main
from sim.reproduce import making
from sim.reproduce.datasets.catalogue import DATASETS
from sim.reproduce.exhibits import Part, Publication
from sim.reproduce.verdicts import Comparison

CONTENT = ("A TITLE\n" + " 2.0" * 197).encode()
ADDRESS = "/FinYang/tsdl/56e091544cb81e573ee6db20c6f9cd39c70e6243/data-raw/boxjenk/seriesa.dat"


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(self.path)
        body = self.server.files.get(self.path)
        self.send_response(404 if body is None else 200)
        self.end_headers()
        self.wfile.write(body or b"")

    def log_message(self, *words):
        pass


@pytest.fixture
def server(monkeypatch):
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.files, server.asked = {ADDRESS: CONTENT}, []
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        monkeypatch.setenv("ARFIMA_SIM_MIRROR", f"http://127.0.0.1:{server.server_port}")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        yield server
        server.shutdown()


def real(work):
    yield Comparison("Table 1", "sum", "394", work.series("series_a").sum())


def simulated(work):
    yield Comparison("Table 2", "one", "1", 1)


@pytest.fixture
def reproduce(monkeypatch, tmp_path, empty_cache, server):
    """Run the command on a source with one real series; give its output and the tables made."""
    dataset = DATASETS["series_a"]
    origin = replace(dataset.origin, sha256=hashlib.sha256(CONTENT).hexdigest())
    monkeypatch.setitem(DATASETS, "series_a", replace(dataset, origin=origin))
    parts = Part("Table 1", real, ("series_a",)), Part("Table 2", simulated)
    monkeypatch.setattr(making, "get_source", lambda name: Publication(name, "Cited.", parts))

    def run(*words):
        done = CliRunner().invoke(
            main, ["reproduce", "stata", "--workers", "0", "--out", str(tmp_path), *words]
        )
        assert done.exit_code == 0, done.output
        checks = pd.read_csv(tmp_path / "stata" / "comparisons.csv")
        return done.output, list(checks.query("verdict == 'agrees'")["exhibit"])

    return run


def test_nothing_is_fetched_without_the_flag_and_the_note_names_it(reproduce, server):
    output, made = reproduce()
    assert (server.asked, made, "--download" in output) == ([], ["Table 2"], True)


def test_a_file_is_fetched_once_with_its_credit_and_later_runs_find_it(reproduce, server):
    output, made = reproduce("--download")
    assert "Box and Jenkins (1976)" in output
    assert made == reproduce()[1] == reproduce("--download")[1] == ["Table 1", "Table 2"]
    assert server.asked == [ADDRESS]


def test_only_the_files_of_the_chosen_parts_are_fetched(reproduce, server):
    reproduce("--download", "--only", "Table 2")
    assert not server.asked


def test_a_damaged_copy_in_the_cache_is_not_used_and_is_fetched_again(reproduce, empty_cache):
    reproduce("--download")
    (empty_cache / "seriesa.dat").write_bytes(CONTENT.replace(b"2", b"3"))
    assert "--download" in reproduce()[0]
    assert reproduce("--download")[1] == ["Table 1", "Table 2"]


@pytest.mark.parametrize(("body", "words"), [(CONTENT + b" ", "checksum"), (None, "404")])
def test_a_wrong_or_absent_file_is_reported_and_the_simulations_still_run(
    reproduce, server, empty_cache, body, words
):
    server.files[ADDRESS] = body
    output, made = reproduce("--download")
    assert (words in output, made, list(empty_cache.iterdir())) == (True, ["Table 2"], [])


def test_without_a_network_it_says_so_and_the_simulations_still_run(reproduce, monkeypatch):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        monkeypatch.setenv("ARFIMA_SIM_MIRROR", f"http://127.0.0.1:{deaf.getsockname()[1]}")
        output, made = reproduce("--download")
    assert ("cannot be reached" in output, made) == (True, ["Table 2"])
