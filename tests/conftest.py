import os
from collections import Counter
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import settings
from threadpoolctl import threadpool_limits

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")
threadpool_limits(1)


@pytest.fixture(scope="session")
def data_folder():
    """The folder of published series; a test that uses it is skipped where there is none."""
    beside = Path(__file__).resolve().parents[2] / "shared" / "data"
    folder = Path(os.environ.get("ARFIMA_SIM_DATA", beside))
    if not folder.is_dir():
        pytest.skip(
            "the published series are absent: set ARFIMA_SIM_DATA to their folder (docs/data.md)"
        )
    return folder


@pytest.fixture(scope="session")
def data_file(data_folder):
    """Given a name such as 'series_a', the path of its file."""

    def find(name):
        path = data_folder / f"{name}.csv"
        if not path.is_file():
            pytest.skip(f"{path.name} is not in {data_folder}: see docs/data.md")
        return path

    return find


@pytest.fixture(scope="session")
def real_series(data_file):
    """Given a name such as 'series_a', its values."""
    return lambda name: pd.read_csv(data_file(name)).iloc[:, -1].to_numpy(float)


# Nothing that .ci/run can install would mend these. In CI any other skip is a failure.
SKIPS_EXPECTED_IN_CI = (
    "does not allow private mounts",
    "Slurm would listen beyond loopback",
    "saved as Python 3.11 bytecode",
)


def skip_reason(report):
    return report.longrepr[2].removeprefix("Skipped: ")


def fail_unexpected_skip(report):
    in_ci = os.environ.get("CI", "").lower() in ("true", "1")
    if in_ci and report.skipped and not hasattr(report, "wasxfail"):
        reason = skip_reason(report)
        if not any(expected in reason for expected in SKIPS_EXPECTED_IN_CI):
            report.outcome, report.longrepr = "failed", f"Unexpected skip in CI: {reason}"
    return report


@pytest.hookimpl(wrapper=True, tryfirst=True)
def pytest_runtest_makereport():
    return fail_unexpected_skip((yield))


@pytest.hookimpl(wrapper=True, tryfirst=True)
def pytest_make_collect_report():
    return fail_unexpected_skip((yield))


def pytest_terminal_summary(terminalreporter):
    """List the reasons for skips. Write each so that it says how to run its tests."""
    reasons = Counter(map(skip_reason, terminalreporter.stats.get("skipped", [])))
    if reasons:
        terminalreporter.section("skipped")
    for reason, count in reasons.most_common():
        terminalreporter.line(f"{count} test(s): {reason}")
