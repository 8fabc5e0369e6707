"""The command that draws a study's plots, for both ``python -m figures`` and ``sim figures``."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click
from pydantic import ValidationError

from estimators.support.errors import InputError
from estimators.support.validation import first_problem
from figures.data.errors import FigureError
from figures.data.filters import read_settings
from figures.data.spec import KINDS, FigureSpec


class _BadInput(click.ClickException):
    exit_code = 2


def figures_command(prepare: Callable[[Path], object] = lambda folder: None) -> click.Command:
    """Build the command, which calls `prepare` with the folder before it draws."""

    @click.command(epilog=f"The figures are: {', '.join(KINDS)}.")
    @click.argument("folder", metavar="DIR", type=click.Path(path_type=Path))
    @click.argument("kinds", metavar="[FIGURE]...", nargs=-1)
    @click.option("--x", metavar="AXIS", help="The grid axis along the bottom.")
    @click.option("--facet", multiple=True, metavar="AXIS", help="Make panels of this.")
    @click.option(
        "--estimator", "estimators", multiple=True, metavar="NAME", help="Show only this."
    )
    @click.option("--where", multiple=True, metavar="AXIS=VALUE", help="Keep only these cells.")
    @click.option("--parameter", metavar="NAME", help="Such as ar1 or forecast; by default d.")
    @click.option("--measure", metavar="NAME", help="For lollipop and nested_loop.")
    @click.option("--scale", metavar="auto|linear|stretched", help="The vertical scale.")
    @click.option("--significance", type=float, metavar="LEVEL", help="The level of the tests.")
    @click.option("--null-cell", metavar="VALUES", help="For adjusted_power, such as d=0.")
    @click.option("--title", help="A title above the figure.")
    @click.option("--name", help="The stem of the files.")
    def command(folder: Path, kinds: tuple[str, ...], **options: Any) -> None:
        """Draw the plots of the study in DIR: those named, or else those of its config."""
        from figures.study.gallery import draw_each

        options["where"] = _cells(options["where"])
        specs = _specs(
            kinds, {name: value for name, value in options.items() if value or value == 0}
        )
        prepare(folder)
        try:
            drawn = draw_each(folder, specs)
        except FigureError as error:
            raise _BadInput(str(error)) from None
        except OSError as error:
            raise click.ClickException(f"Cannot write the figures: {error}") from None
        for figure in drawn:
            for path in figure.paths:
                click.echo(path)
        if not drawn:
            click.echo("The config asks for no figures. Name one, such as bias.", err=True)
        if kinds and not all(figure.paths for figure in drawn):
            raise click.exceptions.Exit(_BadInput.exit_code)

    return command


def _specs(kinds: tuple[str, ...], options: dict[str, Any]) -> list[FigureSpec] | None:
    if options and not kinds:
        raise _BadInput("Name the figure that the options are for, as in: figures DIR bias --x n")
    try:
        return [FigureSpec.model_validate({"kind": kind, **options}) for kind in kinds] or None
    except ValidationError as error:
        problem = first_problem(error)
        place = f"--{problem.name}: " if problem.name else ""
        raise _BadInput(f"{place}{problem.cause}.") from None


def _cells(settings: tuple[str, ...]) -> dict[str, Any]:
    try:
        return {name: values for text in settings for name, values in read_settings(text).items()}
    except InputError as error:
        raise _BadInput(f"--where: {error}") from None
