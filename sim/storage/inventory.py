"""The files that are in ``estimates/``, judged against a study. Every command asks this."""

from dataclasses import dataclass
from functools import cached_property

from figures.data.layout import ESTIMATES, name_parts
from figures.data.row_files import Fault, Footer, inspect
from sim.design.study import Cell, Estimator, Study
from sim.storage.store import Slot, Store


@dataclass(frozen=True)
class Inventory:
    """A study's view of its folder, which may also hold the rows of earlier configs."""

    study: Study
    store: Store

    def slot(self, name: str) -> Slot | None:
        """Return the study's slot that has this file name, if there is one."""
        if (parts := name_parts(name)) is None or parts[:2] not in self._pairs:
            return None
        slot = Slot(self.store, *self._pairs[parts[:2]], parts[2])
        return slot if slot.name == name else None

    def judge(self, name: str) -> Footer | Fault:
        """Return the footer of a file that may stay in ``estimates/``, or else what is wrong."""
        if slot := self.slot(name):
            return slot.file.judge()
        footer, parts = inspect(self.store.folder / ESTIMATES / name), name_parts(name)
        if isinstance(footer, Fault):
            return footer
        assert parts
        settings = self.store.seed, self.store.level
        if parts[:2] in self._pairs or (footer.seed, footer.level) != settings:
            return Fault.STRAY
        # Rows of an earlier config stay, unless they would pass for a present estimator's.
        namesake = self.by_label.get(footer.label)
        theirs = parts[1], footer.version.partition("/")[2]
        if namesake and (namesake.key, namesake.version) != theirs:
            return Fault.OUT_OF_DATE
        return footer

    @cached_property
    def by_label(self) -> dict[str, Estimator]:
        return {estimator.label: estimator for estimator in self.study.estimators}

    @cached_property
    def _pairs(self) -> dict[tuple[str, str], tuple[Cell, Estimator]]:
        cells = self.study.cells
        return {(cell.key, each.key): (cell, each) for cell in cells for each in cell.estimators}
