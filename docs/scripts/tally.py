"""Write the tables of docs/reproducing-papers.md from a full run of ``reproduce all``.

Run it as ``make tally``, which makes that run first.
"""

import re
import sys
from pathlib import Path

import pandas as pd

from docs.scripts.blocks import ROOT
from figures.output.tables import format_table
from sim.reproduce import SOURCES
from sim.reproduce.records import SourceRecord, read_records
from sim.reproduce.tally import tally

PAGE = ROOT / "docs" / "reproducing-papers.md"
_GENERATED = re.compile(r"^<!-- generated: (\S+) -->\n.*?^<!-- end -->$", re.M | re.S)


def differences(record: SourceRecord) -> pd.DataFrame:
    """For each exhibit whose results differ, how many of them have each cause."""
    rows = pd.concat([record.comparisons(), record.claims()])
    causes = ["shown", "conjectured", "unknown"]
    counts = pd.crosstab(rows["exhibit"], rows["cause"]).reindex(columns=causes, fill_value=0)
    counts.insert(0, "results", rows["exhibit"].value_counts())
    return counts[counts[causes].any(axis=1)].rename_axis(columns=None).reset_index()


def overdifferencing(folder: Path) -> pd.DataFrame:
    """The hardest cells of the overdifferencing experiment."""
    cells = pd.read_csv(folder / "griffin" / "overdifferencing-table.csv")
    cells = cells.query("n == 500 and d == -0.7").drop(columns=["n", "d", "excess"])
    return cells.assign(**{"median error": cells["median error"].map("{:.0e}".format)})


def main(folder: Path) -> None:
    """Replace each generated table of the page, unless the run is short or incomplete."""
    records = read_records(folder, SOURCES)
    parts = [part for record in records.values() for part in record.parts.values()]
    whole = all(part and not (part.missing or part.error or part.replications) for part in parts)
    if len(records) < len(SOURCES) or not whole:
        sys.exit(f"{folder} must hold every part of every source, at the papers' sizes.")
    tables = {name: differences(record) for name, record in records.items()}
    tables |= {"tally": tally(records.values()), "overdifferencing": overdifferencing(folder)}

    def fill(found: re.Match[str]) -> str:
        frame = tables[found[1]] if found[1] in tables else pd.read_csv(folder / found[1])
        table = format_table(frame, "markdown").strip()
        return f"<!-- generated: {found[1]} -->\n\n{table}\n\n<!-- end -->"

    PAGE.write_text(_GENERATED.sub(fill, PAGE.read_text(encoding="utf-8")), encoding="utf-8")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
