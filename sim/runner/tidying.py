"""Leave in ``estimates/`` only whole files, up to date, in which a label means one thing."""

import re
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from functools import partial

from estimators.registry import EVERY, get_method
from figures.data.layout import ESTIMATES, SUPERSEDED, name_parts
from figures.data.row_files import Fault, Footer, inspect
from figures.output.files import retrying
from sim.design.study import Estimator
from sim.storage.columns import SCHEMA_DIGEST, constants
from sim.storage.inventory import Inventory
from sim.storage.locks import file_lock
from sim.storage.store import rewrite
from sim.storage.superseded import out_of_date_files, set_aside_faulty, withdraw_outputs
from sim.usercode.function import UserFunction

_MOST_NOTES = 20


def tidy(present: Inventory, earlier: Inventory, names: Iterable[str]) -> list[str]:
    """Set aside each of the named files that has a fault, and bring the others up to date.

    `earlier` has the study that the folder last ran. Returns notes on what was set aside and why.
    """
    notes: list[str] = []
    reasons: Counter[str] = Counter()
    folder = present.store.folder
    for name in names:
        footer = inspect(folder / ESTIMATES / name)
        fault = _tidy_file(present, earlier, name)
        if fault == Fault.OUT_OF_DATE and isinstance(footer, Footer):
            reasons[_reason(present, name, footer)] += 1
        elif fault:
            notes.append(f"Moved {ESTIMATES}/{name} to {SUPERSEDED}/: {fault}.")
    notes[:0] = (
        f"Moved {count:,} file(s) of rows to {SUPERSEDED}/, because {reason}."
        for reason, count in reasons.items()
    )
    if len(notes) > _MOST_NOTES:
        notes[_MOST_NOTES:] = [f"More files were moved to {SUPERSEDED}/ for the like reasons."]
    return notes


def bring_back(present: Inventory) -> list[str]:
    """Put back the files that were out of date and are so no longer, and return their names."""
    folder, names = present.store.folder, []
    for path, stamp, name in out_of_date_files(folder):
        if (slot := present.slot(name)) and slot.stamp == stamp:
            with file_lock(folder, name), suppress(FileNotFoundError):
                if not slot.path.exists():
                    withdraw_outputs(folder)
                    retrying(partial(path.replace, slot.path))
                    names.append(name)
    return names


def correction_text(estimator: Estimator) -> str:
    """Say that a built-in method has been corrected since its rows were made, and how."""
    correction = get_method(estimator.method, EVERY).correction
    return f"{estimator.label} has been corrected{': ' if correction else ''}{correction}"


def _tidy_file(present: Inventory, earlier: Inventory, name: str) -> Fault | None:
    """Mend one file or set it aside, and return its fault in the second case."""
    folder, slot = present.store.folder, present.slot(name)
    path = folder / ESTIMATES / name
    if isinstance(verdict := present.judge(name), Footer):
        labels = verdict.cell, verdict.label
        renamed = slot and labels != (slot.cell.name, slot.estimator.label)
        if verdict.schema == SCHEMA_DIGEST and not renamed:
            return None
    with file_lock(folder, name):
        footer = inspect(path)
        # Format 1 tells whose a file is by its labels, so those of the earlier study decide.
        if isinstance(footer, Footer) and earlier.judge(name) != Fault.FOREIGN:
            if slot and footer.stamp == slot.stamp:
                rewrite(folder, name, constants(slot.cell, slot.estimator))
            elif footer.schema != SCHEMA_DIGEST and present.judge(name) != Fault.STRAY:
                rewrite(folder, name, {})
        verdict = present.judge(name)
        if isinstance(verdict, Footer) or verdict == Fault.MISSING:
            return None
        if verdict != Fault.STRAY:
            withdraw_outputs(folder)
        set_aside_faulty(folder, name, verdict)
        return verdict


def _reason(present: Inventory, name: str, footer: Footer) -> str:
    """Say why a sound file is out of date."""
    slot, parts = present.slot(name), name_parts(name)
    estimator = slot.estimator if slot else present.by_label[footer.label]
    if (footer.seed, footer.level) != (present.store.seed, present.store.level):
        return "they were made with another seed or level"
    if parts and parts[1] != estimator.key:
        return f"the label {estimator.label} now stands for another estimator"
    if footer.version.partition("/")[2] != estimator.version:
        if estimator.call:
            return _edit_text(estimator.call.function)
        return correction_text(estimator)
    call = slot.cell.call if slot else None
    if call and re.split("[+/]", footer.version)[0] != call.function.version:
        return _edit_text(call.function)
    return "the study's horizons, or the way in which its series are made, have changed"


def _edit_text(function: UserFunction) -> str:
    used = "a module" if function.named else "a module or a value"
    return f"the code of {function.reference}, or {used} that it uses, has changed"
