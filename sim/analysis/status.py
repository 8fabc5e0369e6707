"""What a folder holds of its study, file by file."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from figures.data.checksums import open_checked
from figures.data.layout import SUMMARY
from figures.data.row_files import Fault
from sim.analysis.causes import Cause, causes_of, grouped
from sim.analysis.missing import wanted_replications
from sim.design.study import Study
from sim.storage.inventory import Inventory
from sim.storage.manifest import stored_study
from sim.storage.store import Slot, Store
from sim.support import spans


@dataclass
class Survey:
    """The fits that a folder holds.

    Attributes
    ----------
    faults
        What is wrong with each file of the study that lacks rows.
    strays
        What is wrong with each other file that the next run will set aside.
    other_files
        The number of sound files that are outside the present config.
    """

    study: Study
    planned: int = 0
    done: int = 0
    failed: int = 0
    internal_errors: int = 0
    faults: dict[str, str] = field(default_factory=dict)
    strays: dict[str, str] = field(default_factory=dict)
    causes: list[Cause] = field(default_factory=list)
    other_files: int = 0
    summary_is_damaged: bool = False

    @property
    def complete(self) -> bool:
        return self.done == self.planned


def survey(folder: Path, thorough: bool = False) -> Survey:
    """Judge every file of a folder and count its fits; with `thorough`, list the causes too."""
    study = stored_study(folder)
    store = Store.of(study, folder)
    found, others = Survey(study), set(store.names())
    wanted = wanted_replications(study, store, study.cells)
    for slot, share in _slots(study, store, {key: range(stop) for key, stop in wanted.items()}):
        others.discard(slot.name)
        found.planned += len(share)
        footer = slot.file.judge()
        if isinstance(footer, Fault):
            found.faults[slot.name] = footer
            continue
        done = _count_within(footer.held, share)
        found.done += done
        found.failed += spans.count(footer.failed)
        found.internal_errors += _count_within(footer.internal_errors, share)
        if done < len(share):
            found.faults[slot.name] = f"has {done:,} of {len(share):,} rows"
        if thorough and (fits := slot.read(())) is not None:
            found.causes += grouped(causes_of(slot.cell, slot.estimator, fits))
    inventory = Inventory(study, store)
    verdicts = {name: inventory.judge(name) for name in sorted(others)}
    found.strays = {name: fault for name, fault in verdicts.items() if isinstance(fault, Fault)}
    found.causes, found.other_files = grouped(found.causes), len(others) - len(found.strays)
    try:
        open_checked((folder / SUMMARY).read_bytes())
    except (OSError, ValueError) as error:
        found.summary_is_damaged = isinstance(error, ValueError)
    return found


def failures(study: Study, store: Store, wanted: Mapping[str, range]) -> tuple[list[str], int]:
    """Look through some replications, given by cell key, for the failures that a run must report.

    Returns a sentence for each estimator of which every fit failed, and the number of fits that
    failed by an internal error.
    """
    held: Counter[str] = Counter()
    failed: Counter[str] = Counter()
    examples: dict[str, Slot] = {}
    internal_errors = 0
    for slot, share in _slots(study, store, wanted):
        if footer := slot.footer():
            label = slot.estimator.label
            held[label] += _count_within(footer.held, share)
            failed[label] += _count_within(footer.failed, share)
            internal_errors += _count_within(footer.internal_errors, share)
            examples.setdefault(label, slot)
    sentences = [
        f"Every fit of {label} failed ({count:,} fits): {fits.message[fits.failed][0]}"
        for label, count in held.items()
        if count == failed[label] and (fits := examples[label].read(())) and fits.failed.any()
    ]
    return sentences, internal_errors


def _slots(study: Study, store: Store, wanted: Mapping[str, range]) -> Iterator[tuple[Slot, range]]:
    """Yield each file that the wanted replications belong in, with its share of them."""
    for cell in study.cells:
        replications = wanted.get(cell.key, range(0))
        for estimator in cell.estimators:
            for slot in store.slots(cell, estimator, replications):
                yield slot, spans.overlap(slot.span, replications)


def _count_within(replications: spans.Spans, share: range) -> int:
    return spans.count(spans.overlap(span, share) for span in replications)
