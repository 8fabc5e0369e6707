"""``submit``: run a study on a batch cluster."""

from __future__ import annotations

import shlex
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from estimators.support.text import printable
from sim.cli import run
from sim.design.settings import Settings

if TYPE_CHECKING:
    from sim.cluster.scripts import Submission
    from sim.design.study import Study

_AS_IN_RUN = "config out replications batch_size max_time retry_failed no_figures quiet"
_say = partial(click.echo, err=True)


@click.command("submit", params=[p for p in run.command.params if p.name in _AS_IN_RUN.split()])
@click.option(
    "--site",
    type=Path,
    metavar="FILE",
    help="A site's cluster settings; they win over the config's.",
)
@click.option(
    "--mode",
    type=click.Choice(["dask", "array"], case_sensitive=False),
    help="Dask workers as jobs, or a job array  [default: the settings', or dask]",
)
@click.option(
    "--jobs", type=int, metavar="N", help="The most worker jobs, or the size of the array."
)
@click.option("--detach", is_flag=True, help="Make the Dask driver a job too, and return at once.")
@click.option("--dry-run", is_flag=True, help="Print the job scripts; submit and write nothing.")
def command(**options: Any) -> None:
    """Run a study on Slurm, PBS, SGE or LSF, or go on with it: only what is missing is computed.

    CONFIG is a YAML file, or the name of a shipped config. Its cluster: section, or the --site
    file, says what to ask the batch system for.
    """
    with run.stoppable("Look in the queue, then submit again."):
        _submit(**options)


def _submit(
    config: str,
    out: Path | None,
    replications: Any,
    max_time: str | None,
    no_figures: bool,
    site: Path | None,
    mode: str | None,
    jobs: int | None,
    detach: bool,
    dry_run: bool,
    **options: Any,
) -> None:
    from sim.cluster.jobqueue import ignored_settings
    from sim.cluster.scripts import Submission, driver_script
    from sim.cluster.site import combined_settings
    from sim.config import load_study

    seconds = run.max_seconds(max_time)
    study = load_study(config, replications)
    cluster = combined_settings(study.cluster, site, {"mode": mode, "jobs": jobs})
    if study.cluster is None and site is None:
        _say("Note: there is no cluster: section and no --site file, so the defaults are used.")
    if ignored := ignored_settings(cluster.scheduler):
        _say(
            f"Note: your Dask settings for jobqueue.{cluster.scheduler} are not used "
            f"({', '.join(ignored)}). Put what the jobs need under cluster:, or in a --site file."
        )
    settings = Settings(
        workers=cluster.jobs * cluster.cores, max_time=seconds, figures=not no_figures, **options
    )
    folder = (out or study.default_folder).expanduser().absolute()
    arguments = [str(study.path), "--out", str(folder), *_run_options(settings)]
    arguments += [] if replications is None else ["--replications", str(study.replications)]
    submission = Submission(study.name, cluster, folder, Path.cwd(), tuple(arguments), settings)
    driver = None
    if detach and cluster.mode == "dask":
        more = ["--site", str(site.absolute())] if site else []
        driver = driver_script(submission, [*more, "--mode", "dask", "--jobs", str(cluster.jobs)])
    if dry_run:
        _print_scripts(submission, driver)
    else:
        _start(study, submission, driver)


def _run_options(settings: Settings) -> list[str]:
    flags = {
        "--retry-failed": settings.retry_failed,
        "--no-figures": not settings.figures,
        "--quiet": settings.quiet,
    }
    size = ["--batch-size", str(settings.batch_size)] if settings.batch_size else []
    return [*size, *(flag for flag, chosen in flags.items() if chosen)]


def _print_scripts(submission: Submission, driver: str | None) -> None:
    from sim.cluster.scripts import array_scripts, summary_script, worker_script
    from sim.cluster.tls import Credentials

    cluster = submission.settings
    scripts = {"The driver's job": driver} if driver else {}
    if cluster.mode == "array":
        arrays = array_scripts(submission, range(1, cluster.jobs + 1))
        for k, array in enumerate(arrays, 1):
            title = f"Array {k} of {len(arrays)}" if len(arrays) > 1 else "The array"
            scripts[f"{title}, less any shards that are done"] = array
        scripts["The summary job"] = summary_script(submission, ["ARRAY_ID"])
    else:
        address = f"{'tls' if cluster.tls else 'tcp'}://DRIVER:PORT"
        credentials = Credentials(submission.logs / ".tls-RANDOM") if cluster.tls else None
        scripts[f"Each of up to {cluster.jobs} worker job(s)"] = worker_script(
            submission, address, "job1", credentials
        )
    for title, script in scripts.items():
        _say(f"{title}:")
        click.echo(script)


def _note(text: str) -> None:
    _say(printable(text))


def _start(study: Study, submission: Submission, driver: str | None) -> None:
    from sim.analysis.missing import missing_shards
    from sim.cluster import detached, queue
    from sim.cluster.ledger import describe_queued
    from sim.cluster.preflight import write_record
    from sim.cluster.workers import batch_workers, check_driver
    from sim.runner.preparation import prepare
    from sim.runner.recheck import checked_work
    from sim.storage.store import Store

    cluster, folder, system = submission.settings, submission.folder, submission.system
    queue.require_installed(system)
    if cluster.mode == "dask" and not driver:
        check_driver(cluster)
        connect = partial(batch_workers, submission, _say)
        run.run_and_print(study, folder, submission.run, connect)
        return
    study = prepare(study, folder, _note)
    find_shards = partial(missing_shards, study, folder, cluster.jobs, submission.run.retry_failed)
    shards = checked_work(Store.of(study, folder), study.cells, _note, find_shards)
    if not shards:
        run.run_and_print(study, folder, replace(submission.run, workers=0))
        return
    write_record(submission.logs)
    if earlier := describe_queued(folder, cluster.scheduler):
        _say(
            "Warning: earlier jobs for this folder are still in the queue. That is safe, but may "
            "repeat work." + "".join(f"\n  {printable(line)}" for line in earlier)
        )
    if driver:
        click.echo(f"Submitted the driver as job {detached.submit_driver(submission, driver)}.")
    else:
        arrays, summary = detached.submit_arrays(submission, shards)
        click.echo(
            f"Submitted {len(shards)} of {cluster.jobs} shard(s) as job {', '.join(arrays)}, "
            f"and the summary as job {summary}."
        )
    _say(f"Logs: {submission.logs}\nProgress: python -m sim status {shlex.quote(str(folder))}")
