"""The command line. Each command is the ``command`` of a module here, imported only when used."""

import sys
from importlib import import_module

import click

from estimators.support.spelling import suggestion
from sim.support.errors import StudyError

COMMANDS = {
    "init": "Write a commented starter config.",
    "plan": "Check a config and estimate its time and disk.",
    "run": "Run or resume a study.",
    "submit": "Run a study on a batch cluster.",
    "status": "Show what is done, missing and failed.",
    "summary": "Print a study's performance measures.",
    "figures": "Draw a study's plots.",
    "report": "Write a study's HTML report.",
    "replay": "Make one replication again and fit it here.",
    "fit": "Fit a series from a file.",
    "reproduce": "Reproduce a paper's tables and figures.",
    "list": "List the methods, their options, and the shipped configs.",
}


class _Commands(click.Group):
    """The commands. Once it is imported, the submodule `list` hides the built-in in this file."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return [*COMMANDS]

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        command: click.Command = import_module(f"sim.cli.{cmd_name}").command
        return command

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        # Click suggests only among commands that are already loaded.
        name = args[0]
        nearest = "" if name in COMMANDS else suggestion(name, COMMANDS)
        if nearest and not name.startswith("-") and not ctx.resilient_parsing:
            ctx.fail(f"No such command {name!r}.{nearest}")
        return super().resolve_command(ctx, args)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl([*COMMANDS.items()])

    def invoke(self, ctx: click.Context) -> object:
        try:
            return super().invoke(ctx)
        except StudyError as error:
            click.echo(str(error) if error.exit_status == 3 else f"Error: {error}", err=True)
            sys.exit(error.exit_status)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="arfima-sim")
def main() -> None:
    """Monte Carlo studies of long-memory (ARFIMA) estimators."""
