"""``sim reproduce``: a paper's figures and tables, and how many of its numbers agree."""

from pathlib import Path

import click

from sim.reproduce import SOURCES
from sim.support.paths import local_path


@click.command()
@click.argument("paper", type=click.Choice([*SOURCES, "all"], case_sensitive=False))
@click.option(
    "--data",
    type=click.Path(path_type=Path),
    metavar="DIR",
    help="A folder of the real series, tidy or as published; by default ARFIMA_SIM_DATA.",
)
@click.option("--download", is_flag=True, help="Fetch the real series into your cache first.")
@click.option(
    "--out",
    type=click.Path(file_okay=False, path_type=Path),
    default="results/reproduction",
    show_default=True,
    metavar="DIR",
    help="Where to write.",
)
@click.option(
    "--replications",
    type=click.IntRange(min=2),
    metavar="N",
    help="In place of the papers' own; 50 is a quick check.",
)
@click.option(
    "--workers", type=click.IntRange(min=0), metavar="N", help="By default one for each core."
)
@click.option("--only", metavar="EXHIBIT", help="Make just the part with this, such as 'Table 1'.")
def command(
    paper: str,
    data: Path | None,
    download: bool,
    out: Path,
    replications: int | None,
    workers: int | None,
    only: str | None,
) -> None:
    """Reproduce a paper's figures and tables, and set its numbers against ours.

    Studies resume where they stopped. Exhibits whose real series are absent are left out, and the
    report names the missing files. Nothing is fetched without --download, which you need once.
    """
    from figures.output.tables import format_table
    from sim.reproduce.datasets.loading import data_folder
    from sim.reproduce.making import reproduce
    from sim.reproduce.records import read_records
    from sim.reproduce.report import write_report
    from sim.reproduce.tally import missing_files, tally
    from sim.reproduce.workspace import Workspace

    out = local_path(out)
    names = SOURCES if paper == "all" else (paper,)
    work = Workspace(out, data_folder(data), replications, workers)
    problems = reproduce(names, work, only, fetch=download)
    records = read_records(out, names).values()
    if len(counts := tally(records)):
        click.echo(format_table(counts, "markdown"))
    if missing := missing_files(records):
        click.echo(f"Missing files: {', '.join(missing)}. Add --download to fetch them.")
    click.echo(f"Report: {write_report(out)}")
    if problems:
        raise problems[0]
