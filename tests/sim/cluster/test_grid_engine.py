"""Both routes, end to end, on the Grid Engine that with_grid_engine.sh starts."""

import json
import os
import re
import subprocess
from dataclasses import replace

import pytest

pytestmark = pytest.mark.slow


def queue():
    listing = subprocess.run(["qstat"], capture_output=True, text=True, check=True).stdout
    return re.findall(r"^ *(\d+) ", listing, re.MULTILINE)


@pytest.fixture
def trial(trial, tmp_path):
    """The usual trial, in a folder whose name is as awkward as Grid Engine allows."""
    return replace(trial, folder=tmp_path / 'Ann\'s "50%j" $PATH #1 é').write()


@pytest.fixture
def submit(trial, launch, loopback, wait_for):
    """Given options and the site's settings, starts ``submit``."""
    if "PRIVATE_GRID_ENGINE" not in os.environ:
        pytest.skip("needs a private Grid Engine: run make test-grid-engine")

    def start(*options, **settings):
        site = trial.folder / "site.yaml"
        site.write_text(json.dumps({"scheduler": "sge", "interface": loopback, **settings}))
        command = trial.command("submit", "--site", site, "--batch-size", 5, "--no-figures")
        return launch(*command, *options, environment=os.environ | {"FROM_SUBMITTER": "seen"})

    yield start
    subprocess.run(["qdel", "-u", "root"], capture_output=True)
    wait_for(lambda: not queue())


def logs(trial, role):
    return [path.read_text() for path in sorted((trial.out / "jobs").glob(f"{role}-trial.o*"))]


def test_workers_as_jobs_have_the_environment_and_a_lost_job_is_replaced(trial, submit):
    trial.hold_after(42)
    driver = submit(jobs=1, cores=2, prologue=['echo "$FROM_SUBMITTER on $NSLOTS"'])
    driver.until(lambda: trial.held_workers(2))
    (job,) = queue()
    subprocess.run(["qdel", job], check=True)
    driver.until(lambda: job not in queue())
    trial.release()
    driver.finish()
    trial.assert_undisturbed()
    assert ["seen on 2\n" in log for log in logs(trial, "worker")] == [True, True]


def test_arrays_and_their_summary_job(trial, submit, wait_for):
    submit(mode="array", jobs=3, max_array_size=2).finish()
    wait_for(lambda: not queue())
    assert len(logs(trial, "shard")) == 3 and "(complete)" in logs(trial, "summary")[0]
    trial.assert_undisturbed()


def test_a_detached_driver(trial, submit, wait_for):
    submit("--detach", jobs=1).finish()
    wait_for(lambda: not queue())
    trial.assert_undisturbed()


@pytest.mark.parametrize(
    ("settings", "complaint"),
    [
        ({"directives": ["-o /no/such/folder/log"]}, "Eqw .*can't open output file"),
        ({"walltime": "48h"}, 'qw .*cannot run in queue "main"'),
    ],
)
def test_jobs_that_can_never_start_are_not_awaited(submit, settings, complaint):
    assert re.search(f"never start: it is {complaint}", submit(jobs=2, **settings).finish(1).stderr)
    assert queue() == []
