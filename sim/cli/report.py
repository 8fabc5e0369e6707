"""``sim report``: write a study's HTML report."""

from pathlib import Path

import click

import figures
import sim
from sim.support.errors import StudyError


@click.command()
@click.argument("folder", metavar="DIR", type=click.Path(path_type=Path))
def command(folder: Path) -> None:
    """Draw the figures of the study in DIR, and write one HTML page that works offline."""
    sim.summarize(folder)
    try:
        click.echo(figures.write_report(folder))
    except OSError as error:
        raise StudyError(f"Cannot write the report: {error}") from None
