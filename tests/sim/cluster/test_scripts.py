"""The scripts' directives are read as text; their bodies are run by bash with a stand-in Python."""

import os
import subprocess
from pathlib import Path

import pytest

from sim.cluster.scripts import (
    Submission,
    array_script,
    driver_script,
    summary_script,
    worker_script,
)
from sim.cluster.systems import SYSTEMS
from sim.cluster.tls import Credentials
from sim.design.cluster import ClusterSettings
from sim.support.errors import InputError

AWKWARD = 'Ann\'s "50%" $PATH `id` #1; é*'
SITE = {"cores": 2, "memory": "4GB", "walltime": "12:00:00", "queue": "long", "account": "stat"}


def submission(folder=Path("/data/out"), name="my study", arguments=("a.yaml",), **settings):
    return Submission(name, ClusterSettings(**settings), folder, folder.parent, arguments)


def directives(script):
    prefixes = ("#SBATCH ", "#PBS ", "#$ ", "#BSUB ")
    lines = script.splitlines()
    found = [line for line in lines if line.startswith(prefixes)]
    assert lines[2 : 2 + len(found)] == found, "a directive after a command would be ignored"
    return {line.split(" ", 1)[1] for line in found}


@pytest.fixture(autouse=True)
def lsf_counts_in_megabytes(tmp_path, monkeypatch):
    (tmp_path / "lsf.conf").write_text("LSF_UNIT_FOR_LIMITS=MB\n")
    monkeypatch.setenv("LSF_ENVDIR", str(tmp_path))
    monkeypatch.delenv("LSF_CONFDIR", raising=False)


@pytest.fixture
def awkward(tmp_path):
    """Gives a submission whose paths are all awkward, and whose Python prints its arguments."""
    home = tmp_path / AWKWARD
    home.mkdir()
    python = home / "python"
    python.write_text(
        '#!/bin/sh\n[ "$1" = -P ] && shift || exit\n'
        'printf "%s\\t" "$@"; echo\n[ "$3" != "$FAILING_STEP" ]\n'
    )
    python.chmod(0o755)
    return lambda **settings: submission(
        home / "out", AWKWARD, (str(home / "a.yaml"),), python=str(python), **settings
    )


def execute(script, **variables):
    """The exit status, and the arguments of each call of Python."""
    done = subprocess.run(
        ["bash"], input=script, env=os.environ | variables, capture_output=True, text=True
    )
    assert done.stderr == ""
    return done.returncode, [line.split("\t")[:-1] for line in done.stdout.splitlines()]


def option(arguments, name):
    return arguments[arguments.index(name) + 1]


@pytest.mark.parametrize(
    ("scheduler", "expected"),
    [
        (
            "slurm",
            "-J worker-my-study|-p long|-A stat|-n 1|--cpus-per-task=2|--mem=4096M|-t 12:00:00|"
            '--output="/data/out/jobs/worker-my-study.o%j"',
        ),
        (
            "pbs",
            "-N worker-my-study|-q long|-A stat|-l select=1:ncpus=2:mem=4096MB|"
            "-l walltime=12:00:00|-S /bin/bash|-V|-j oe",
        ),
        (
            "sge",
            "-N worker-my-study|-q long|-P stat|-l mem_free=2048M|-l h_rt=12:00:00|-pe smp 2|"
            "-S /bin/bash|-V|-cwd|-j y",
        ),
        (
            "lsf",
            '-J worker-my-study|-q long|-P "stat"|-n 2|-R "span[hosts=1]"|-M 4295|-W 12:00|'
            '-R "rusage[mem=4295]"|-o worker-my-study.o%J',
        ),
    ],
)
def test_a_worker_job_asks_for_what_was_set(scheduler, expected):
    script = worker_script(submission(scheduler=scheduler, **SITE), "tcp://host:1", "job1", None)
    assert directives(script) == set(expected.split("|"))


@pytest.mark.parametrize(
    ("scheduler", "array", "after", "dependency"),
    [
        ("slurm", "--array=1-3", "7 8", "--dependency=afterany:7:8"),
        ("pbs", "-J 1-3", "7[].a 8.a", "-W depend=afterany:7[].a:8.a"),
        ("sge", "-t 1-3", "7 8", "-hold_jid 7,8"),
        ("lsf", '-J "shard-my-study[1-3]"', "7 8", '-w "ended(7) && ended(8)"'),
    ],
)
def test_arrays_and_their_summary_jobs(scheduler, array, after, dependency):
    study = submission(scheduler=scheduler, jobs=9)
    assert array in directives(array_script(study, [2, 5, 9]))
    assert not any("1-" in line for line in directives(array_script(study, [5])))
    assert dependency in directives(summary_script(study, after.split()))


