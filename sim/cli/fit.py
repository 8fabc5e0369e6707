"""``sim fit``: fit a series from a user's file."""

from dataclasses import fields
from pathlib import Path
from typing import Any

import click

from sim.fit_command import flags
from sim.support.paths import local_path


class _Command(click.Command):
    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        ctx.meta["command"] = flags.command_without_orders(args)
        return super().parse_args(ctx, flags.repeat_set_flag(args))


@click.command(cls=_Command, epilog=f"TABLE is one of: {', '.join(flags.TABLES)}.")
@click.argument("file", default="-")
@click.option("--column", metavar="NAME", help="The series, by name or by number from 1.")
@click.option(
    "--method",
    default="bfr",
    show_default=True,
    metavar="NAME",
    help="One from `sim list`, or `all` to compare the quick ones.",
)
@click.option(
    "--set",
    "settings",
    multiple=True,
    metavar="OPTION=VALUE",
    help="An option of the method, such as d_max=1.5. More may follow it.",
)
@click.option(
    "--ar", callback=flags.read_lags, metavar="LAGS", help="AR lags: 2 (lag 2 alone), 1,2 or 1-3."
)
@click.option(
    "--ma", callback=flags.read_lags, metavar="LAGS", help="MA lags, written like those of --ar."
)
@click.option(
    "--select-order",
    "orders",
    callback=flags.read_orders,
    metavar="P,Q",
    help="Tabulate all orders up to these, and report the fit of the lowest BIC.",
)
@click.option(
    "--regressors",
    multiple=True,
    callback=flags.read_names,
    metavar="A,B",
    help="Columns to regress on; text, or i.NAME, is a factor.",
)
@click.option(
    "--seasonal-dummies",
    type=click.FloatRange(2, 400),
    callback=flags.read_period,
    metavar="S",
    help="Regress on indicators of S seasons, or on harmonics if S is no whole number.",
)
@click.option("--by", metavar="COLUMN", help="Fit the series of each group.")
@click.option("--shared-d", "shared", is_flag=True, help="With --by, one d for all the groups.")
@click.option(
    "--level",
    default="0.95",
    show_default=True,
    callback=flags.read_level,
    metavar="LEVEL",
    help="The confidence level of the intervals.",
)
@click.option("--log", is_flag=True, help="First take logarithms.")
@click.option(
    "--deseasonalize",
    type=click.FloatRange(2, 100_000),
    callback=flags.read_period,
    metavar="PERIOD",
    help="Then remove a fixed seasonal cycle of this many steps, such as 12 or 52.18.",
)
@click.option(
    "--harmonics",
    type=click.IntRange(1, 200),
    metavar="K",
    help="Describe the cycle of --deseasonalize or --seasonal-dummies by K harmonics.",
)
@click.option(
    "--seasonal-window",
    type=click.IntRange(3, 100_001),
    metavar="W",
    help="Let that cycle change over W periods, an odd number.",
)
@click.option(
    "--diff", type=click.IntRange(0, 5), default=0, metavar="K", help="Then difference K times."
)
@click.option(
    "--seasonal-diff",
    type=click.IntRange(1, 100_000),
    metavar="S",
    help="Then difference at lag S.",
)
@click.option(
    "--forecast",
    "horizon",
    type=click.IntRange(0, 2000),
    default=0,
    metavar="H",
    help="Forecast H steps, in the file's own units.",
)
@click.option(
    "--test",
    "hypotheses",
    multiple=True,
    metavar="EQUATIONS",
    help="A Wald test, such as 'd = 1' or 'ar1 = 0; ma1 = 0'.",
)
@click.option(
    "--memory-tests",
    is_flag=True,
    help="Test for long memory (Lo, KPSS, V/S, LM), and for spurious long memory (Qu).",
)
@click.option(
    "--test-option",
    "test_settings",
    multiple=True,
    metavar="OPTION=VALUE",
    help="An option of those tests, such as lags=10, d0=1 or prewhiten=true.",
)
@click.option(
    "--show",
    "tables",
    multiple=True,
    callback=flags.read_tables,
    metavar="TABLE,...",
    help="Print these tables too.",
)
@click.option(
    "--save",
    "files",
    multiple=True,
    callback=flags.read_files,
    metavar="TABLE=FILE",
    help="Write a table as .csv, .md, .tex or .html.",
)
@click.option(
    "--lags",
    type=click.IntRange(0, 100_000),
    default=20,
    show_default=True,
    metavar="N",
    help="How many lags of autocovariances and impulse responses to show.",
)
@click.option(
    "--plot",
    type=click.Path(path_type=Path),
    metavar="FILE",
    help="Draw the fit into a .png, .pdf or .svg file.",
)
@click.option("--json", is_flag=True, help="Print one JSON object.")
@click.option("--time", metavar="NAME", help="The time column, or `none` to use no times.")
@click.option(
    "--from", "first", metavar="TIME", help="Start at this time, such as 1960 or 1960-07."
)
@click.option("--to", "last", metavar="TIME", help="End with this time.")
@click.option("--ignore-gaps", is_flag=True, help="Treat the rows as consecutive despite gaps.")
@click.option(
    "--allow-missing",
    is_flag=True,
    help="Fit the values that are there. Gaps in time count as missing values.",
)
@click.option(
    "--missing",
    multiple=True,
    metavar="CODE",
    help="A code for a missing value, such as -999; or `none` if such numbers are true values.",
)
@click.option(
    "--layout",
    type=click.Choice(flags.LAYOUTS, case_sensitive=False),
    help="Values down a column; a row for each year; times along the header; or along the lines.",
)
@click.option(
    "--where",
    multiple=True,
    callback=flags.read_conditions,
    metavar="COLUMN=VALUE",
    help="Keep only the rows with this value.",
)
@click.option(
    "--block", type=click.IntRange(min=1), metavar="N", help="Which of a file's tables to read."
)
@click.option(
    "--frequency",
    type=click.Choice(flags.FREQUENCIES, case_sensitive=False),
    help="Which rows to read, if a file mixes frequencies.",
)
@click.option("--sheet", metavar="NAME", help="The sheet of a workbook.")
@click.option(
    "--header",
    type=click.IntRange(min=0),
    metavar="ROW",
    help="The row of column names; 0 if there is none.",
)
@click.option(
    "--delimiter", callback=flags.read_delimiter, metavar="MARK", help="What separates columns."
)
@click.option(
    "--decimal",
    callback=flags.read_decimal,
    metavar="MARK",
    help="The decimal mark: point or comma.",
)
@click.option("--encoding", metavar="NAME", help="A text file's encoding, such as cp1251.")
def command(file: str, **given: Any) -> None:
    """Estimate the memory parameter d of a series in FILE.

    FILE is CSV, TSV, whitespace text, xlsx, Stata .dta or Parquet; - is standard input.
    """
    from sim.data.roles import SeriesChoice
    from sim.data.table import FileOptions
    from sim.data.transform import Transform
    from sim.fit_command.memory_tests import options_by_test
    from sim.fit_command.request import Request, holes_allowed, method_options, read_settings
    from sim.fit_command.session import fit_file

    def from_flags(kind: Any) -> Any:
        return kind(**{field.name: given[field.name] for field in fields(kind)})

    regression = bool(given["regressors"] or given["seasonal_dummies"])
    given["methods"] = method_options(
        given["method"],
        given["settings"],
        given["ar"],
        given["ma"],
        regression,
        given["allow_missing"],
    )
    given["command"] = click.get_current_context().meta["command"]
    given["allow_missing"] = holes_allowed(given["methods"])
    given["test_options"] = options_by_test(read_settings(given["test_settings"], "--test-option"))
    implied = {
        "orders": given["orders"],
        "tests": given["hypotheses"],
        "forecast": given["horizon"],
        "memory-tests": given["memory_tests"] or given["test_settings"],
    }
    asked = [name for name, value in implied.items() if value]
    given["tables"] = tuple(dict.fromkeys([*asked, *given["tables"]]))
    fit_file(
        file,
        from_flags(FileOptions),
        from_flags(SeriesChoice),
        from_flags(Transform),
        from_flags(Request),
        given["plot"] and local_path(given["plot"]),
        given["json"],
    )
