"""``replay``: make one replication again and fit it here."""

from __future__ import annotations

import math
import re
from pathlib import Path
from typing import TYPE_CHECKING

import click

from estimators.support.text import aligned, printable
from sim.support.errors import InputError

if TYPE_CHECKING:
    from figures.data.fits import Fits
    from sim.design.study import Cell, Study

_NUMBER = re.compile(r"(?<=[=\[,])[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?")


@click.command("replay")
@click.argument("folder", type=Path, metavar="DIR")
@click.option("--cell", default="", help="Values that pick one cell, such as 'd=0.4 n=100'.")
@click.option("--estimator", metavar="LABEL", help="By default, each of the cell's.")
@click.option("--replication", type=click.IntRange(0, 10**9), default=0, help="Counted from 0.")
@click.option("--save", type=Path, metavar="FILE", help="Write the series to a new CSV file.")
def command(
    folder: Path, cell: str, estimator: str | None, replication: int, save: Path | None
) -> None:
    """Make one replication again and fit it in this process, beside the stored fit.

    Your own functions run with no time limit, and their tracebacks are shown. This runs the code
    that the folder names.
    """
    from sim.analysis.pairs import find_estimator
    from sim.runner.replay import InProcess
    from sim.runner.replications import Replications
    from sim.storage.manifest import stored_study
    from sim.storage.store import Store

    study = stored_study(folder)
    chosen = _find_cell(study, cell)
    estimators = chosen.estimators
    if estimator is not None:
        estimators = (find_estimator(study, estimator),)
    store, caller = Store.of(study, folder), InProcess(folder)
    wanted = range(replication, replication + 1)
    made = Replications.simulate(chosen, study.seed, study.level, (wanted,), caller)
    if save and made.batch.size:
        try:
            with save.open("x") as file:
                file.write("y\n" + "".join(f"{value!r}\n" for value in made.batch.raw[0].tolist()))
        except OSError as error:
            raise InputError(f"Cannot write {save}: {error.strerror}. Give a new file.") from None
    click.echo(printable(f"{chosen.name}, replication {replication}"))
    for each in estimators:
        stored = store.slots(chosen, each, wanted)[0].read()
        stored = stored.take(stored.replication == replication) if stored else None
        now = made.fit(caller.present_version(each))
        click.echo(f"\n{printable(each.label)}\n{_side_by_side(now, stored)}")
    for note in dict.fromkeys(caller.notes):
        click.echo(printable(note), err=True)


def _find_cell(study: Study, text: str) -> Cell:
    """Find the one cell that has this name or key, or all the values that the text gives."""

    def terms(name: str) -> set[str]:
        name = re.sub(r"(?<=[\d\]]), *(?=[a-z_]+=)", " ", name).replace(", ", ",")
        return set(_NUMBER.sub(lambda number: repr(float(number[0]) + 0.0), name).split())

    cells = [cell for cell in study.cells if cell.name == text or cell.key == text]
    cells = cells or [cell for cell in study.cells if terms(text) <= terms(cell.name)]
    if len(cells) == 1:
        return cells[0]
    names = [repr(cell.name) for cell in cells or study.cells]
    raise InputError(
        f"--cell {text!r} matches {len(cells)} cells, and should match one, such as "
        f"{', '.join(names[:6])}{', ...' if len(names) > 6 else '.'}"
    )


def _side_by_side(now: Fits, stored: Fits | None) -> str:
    """Lay out the numbers of the new fit beside those of the stored one."""
    from estimators.result import STATUS_NAMES, columns_of

    sides = {"now": now, **({"stored": stored} if stored else {})}
    names = dict.fromkeys([*columns_of("d"), *(n for fits in sides.values() for n in fits.numbers)])
    rows = [["", *sides], ["status", *(STATUS_NAMES[fits.status[0]] for fits in sides.values())]]
    for name in names:
        values = [float(fits.column(name)[0]) for fits in sides.values()]
        if not all(map(math.isnan, values)):
            rows.append([name, *(f"{value:.10g}" for value in values)])
    messages = [f"{side}: {fits.message[0]}" for side, fits in sides.items() if fits.message[0]]
    return "\n".join(f"  {printable(line)}" for line in [*aligned(rows), *messages])
