"""``submit`` up to the point of submitting. The batch system's commands are stand-ins."""

import json
import os

import dask
import pytest
from click.testing import CliRunner

import sim
from sim.cli import main
from sim.cluster import detached

STUDY = "replications: 6\nprocess: {d: [0.1, 0.3], n: 32}\nestimators: [gph]\n"
SBATCH = """\
#!/bin/sh
number=1
while [ -e "$0.$number" ]; do number=$((number + 1)); done
while IFS= read -r line; do printf '%s\\n' "$line"; done > "$0.$number"
[ "$number" = "$REFUSED_JOB" ] && echo 'job limit reached' && exit 1
echo "# $*" >> "$0.$number"
echo "Submitted batch job $number$ON_CLUSTER"
"""
SQUEUE = '#!/bin/sh\necho "1|PENDING|main|${REASON:-Priority}"\n'
SCANCEL = '#!/bin/sh\necho "$*" >> "$0.calls"\n'


@pytest.fixture(autouse=True)
def stand_ins(tmp_path, monkeypatch):
    """A working folder, and an sbatch that keeps script K in ``bin/sbatch.K``."""
    (tmp_path / "bin").mkdir()
    for name, text in (("sbatch", SBATCH), ("squeue", SQUEUE), ("scancel", SCANCEL)):
        (tmp_path / "bin" / name).write_text(text)
        (tmp_path / "bin" / name).chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path / "bin"))
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(detached, "_FIRST_LOOK_SECONDS", 0)


@pytest.fixture
def submit(tmp_path):
    def invoke(section, *options, site=None, status=0):
        (tmp_path / "study.yaml").write_text(STUDY + section)
        if site is not None:
            (tmp_path / "site.yaml").write_text(site)
            options = (*options, "--site", "site.yaml")
        result = CliRunner().invoke(
            main, ["submit", "study.yaml", *options], catch_exceptions=False
        )
        assert result.exit_code == status, result.output
        return result

    return invoke


def scripts(folder):
    return [path.read_text() for path in sorted(folder.glob("bin/sbatch.*"))]


def test_a_dry_run_prints_the_script_and_leaves_no_trace(submit, tmp_path):
    script = submit("cluster:\n  walltime: 12:00:00\n", "--dry-run").stdout
    assert script.startswith("#!/usr/bin/env bash\n")
    assert "#SBATCH -t 12:00:00\n" in script
    assert "tls://" in script and "--tls-key" in script
    assert not (tmp_path / "results").exists() and scripts(tmp_path) == []


@pytest.mark.parametrize("site", ["queue: ours\njobs: 7\n", "cluster: {queue: ours, jobs: 7}\n"])
def test_the_site_wins_over_the_config_and_options_over_both(submit, site):
    section = "cluster: {queue: theirs, cores: 3, jobs: 5}\n"
    script = submit(section, "--dry-run", "--mode", "array", site=site).stdout
    assert all(text in script for text in ("-p ours", "--cpus-per-task=3", "--array=1-7"))
    assert "/2" in submit(section, "--dry-run", "--mode", "array", "--jobs", "2", site=site).stdout


def test_options_of_run_reach_the_jobs(submit):
    options = ("--batch-size", "4", "--retry-failed", "--no-figures", "--replications", "10")
    for route in (("--mode", "array"), ("--detach",)):
        script = submit("", "--dry-run", *route, *options, "--max-time", "2m").stdout
        assert " ".join(options) in script and "120 - SECONDS" in script


@pytest.mark.parametrize(
    ("section", "site", "complaint"),
    [
        ("cluster:\n  walltime: 12:00\n", None, "study.yaml, line 5 (cluster.walltime)"),
        ("", "jobs: 2\nwaltime: 1h\n", "site.yaml, line 2 (waltime): unknown key"),
        ("", "cluster:\njobs: 2\n", "Indent this key"),
        ("", "slurm\n", "expected 'key: value' lines"),
        ("cluster: {lifetime: 50m}\n", "walltime: 30m\n", "shorter than walltime"),
        ("cluster: {scheduler: lsf}\n", None, "no bsub command"),
        ("cluster: {interface: absent0}\n", None, "no network interface 'absent0'"),
    ],
)
def test_bad_settings_stop_before_anything_is_made(submit, tmp_path, section, site, complaint):
    assert complaint in submit(section, site=site, status=2).stderr
    assert not (tmp_path / "results").exists() and scripts(tmp_path) == []


