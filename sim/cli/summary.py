"""``summary``: a study's performance measures."""

from pathlib import Path

import click

from sim.support.errors import InputError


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
    "--parameter", "parameters", multiple=True, metavar="NAME", help="Only this one; may repeat."
)
@click.option(
    "--paired",
    "reference",
    metavar="LABEL",
    help="Each estimator's differences from this one, on the same series.",
)
def command(folder: Path, style: str, parameters: tuple[str, ...], reference: str | None) -> None:
    """Print a study's performance measures, with their Monte Carlo standard errors."""
    import pyarrow as pa

    from figures.data.layout import process_column
    from sim.analysis.pairs import paired_table
    from sim.analysis.summary import current_summary
    from sim.cli import terminal
    from sim.storage.manifest import stored_study

    study = stored_study(folder)
    table = current_summary(study, folder)
    rows = table.to_pylist()
    known = list(dict.fromkeys(row["parameter"] for row in rows))
    for name in set(parameters) - set(known):
        raise InputError(f"The summary has no parameter {name!r}. It has: {', '.join(known)}.")
    partial = terminal.partial_note(rows)
    if reference is not None:
        names = parameters or ["d"]
        table = pa.concat_tables([paired_table(study, folder, reference, name) for name in names])
        if not len(table):
            raise InputError(f"No other estimator shares a cell with {reference!r}.")
    shown = terminal.of_parameters(table.to_pylist(), parameters, every=style == "csv")
    if style == "table":
        text = terminal.paired_text(shown) if reference else terminal.summary_text(study, shown)
        click.echo(f"{text}\n\n{partial}" if partial else text)
    else:
        from figures.data.fits import as_frame
        from figures.output.tables import format_table

        frame = as_frame(pa.Table.from_pylist(shown, table.schema))
        if style != "csv":
            axes = [name if reference else process_column(name) for name in study.axes]
            frame = frame[_main_columns(list(frame), axes, bool(partial))]
        click.echo(format_table(frame, style, caption=partial or ""), nl=False)
        if partial:
            click.echo(partial, err=True)
    for note in terminal.warnings_of(study, folder, rows):
        click.echo(note, err=True)


def _main_columns(columns: list[str], axes: list[str], partial: bool) -> list[str]:
    """Choose the main columns of the summary, few enough to fit across a page."""
    measures = ["bias", "sd", "rmse", "coverage", "width"]
    if "reference" in columns:
        measures = ["bias", "mae", "mse", "coverage", "width"]
    wanted = [
        *dict.fromkeys(["d", "n", *axes]),
        *("estimator", "reference", "parameter", "pairs", "replications"),
        *["planned"] * partial,
        "failed",
        *(name + end for name in measures for end in ("", "_mcse")),
    ]
    return [name for name in wanted if name in columns]
