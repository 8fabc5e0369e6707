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

BESIDE_THE_PROJECT = Path(__file__).resolve().parents[2] / "shared" / "data"
DATA = Path(os.environ.get("ARFIMA_SIM_DATA") or BESIDE_THE_PROJECT)


def published_file(name, folder):
    """A series' file in the folder or else in the cache; the test is skipped if there is none."""
    from sim.reproduce.datasets.loading import MissingDataError, require_file

    try:
        return require_file(name, folder if folder.is_dir() else None)
    except MissingDataError:
        pytest.skip(
            "the published series are absent: run `python -m sim reproduce all --download`, or "
            "set ARFIMA_SIM_DATA to their folder"
        )


@pytest.fixture(scope="session")
def data_file(tmp_path_factory):
    """Given a name such as 'series_a', the path of its tidy file, which is written if need be."""
    from sim.reproduce.datasets.catalogue import DATASETS
    from sim.reproduce.datasets.loading import load_emissions, load_series

    written = tmp_path_factory.mktemp("published")

    def find(name):
        if (path := published_file(name, DATA)).name == DATASETS[name].file:
            return path
        *keys, value = DATASETS[name].columns.split(",")
        is_panel = len(keys) > 1
        series = (
            load_emissions(path.parent).unstack() if is_panel else load_series(name, path.parent)
        )
        if DATASETS[name].per_year == 12:
            series.index = pd.period_range(str(DATASETS[name].start), periods=len(series), freq="M")
        series.rename(value).rename_axis(keys).to_csv(written / DATASETS[name].file)
        return written / DATASETS[name].file

    return find


@pytest.fixture(scope="session")
def data_folder(tmp_path_factory):
    """A folder from which, with the cache, every published series can be read."""
    from sim.reproduce.datasets.catalogue import DATASETS

    for name in DATASETS:
        published_file(name, DATA)
    return DATA if DATA.is_dir() else tmp_path_factory.mktemp("empty")


@pytest.fixture(scope="session")
def original_file():
    """Given a name such as 'series_a', the path of the file as its publisher serves it."""
    from sim.reproduce.datasets.catalogue import DATASETS

    def find(name):
        path = DATA / DATASETS[name].origin.name
        return path if path.is_file() else published_file(name, DATA / "originals")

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
