"""What a folder holds of its study, file by file."""

from dataclasses import dataclass, field
from pathlib import Path

from figures.data.row_files import DamagedFileError, read_footer
from sim.analysis.causes import Cause, causes_of, grouped
from sim.analysis.missing import wanted_replications
from sim.design.study import Study
from sim.storage.manifest import stored_study
from sim.storage.store import Slot, Store
from sim.support import spans


@dataclass
class Survey:
    """The fits that a folder holds, and in `faults` what is wrong with each file."""

    study: Study
    planned: int = 0
    done: int = 0
    failed: int = 0
    faults: dict[str, str] = field(default_factory=dict)
    causes: list[Cause] = field(default_factory=list)
    other_files: int = 0

    @property
    def complete(self) -> bool:
        return self.done == self.planned


def survey(folder: Path, thorough: bool = False) -> Survey:
    """Count a folder's fits from its footers, or with `thorough` by reading every row."""
    study = stored_study(folder)
    store = Store(folder, study.seed, study.level)
    found, others = Survey(study), set(store.names())
    wanted = wanted_replications(study, store, study.cells)
    for cell in study.cells:
        planned = range(wanted[cell.key])
        for slot in (s for each in cell.estimators for s in store.slots(cell, each, planned)):
            others.discard(slot.name)
            share = spans.overlap(slot.span, planned)
            found.planned += len(share)
            if fault := _inspect(slot, share, found, thorough):
                found.faults[slot.name] = fault
    found.causes, found.other_files = grouped(found.causes), len(others)
    return found


def _inspect(slot: Slot, share: range, found: Survey, thorough: bool) -> str | None:
    try:
        footer = read_footer(slot.path)
        fits = slot.read() if thorough else None
    except DamagedFileError:
        return "damaged"
    if footer is None or footer.stamp != slot.stamp:
        return "out of date" if footer else "missing"
    done = spans.count(spans.overlap(span, share) for span in footer.held)
    found.done += done
    found.failed += spans.count(footer.failed)
    if fits is not None:
        found.causes += grouped(causes_of(slot.cell, slot.estimator, fits))
    return f"has {done:,} of {len(share):,} rows" if done < len(share) else None