def test_only_unfinished_shards_are_submitted(submit, tmp_path):
    section = "cluster: {mode: array, jobs: 4}\n"
    submit(section)
    for shard in ("1/4", "3/4"):
        sim.run("study.yaml", shard=shard, workers=0, quiet=True)
    assert "scancel 1\n" in submit(section).stderr
    first, _, second, summary = scripts(tmp_path)
    assert "shards=(1 2 3 4)" in first and "shards=(2 4)" in second
    assert "--dependency=afterany:3" in summary


@pytest.mark.parametrize("route", [("--mode", "array"), ("--detach",)])
@pytest.mark.parametrize("change", [{"seed": 99}, {"format": 999}])
def test_a_folder_of_another_study_gets_no_job(submit, tmp_path, route, change):
    submit("", "--dry-run")
    sim.run("study.yaml", shard="1/2", workers=0, quiet=True)
    manifest = tmp_path / "results" / "study" / "study.json"
    manifest.write_text(json.dumps(json.loads(manifest.read_text()) | change))
    submit("", *route, status=2)
    assert scripts(tmp_path) == [] and not manifest.with_name("jobs").exists()


def test_a_refused_summary_job_does_not_hide_the_array(submit, monkeypatch):
    monkeypatch.setenv("REFUSED_JOB", "2")
    message = submit("", "--mode", "array", status=1).stderr
    assert "in the queue as job 1" in message and "job limit reached" in message


def test_importing_dask_jobqueue_leaves_ctrl_c_and_the_users_folder_alone(launch, tmp_path):
    code = (
        "import signal; signal.signal(2, print); import sim.cluster.workers; "
        "print(signal.getsignal(2).__name__)"
    )
    environment = os.environ | {"DASK_CONFIG": str(tmp_path / "dask")}
    assert launch("-c", code, environment=environment).finish().stdout == "print\n"
    assert not (tmp_path / "dask").exists()


def test_a_large_array_is_split_and_stays_on_one_cluster(submit, tmp_path, monkeypatch):
    monkeypatch.setenv("ON_CLUSTER", " on cluster big")
    submit("cluster: {mode: array, jobs: 5, max_array_size: 3}\n")
    first, second, summary = scripts(tmp_path)
    assert "--array=1-3" in first and "shards=(4 5)" in second
    assert "--dependency=afterany:1:2\n" in summary
    assert second.endswith("# --clusters=big\n") and summary.endswith("# --clusters=big\n")
    status = CliRunner().invoke(main, ["status", "results/study"]).stdout
    assert "Job 1;big: PENDING (Priority)" in status and "scancel --clusters=big 1\n" in status


def test_no_array_passes_slurms_default_limit(submit):
    printed = submit("", "--mode", "array", "--jobs", "2002", "--dry-run").stdout
    assert printed.count("--array=1-1000\n") == 2 and printed.count("--array=1-2\n") == 1


@pytest.mark.parametrize(("route", "cancelled"), [("--mode=array", "2 1\n"), ("--detach", "1\n")])
def test_a_job_that_can_never_start_is_not_left(submit, tmp_path, monkeypatch, route, cancelled):
    monkeypatch.setenv("REASON", "PartitionTimeLimit")
    assert "never start: it is PENDING (PartitionTimeLimit)" in submit("", route, status=1).stderr
    assert (tmp_path / "bin" / "scancel.calls").read_text() == cancelled


@pytest.mark.parametrize("scheduler", ["slurm", "pbs", "sge", "lsf"])
def test_a_users_jobqueue_settings_change_nothing(submit, tmp_path, scheduler):
    section = f"cluster: {{scheduler: {scheduler}}}\n"
    plain = submit(section, "--dry-run")
    names = "job-cpu ncpus mem account project queue resource-spec interface worker-command"
    theirs = dict.fromkeys(names.split(), 77) | {"log-directory": str(tmp_path / "logs")}
    with dask.config.set({f"jobqueue.{scheduler}.{key}": theirs[key] for key in theirs}):
        overridden = submit(section, "--dry-run")
    assert overridden.stdout == plain.stdout and not (tmp_path / "logs").exists()
    assert "log-directory" in overridden.stderr and "not used" not in plain.stderr


def test_plain_connections_are_refused_where_dask_requires_encryption(submit):
    with dask.config.set({"distributed.comm.require-encryption": True}):
        assert "require-encryption" in submit("cluster: {tls: false}\n", status=2).stderr
