"""``init``: write a starter config."""

import shlex
from importlib.resources import files
from pathlib import Path

import click

from sim.support.errors import InputError
from sim.support.paths import local_path


@click.command("init")
@click.argument("path", type=Path, default="study.yaml", metavar="[FILE]")
def command(path: Path) -> None:
    """Write a commented starter config to FILE (study.yaml), which must not exist."""
    path = local_path(path)
    if path.is_dir():
        path /= "study.yaml"
    elif not path.suffix:
        path = path.with_suffix(".yaml")
    package = files("sim.config")
    schema = Path(str(package / "schema.json")).as_uri()
    starter = (package / "starter.yaml").read_text(encoding="utf-8")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("x", encoding="utf-8") as file:
            file.write(f"# yaml-language-server: $schema={schema}\n{starter}")
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Give another name.") from None
    click.echo(f"Wrote {path}. Edit it, then: python -m sim run {shlex.quote(str(path))}")