def test_directives_are_added_and_skipped_in_every_job():
    study = submission(directives=["--mem-per-cpu=3G"], skip_directives=["--mem", "--output"])
    for script in (
        worker_script(study, "tcp://host:1", "job1", None),
        array_script(study, [1, 2]),
        summary_script(study, ["7"]),
        driver_script(study, []),
    ):
        found = {line for line in directives(script) if line.startswith(("--mem", "--output"))}
        assert found == {"--mem-per-cpu=3G"}


@pytest.mark.parametrize("scheduler", SYSTEMS)
def test_each_job_of_an_array_runs_its_own_shard(awkward, scheduler):
    study = awkward(scheduler=scheduler, jobs=9, cores=2)
    index = {study.system.index: "2"}
    status, (preflight, run) = execute(array_script(study, [2, 5, 9]), **index)
    assert status == 0
    assert Path(preflight[2]).parent == study.logs
    assert run[:4] == ["-m", "sim", "run", *study.arguments]
    assert (option(run, "--shard"), option(run, "--workers")) == ("5/9", "2")
    _, (_, alone) = execute(array_script(study, [7]))
    assert option(alone, "--shard") == "7/9"


@pytest.mark.parametrize("scheduler", SYSTEMS)
def test_the_workers_command(awkward, scheduler):
    study = awkward(scheduler=scheduler, cores=3, interface="ib0")
    credentials = Credentials(study.logs)
    _, (_, worker) = execute(worker_script(study, "tls://[::1]:9", "job1", credentials))
    assert worker[:3] == ["-m", "distributed.cli.dask_worker", "tls://[::1]:9"]
    assert option(worker, "--tls-key") == credentials.key
    assert option(worker, "--interface") == "ib0"
    assert (option(worker, "--nworkers"), option(worker, "--nthreads")) == ("3", "1")


@pytest.mark.parametrize(("used", "left"), [(1000, range(2200, 2241)), (9999, [1])])
def test_a_slow_prologue_shortens_the_lifetime(awkward, used, left):
    study = awkward(walltime="1h", prologue=[f"SECONDS={used}"])
    _, (_, worker) = execute(worker_script(study, "tcp://host:1", "job1", None))
    assert int(option(worker, "--lifetime").removesuffix("s")) in left


def test_the_summary_job_goes_on_after_a_failed_step_and_reports_it(awkward):
    study = awkward()
    status, (_, *steps) = execute(summary_script(study, ["7"]), FAILING_STEP="report")
    names = ["summary", "report", "status"]
    assert [step[2:] for step in steps] == [[name, str(study.folder)] for name in names]
    assert status == 1


@pytest.mark.parametrize("name", [AWKWARD, "2024", "研究", "x" * 300])
def test_any_study_name_gives_a_plain_job_name(name):
    job = submission(name=name).job_name("shard")
    assert job.isascii() and job.replace("-", "").isalnum() and job[0].isalpha()
    assert len(job) <= 40


@pytest.mark.parametrize(
    ("folder", "scheduler"), [("/a\n#$ -q other", "pbs"), ("/a\\b", "slurm"), ("/a/$HOME", "sge")]
)
def test_a_path_that_no_script_can_hold_is_refused(folder, scheduler):
    with pytest.raises(InputError, match=r"Rename|--out"):
        submission(Path(folder), scheduler=scheduler)


@pytest.mark.parametrize(
    ("line", "cap", "reserved"),
    [
        ('LSF_UNIT_FOR_LIMITS="GB" # since May', 5, 5),
        ("LSF_UNIT_FOR_LIMITS=KB\nLSF_UNIT_FOR_LIMITS = 'm'", 4295, 4295),
        ("#LSF_UNIT_FOR_LIMITS=GB", 4294968, 4295),
    ],
)
def test_lsf_caps_and_reserves_memory_in_the_sites_unit(tmp_path, line, cap, reserved):
    (tmp_path / "lsf.conf").write_text(f"{line}\n")
    script = array_script(submission(scheduler="lsf", **SITE), [1])
    assert {f"-M {cap}", f'-R "rusage[mem={reserved}]"'} <= directives(script)
