"""One page on every source that has been reproduced into a folder."""

import re
from pathlib import Path
from typing import Any

from markupsafe import Markup

from figures.output.pages import interactive_table, table, write_page
from sim.reproduce import SOURCES
from sim.reproduce.records import Exhibit, SourceRecord, read_records
from sim.reproduce.tally import tally
from sim.reproduce.verdicts import STANDARD_ERRORS


def write_report(out: Path) -> Path:
    """Write ``report.html`` in the output folder, and return its path."""
    records = read_records(out, SOURCES)
    counts = tally(records.values())
    return write_page(
        out / "report.html",
        "replication.html",
        title="Published results against ours",
        standard_errors=STANDARD_ERRORS,
        tally=table(counts) if len(counts) else "",
        sources=[_section(out / name, record) for name, record in records.items()],
    )


def _section(folder: Path, record: SourceRecord) -> dict[str, Any]:
    exhibits = [exhibit for part in record.tried for exhibit in part.exhibits]
    numbers, claims = record.comparisons(), record.claims()
    numbers = numbers.dropna(axis=1, how="all").rename(
        columns={"published_mcse": "published MCSE", "ours_mcse": "our MCSE"}
    )
    filters = ["exhibit", "kind", "verdict", "cause"]
    return {
        "name": folder.name,
        "title": record.title,
        "citation": record.citation,
        "warnings": _warnings(record),
        "exhibits": [
            _exhibit(folder / exhibit.file, exhibit)
            for exhibit in sorted(exhibits, key=_place)
            if (folder / exhibit.file).is_file()
        ],
        "claims": table(claims) if len(claims) else None,
        "comparisons": interactive_table(numbers, filters, digits=5) if len(numbers) else None,
        "versions": ", ".join(dict.fromkeys(part.version for part in record.tried)),
        "commands": "\n".join(dict.fromkeys(part.command for part in record.tried)),
    }


def _place(exhibit: Exhibit) -> tuple[int, list[int]]:
    """Numbered figures, then numbered tables, then the rest as they were made."""
    if not (found := re.match(r"(Figure|Table) ([\d.]*\d)", exhibit.number)):
        return 2, []
    return int(found[1] == "Table"), [int(digits) for digits in re.findall(r"\d+", found[2])]


def _exhibit(path: Path, exhibit: Exhibit) -> dict[str, Any]:
    drawn = path.suffix == ".png"
    return {
        "number": exhibit.number,
        "caption": exhibit.caption,
        "image": path if drawn else None,
        "table": None if drawn else Markup(path.read_text(encoding="utf-8")),
    }


def _warnings(record: SourceRecord) -> list[str]:
    sizes = sorted({part.replications for part in record.tried if part.replications})
    warnings = [
        f"Run with --replications {size}, in place of the published sizes." for size in sizes
    ]
    for name, part in record.parts.items():
        if part is None:
            warnings.append(f"{name}: not run yet.")
        elif part.missing or part.error:
            warnings.append(f"{name}: not made. {' '.join(part.missing.values())}{part.error}")
    return warnings
