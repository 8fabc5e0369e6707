import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import ValidationError

from sim.design.cluster import ClusterSettings
from sim.support.quantities import clock, parse_duration


@pytest.mark.parametrize(
    ("text", "seconds"),
    [
        ("12:00:00", 43_200),
        ("100:00:00", 360_000),
        ("0:30:05", 1_805),
        ("2-01:00:00", 176_400),
        ("90m", 5_400),
        ("1h30m", 5_400),
        (" 1.5 Hours ", 5_400),
        ("2 days 10 s", 172_810),
    ],
)
def test_durations(text, seconds):
    assert parse_duration(text) == seconds


@given(st.integers(0, 10**8))
def test_a_clock_reads_back(seconds):
    assert parse_duration(clock(seconds)) == seconds


@pytest.mark.parametrize(
    ("text", "mebibytes"), [("4GB", 4096), ("4 GiB", 4096), ("1.5g", 1536), ("800MB", 800)]
)
def test_memory(text, mebibytes):
    assert ClusterSettings(memory=text).mebibytes == mebibytes


@pytest.mark.parametrize(("walltime", "lifetime"), [("10m", 540), ("12h", 42_600)])
def test_the_default_lifetime_is_inside_the_walltime(walltime, lifetime):
    assert ClusterSettings(walltime=walltime).lifetime_seconds == lifetime


def test_loose_spellings_give_the_same_settings():
    loose = ClusterSettings(scheduler="PBS", account=123, prologue="module load x", walltime="2h")
    assert loose == ClusterSettings(
        scheduler="pbs", account="123", prologue=["module load x"], walltime="02:00:00"
    )
    assert ClusterSettings(**loose.model_dump(mode="json")) == loose


@pytest.mark.parametrize(
    ("values", "complaint"),
    [
        ({"walltime": "12:00"}, "12:00:00"),
        ({"walltime": 720}, "give a unit"),
        ({"walltime": "12:61:00"}, "not a clear length"),
        ({"walltime": "-1h"}, "not a clear length"),
        ({"walltime": "0s"}, "more than zero"),
        ({"walltime": "1h", "lifetime": "60m"}, "shorter than walltime"),
        ({"memory": 4000}, "Give a unit"),
        ({"memory": "2GB", "cores": 16}, "whole job"),
        ({"jobs": 2, "min_jobs": 3}, "Lower min_jobs"),
        ({"queue": "long\necho hello"}, "one word"),
        ({"directives": ["--qos=a\n--qos=b"]}, "one line"),
        ({"skip_directives": [""]}, "not empty"),
    ],
)
def test_bad_settings_say_the_fix(values, complaint):
    with pytest.raises(ValidationError, match=complaint):
        ClusterSettings(**values)
