"""``status``: what is done, missing and failed."""

from pathlib import Path

import click

from estimators.support.text import printable

_MOST_FILES = 20
_HEADINGS = {"failed": "Failed", "not_converged": "Not converged", "ok": "Warnings and notes"}


@click.command("status")
@click.argument("folder", type=Path, metavar="DIR")
@click.option("--all", "everything", is_flag=True, help="Name every file that lacks rows.")
def command(folder: Path, everything: bool) -> None:
    """Show what is done, missing and failed, with the causes grouped."""
    from sim.analysis.status import survey
    from sim.cluster.ledger import describe_queued
    from sim.runner.provenance import run_command

    found = survey(folder, thorough=True)
    state = "complete" if found.complete else f"partial, {found.planned - found.done:,} missing"
    lines = [
        f"{found.study.name}: {found.done:,} of {found.planned:,} fits done ({state}), "
        f"{found.failed:,} failed."
    ]
    if found.study.precision and not found.complete:
        lines.append("More rounds may follow these, until the precision is met.")
    # A damaged file is news; one that a stopped run has not reached is not.
    faults = sorted(found.faults.items(), key=lambda item: item[1].startswith(("missing", "has ")))
    lines += _file_list("Files that lack rows:", faults, everything)
    strays = list(found.strays.items())
    lines += _file_list("Files that the next run will move to superseded/:", strays, everything)
    if found.summary_is_damaged:
        lines += ["", "summary.parquet is damaged. The next run or summary will write it again."]
    for status, heading in _HEADINGS.items():
        causes = [cause for cause in found.causes if cause.status == status]
        lines += ["", f"{heading}:"] if causes else []
        for cause in causes:
            lines.append(f"  {cause.count:,} x {cause.estimator}: {cause.message}")
            lines.append(f"      {cause.replay(folder)}")
    if found.other_files:
        lines += ["", f"{found.other_files:,} more files in estimates/ are outside this config."]
    if not found.complete and (jobs := describe_queued(folder)):
        lines += ["", "In the batch system's queue:", *(f"  {line}" for line in jobs)]
    again = run_command(found.study, folder)
    if not found.complete:
        lines += ["", f"To compute what is missing: {again or 'call sim.run again'}"]
    if found.internal_errors:
        lines += ["", f"The next run will try the {found.internal_errors:,} internal errors again."]
    if found.failed > found.internal_errors:
        retry = f"{again} --retry-failed" if again else "call sim.run with retry_failed=True"
        lines += ["", f"To fit the failures again: {retry}"]
    click.echo("\n".join(map(printable, lines)))


def _file_list(heading: str, faults: list[tuple[str, str]], everything: bool) -> list[str]:
    shown = faults if everything else faults[:_MOST_FILES]
    lines = [f"  estimates/{name}: {fault}" for name, fault in shown]
    if len(shown) < len(faults):
        lines.append(f"  and {len(faults) - len(shown):,} more (--all names them)")
    return ["", heading, *lines] if lines else []
