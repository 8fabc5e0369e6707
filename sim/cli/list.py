"""``list``: the methods with their options, the process's keys, and the shipped configs."""

from __future__ import annotations

import shutil
import textwrap
from typing import TYPE_CHECKING, Any

import click

from estimators.api.option_docs import OptionDoc, describe_options, help_text
from sim.support.errors import InputError
from sim.support.text import value_text

if TYPE_CHECKING:
    from pydantic import BaseModel

    from estimators.method import Method


@click.command("list")
@click.argument("name", required=False)
@click.option("--schema", is_flag=True, help="Print the JSON Schema of configs instead.")
@click.option("--markdown", is_flag=True, help="Print every method's options as Markdown instead.")
@click.option("--docstring", is_flag=True, hidden=True, help="Print the notes of estimators.fit.")
def command(name: str | None, schema: bool, markdown: bool, docstring: bool) -> None:
    """List the methods with their options and defaults, and the shipped configs.

    With NAME, explain that method's options and their allowed values. The name 'process' explains
    the keys of a process.
    """
    from estimators.registry import EVERY, FORECASTERS, METHODS, TESTS, get_method
    from estimators.simulation.process import Process
    from sim.config.schema import schema_text
    from sim.config.shipped import shipped_configs

    if schema:
        click.echo(schema_text(), nl=False)
    elif markdown:
        click.echo(_markdown([get_method(each, EVERY) for each in EVERY]))
    elif docstring:
        click.echo(help_text())
    elif name == "process":
        click.echo(_explained(Process))
    elif name:
        try:
            method = get_method(name, EVERY)
        except ValueError as error:
            raise InputError(str(error)) from None
        click.echo(_wrapped(f"{method.name}: {method.summary}", 0))
        click.echo(f"{_wrapped(f'Source: {method.source}', 0)}\n\n{_explained(method.options)}")
    else:
        for heading, names in (
            ("Methods ('list NAME' explains the options, and 'list process' a process's)", METHODS),
            ("\nForecasters (under estimators, in a config that has horizons)", FORECASTERS),
            ("\nTests (under tests in a config)", TESTS),
        ):
            click.echo(heading)
            for method in (get_method(each, names) for each in names):
                click.echo(f"\n{_wrapped(f'{method.name}: {method.summary}', 2)}")
                if options := describe_options(method.options):
                    defaults = (f"{option.name}={_default_text(option)}" for option in options)
                    click.echo(_wrapped(", ".join(defaults), 6))
        click.echo("\nShipped configs ('run NAME')\n")
        for stem, path in shipped_configs().items():
            heading = path.read_text(encoding="utf-8").partition("\n")[0]
            click.echo(_wrapped(stem + heading.replace("#", ":", 1) * heading.startswith("#"), 2))


def _default_text(option: OptionDoc) -> str:
    """Write an option's default as one would type it in a config."""
    return "required" if option.default is ... else value_text(option.default)


def _explained(model: type[BaseModel]) -> str:
    return "\n".join(
        _wrapped(f"{option.name} ({_default_text(option)}): {option.allowed}", 2)
        + f"\n{_wrapped(f'{option.meaning}.', 6)}"
        for option in describe_options(model)
    )


def _markdown(methods: list[Method[Any]]) -> str:
    lines = ["# Options", "", "Written by `make generated`, from the methods' declarations."]
    for method in methods:
        lines += ["", f"## `{method.name}`", "", f"{method.summary}. Source: {method.source}."]
        if options := describe_options(method.options, "`"):
            lines += ["", "| Option | Default | Allowed | Meaning |", "|---|---|---|---|"]
        for option in options:
            default = f"`{text}`" if (text := _default_text(option)) else "none"
            lines.append(f"| `{option.name}` | {default} | {option.allowed} | {option.meaning} |")
    return "\n".join(lines)


def _wrapped(text: str, indent: int) -> str:
    width = min(shutil.get_terminal_size((100, 24)).columns, 100)
    return textwrap.fill(text, width, initial_indent=" " * indent, subsequent_indent=" " * 6)
