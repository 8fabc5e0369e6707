"""``run``: run or resume a study."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from sim.design.settings import Settings, as_shard
from sim.runner.stopping import Stop
from sim.support.errors import InputError, StoppedError
from sim.support.paths import local_path

if TYPE_CHECKING:
    import pyarrow as pa

    from sim.design.study import Study
    from sim.runner.dask.pools import Connect


@click.command("run")
@click.argument("config")
@click.option(
    "--out",
    callback=lambda context, option, given: None if given is None else local_path(given),
    metavar="DIR",
    help="The results folder  [default: results/NAME]",
)
@click.option("--replications", type=float, metavar="N", help="In place of the config's.")
@click.option(
    "--workers",
    type=click.IntRange(min=0),
    metavar="N",
    help="Local processes; 0 works in this one  [default: one a core]",
)
@click.option("--scheduler", metavar="ADDRESS", help="Use this Dask scheduler's workers.")
@click.option("--shard", metavar="I/N", help="Do the I-th of N fixed shares, and nothing else.")
@click.option(
    "--batch-size",
    type=click.IntRange(min=1),
    metavar="N",
    help="Replications in a task  [default: about three seconds' worth]",
)
@click.option("--max-time", metavar="TIME", help="Stop after this long: 90, 15m, 2h or 1:30:00.")
@click.option("--retry-failed", is_flag=True, help="Fit the failed rows again.")
@click.option("--no-figures", is_flag=True, help="Draw no figures and write no report.")
@click.option("--quiet", is_flag=True, help="Show no progress.")
def command(
    config: str,
    out: Path | None,
    replications: Any,
    shard: str | None,
    max_time: str | None,
    no_figures: bool,
    **options: Any,
) -> None:
    """Run a study, or go on with it: only what the folder lacks is computed.

    CONFIG is a YAML file, or the name of a shipped config.
    """
    with stoppable("Run the same command again to resume."):
        from sim.config import load_study

        seconds = max_seconds(max_time)
        part = None if shard is None else as_shard(shard)
        settings = Settings(shard=part, max_time=seconds, figures=not no_figures, **options)
        study = load_study(config, replications)
        run_and_print(study, out or study.default_folder, settings)


@contextmanager
def stoppable(advice: str) -> Iterator[None]:
    """Exit with status 3 and this advice if a signal comes while no run is watching for one."""
    stop = Stop()
    try:
        with stop.watching(None), stop.interruptible():
            yield
    except BaseException as error:
        # An interruption can come out of an import as some other error.
        if stop.reason or isinstance(error, KeyboardInterrupt):
            raise StoppedError(f"Stopped by {stop.reason or 'Ctrl-C'}. {advice}") from None
        raise


def max_seconds(max_time: str | None) -> float | None:
    """Convert the value of ``--max-time`` to seconds."""
    from sim.config.sections import as_seconds

    try:
        return None if max_time is None else as_seconds(max_time)
    except ValueError as error:
        raise InputError(f"--max-time: {error}.") from None


def run_and_print(
    study: Study, folder: Path, settings: Settings, connect: Connect | None = None
) -> None:
    """Run a study and print its summary."""
    from sim.analysis.summary import current_summary
    from sim.cli.terminal import closing_text, warnings_of
    from sim.runner.run import run_study

    def show(summary: pa.Table) -> None:
        click.echo(closing_text(study, folder, summary))
        if study.precision:  # It may be of a diagnostic, which this summary leaves out.
            summary = current_summary(study, folder, parameters=["all"])
        for note in warnings_of(study, folder, summary.to_pylist()):
            click.echo(note, err=True)

    run_study(study, folder, settings, connect, show, strict=True)
