"""The replications of the shipped study, by the paper's cells and estimators."""

from dataclasses import dataclass, field

from figures.data.results import Results
from sim.reproduce.reisen.numbers import Cell, FitColumns


@dataclass(frozen=True)
class StoredFits:
    """Reads each estimator's rows in a cell once, however many numbers are made from them."""

    results: Results
    _read: dict[tuple[Cell, str], FitColumns] = field(default_factory=dict, init=False)

    def __call__(self, cell: Cell, label: str) -> FitColumns:
        """The rows of a label, less the ``AR`` or ``MA`` that the config puts at its end."""
        if (cell, label) not in self._read:
            self._read[cell, label] = self._rows(cell, label)
        return self._read[cell, label]

    def _rows(self, cell: Cell, label: str) -> FitColumns:
        name = next(
            entry["cell"]
            for entry in self.results.study["cells"]
            if all(entry["process"][key] == value for key, value in cell.process.items())
        )
        parameters = ["d", cell.term] if cell.term else ["d"]
        columns = [f"{each}_hat" for each in parameters]
        if label != "W":
            columns.append("bandwidth")
            if cell.term:
                columns += ["passes", *(f"{each}_first_hat" for each in parameters)]
        suffix = {"ar1": " AR", "ma1": " MA", None: ""}[cell.term]
        rows = self.results.fits(name, label + suffix, [*columns, "status"])
        converged = (rows["status"] != "not_converged").to_numpy()
        return {"converged": converged, **{each: rows[each].to_numpy(float) for each in columns}}
