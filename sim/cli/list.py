"""``list``: the methods with their options, the process's keys, and the shipped configs."""

from __future__ import annotations

import shutil
import textwrap
from collections import defaultdict
from typing import TYPE_CHECKING, Any

import click

from sim.support.errors import InputError
from sim.support.text import value_text

if TYPE_CHECKING:
    from pydantic import BaseModel

    from estimators.method import Method


@click.command("list")
@click.argument("name", required=False)
@click.option("--schema", is_flag=True, help="Print the JSON Schema of configs instead.")
@click.option("--markdown", is_flag=True, help="Print every method's options as Markdown instead.")
def command(name: str | None, schema: bool, markdown: bool) -> None:
    """List the methods with their options and defaults, and the shipped configs.

    With NAME, explain each option of that method; 'process' explains the keys of a process.
    """
    from estimators.registry import EVERY, FORECASTERS, METHODS, TESTS, get_method
    from estimators.simulation.process import Process
    from sim.config.schema import schema_text
    from sim.config.shipped import shipped_configs

    if schema:
        click.echo(schema_text(), nl=False)
    elif markdown:
        click.echo(_markdown([get_method(each, EVERY) for each in EVERY]))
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
                if defaults := _defaults(method.options):
                    click.echo(_wrapped(", ".join(f"{k}={v}" for k, v in defaults.items()), 6))
        click.echo("\nShipped configs ('run NAME')\n")
        for stem, path in shipped_configs().items():
            heading = path.read_text(encoding="utf-8").partition("\n")[0]
            click.echo(_wrapped(stem + heading.replace("#", ":", 1) * heading.startswith("#"), 2))


def _defaults(model: type[BaseModel]) -> dict[str, str]:
    """Return each option's default, as one would type it in a config."""
    from pydantic_core import to_jsonable_python

    return {
        name: "required"
        if field.is_required()
        else value_text(to_jsonable_python(field.get_default(call_default_factory=True)))
        for name, field in model.model_fields.items()
    }


def _explained(model: type[BaseModel]) -> str:
    return "\n".join(
        f"  {name} ({default})\n{_wrapped(model.model_fields[name].description or '', 6)}"
        for name, default in _defaults(model).items()
    )


def _markdown(methods: list[Method[Any]]) -> str:
    lines = ["# Options", "", "Written by `make generated`, from the methods' declarations."]
    seen: dict[tuple[str, str, str | None], str] = {}
    for method in methods:
        lines += ["", f"## `{method.name}`", "", f"{method.summary}. Source: {method.source}."]
        rows, repeated = [], defaultdict(list)
        for name, default in _defaults(method.options).items():
            meaning = method.options.model_fields[name].description
            if (first := seen.setdefault((name, default, meaning), method.name)) != method.name:
                repeated[first].append(f"`{name}`")
            else:
                shown = f"`{default}`" if default else "none"
                rows.append(f"| `{name}` | {shown} | {(meaning or '').rstrip('.')} |")
        if rows:
            lines += ["", "| Option | Default | Meaning |", "|---|---|---|", *rows]
        for first, names in repeated.items():
            lines += ["", f"As for [`{first}`](#{first}): {', '.join(names)}."]
    return "\n".join(lines)


def _wrapped(text: str, indent: int) -> str:
    width = min(shutil.get_terminal_size((100, 24)).columns, 100)
    return textwrap.fill(text, width, initial_indent=" " * indent, subsequent_indent=" " * 6)
