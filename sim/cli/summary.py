"""``summary``: a study's performance measures."""

from pathlib import Path
from typing import Any

import click


@click.command("summary")
@click.argument("folder", type=Path, metavar="DIR")
@click.option(
    "--format",
    "style",
    type=click.Choice(["table", "csv", "markdown", "latex"], case_sensitive=False),
    default="table",
    show_default=True,
    help="csv has every column and parameter; the others have the main ones.",
)
@click.option(
    "--parameter",
    "parameters",
    multiple=True,
    metavar="NAME",
    help="Only this one, such as ar1, loglik, forecast or all; may repeat.",
)
@click.option(
    "--measure",
    "measures",
    multiple=True,
    metavar="NAME",
    help="Show this, such as median_bias, in place of the main measures; may repeat.",
)
@click.option(
    "--paired",
    "reference",
    metavar="LABEL",
    help="Each estimator's differences from this one, on the same series.",
)
@click.option(
    "--significance",
    multiple=True,
    type=float,
    metavar="LEVEL",
    help="The tests' rejection rates at this level, such as 0.01; may repeat.",
)
@click.option(
    "--null-cell", metavar="VALUES", help="The tests' power, size-adjusted at a cell such as d=0."
)
@click.option("--orders", is_flag=True, help="How often each ARMA order was selected.")
@click.option("--overview", is_flag=True, help="A line for each estimator, over all the cells.")
def command(folder: Path, style: str, **options: Any) -> None:
    """Print a study's performance measures, with their Monte Carlo standard errors."""
    from sim.analysis.summary import current_summary
    from sim.cli import terminal
    from sim.cli.views import Views
    from sim.storage.manifest import stored_study

    study = stored_study(folder)
    summary = current_summary(study, folder, parameters=["all"])
    rows = summary.to_pylist()
    partial = terminal.partial_note(rows)
    views = Views(study, folder, summary, style, caption=partial or "")
    text, notes = views.chosen(**options), views.notes
    if style == "table":
        click.echo(f"{text}\n\n{partial}" if partial else text)
    else:
        click.echo(text, nl=False)
        notes += [partial] if partial else []
    for note in [*notes, *terminal.warnings_of(study, folder, rows)]:
        click.echo(note, err=True)
