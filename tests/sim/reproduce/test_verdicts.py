import math
from importlib.resources import files

import pytest

from sim.reproduce.records import PartRecord, SourceRecord
from sim.reproduce.tally import tally
from sim.reproduce.verdicts import Claim, Comparison, explained, published, verdict


@pytest.mark.parametrize(
    ("printed", "ours", "agrees"),
    [
        ("0.400", 0.4005, True),
        ("0.400", 0.4006, False),
        ("0.4", 0.449, True),
        ("1.5e3", 1549, True),
        ("-18907.279", -18907.2794, True),
        ("0.400", math.nan, False),
    ],
)
def test_rounding_follows_the_printed_digits(printed, ours, agrees):
    assert Comparison("Table 1", "d", printed, ours).holds == agrees


def test_both_monte_carlo_errors_count():
    errors = {"published_mcse": 0.004, "ours_mcse": 0.003}
    assert Comparison("Table 1", "d", "0.200", 0.2154, **errors).holds
    assert not Comparison("Table 1", "d", "0.200", 0.2156, **errors).holds


def test_a_cause_is_given_only_for_a_difference():
    same, other = Comparison("", "", "1.0", 1.0), Comparison("", "", "1.0", 2.0)
    assert verdict(explained(same, "shown", "noise")) == ("agrees", "", "")
    assert verdict(explained(other, "conjectured", "noise")) == ("differs", "conjectured", "noise")
    assert verdict(other) == ("differs", "unknown", "unexplained")
    assert verdict(Claim("", "rises", "falls", holds=False)) == (
        "differs",
        "unknown",
        "unexplained",
    )


def test_the_tally_keeps_real_agreements_apart_and_takes_no_text_for_a_cause():
    checks = [
        Comparison("", "real", "0.20", 0.21, 0.01),
        Comparison("", "zero would pass", "0.02", 0.01, 0.01),
        Comparison("", "tuned", "0.20", 0.2, kind="fitted"),
        Comparison("", "bandwidth", "17", 17, kind="deterministic"),
        Comparison("", "weak, and fails all the same", "0.02", 0.5, 0.01),
        Comparison("", "with words alone", "0.20", 0.5, reason="perhaps a misprint"),
        Comparison("", "misprint", "0.20", 0.5, cause="shown", reason="a misprint"),
    ]
    part = PartRecord(name="", command="", version="", replications=None, comparisons=checks)
    (row,) = tally([SourceRecord(title="", citation="", parts={"": part})]).to_dict("records")
    assert row == {
        **{"source": "", "results": "numbers", "all": 7, "agree": 1},
        **{"cause shown": 1, "conjectured": 0, "unknown": 2},
        **{"fitted": 1, "deterministic": 1, "too weak": 1},
    }


def test_every_file_of_published_numbers_cites_its_source():
    paths = list((files("sim.reproduce") / "published").iterdir())
    assert paths
    for path in paths:
        assert path.read_text(encoding="utf-8").startswith("# ")
        assert len(published(path.name.removesuffix(".csv")))
