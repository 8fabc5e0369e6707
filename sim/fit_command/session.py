"""Run ``sim fit``, from the data file to the output."""

import sys
from pathlib import Path

import click

from estimators.registry import get_method
from sim.data.roles import SeriesChoice
from sim.data.series import read_groups
from sim.data.table import FileOptions
from sim.data.transform import Prepared, Transform, prepare_all
from sim.fit_command.outcomes import fit_all
from sim.fit_command.printing import as_json, as_text, notes_of
from sim.fit_command.request import Request
from sim.fit_command.saving import check_targets, save_plots, save_tables
from sim.fit_command.tables import NEEDS_MODEL, make_table, needs_model
from sim.support.errors import InputError, StudyError

_MOST_NOTES = 20


def fit_file(
    file: str,
    options: FileOptions,
    selection: SeriesChoice,
    transform: Transform,
    request: Request,
    plot: Path | None,
    json: bool,
) -> None:
    """Read the file, fit its series, print the results, and write the tables and plots."""
    names = list(dict.fromkeys([*request.tables, *(name for name, _ in request.files)]))
    _check(request, names, selection, transform)
    check_targets(file, request, plot)
    groups = prepare_all(read_groups(file, selection, options), transform, request.horizon)
    panel = [data for data in groups if isinstance(data, Prepared)]
    notes = notes_of(panel)
    for note in notes[:_MOST_NOTES]:
        click.echo(f"Note: {note}", err=True)
    if len(notes) > _MOST_NOTES:
        click.echo(f"{len(notes) - _MOST_NOTES} more notes are in the output of --json.", err=True)
    outcomes = fit_all(groups, request)
    tables = [
        {name: make_table(name, outcome, request) for name in names} if outcome.fit else {}
        for outcome in outcomes
    ]
    text = (as_json if json else as_text)(panel, outcomes, tables, request)
    encoding = sys.stdout.encoding or "utf-8"
    click.echo(text.encode(encoding, "backslashreplace").decode(encoding))
    try:
        written = save_tables(outcomes, tables, request)
        written += save_plots(outcomes, tables, request.level, plot) if plot else []
    except OSError as error:
        raise StudyError(
            f"Cannot write the result: {error}. Free space, or choose another file."
        ) from None
    for path in written:
        click.echo(f"Wrote {path}", err=True)


def _check(
    request: Request, names: list[str], selection: SeriesChoice, transform: Transform
) -> None:
    """Refuse flags that do not go together, before any slow work."""
    method, options = next(iter(request.methods.items()))
    first = get_method(method)
    exact = first.has_exact_likelihood(first.parse(options)) and not request.compares
    regressors = selection.regressors or transform.seasonal_dummies
    shown = "--method all" if request.compares else first.name
    for wrong, message in (
        (request.shared and not selection.by, "--shared-d needs groups: give --by COLUMN."),
        (request.shared and not exact, "--shared-d needs --method exact, bnd, bfr or reml."),
        (
            request.shared and (regressors or request.orders),
            "--shared-d takes no regressors, seasonal dummies or --select-order. For a trend give "
            "--set trend=1, and for seasons --deseasonalize.",
        ),
        (
            request.orders and (request.compares or "select" not in first.options.model_fields),
            "--select-order needs one likelihood method: exact, bnd, bfr, reml or whittle.",
        ),
        (
            request.orders and options.keys() & {"p", "q", "ar_lags", "ma_lags", "max_p", "max_q"},
            "--select-order chooses the orders, so leave out --ar, --ma and options that set them.",
        ),
        (
            regressors and not exact and not request.compares,
            f"{shown} takes no regressors. Use --method exact, bnd, bfr or reml, or remove a "
            "seasonal cycle with --deseasonalize.",
        ),
        (
            transform.seasonal_window and not transform.deseasonalize,
            "--seasonal-window needs --deseasonalize PERIOD.",
        ),
        (
            transform.harmonics and not (transform.deseasonalize or transform.seasonal_dummies),
            "--harmonics needs --deseasonalize PERIOD or --seasonal-dummies S.",
        ),
        ("forecast" in names and not request.horizon, "A forecast table needs --forecast H."),
        (
            "orders" in names and (request.compares or not request.options(method).get("select")),
            "An orders table needs --select-order P,Q.",
        ),
        ("tests" in names and not request.hypotheses, "A tests table needs --test EQUATIONS."),
        (
            "memory-tests" in names and request.shared,
            "--memory-tests are of single series. Leave out --shared-d.",
        ),
        ("draws" in names and first.name != "bayes", "Only --method bayes has draws."),
    ):
        if wrong:
            raise InputError(message)
    for name in filter(needs_model, names):
        if request.shared or not exact:
            shown = "--shared-d" if request.shared else shown
            raise InputError(f"No {name} table for {shown}: {NEEDS_MODEL}")
