"""Counting how many published results agree with ours, and how well we know why the rest do not."""

from collections import Counter
from collections.abc import Iterable

import pandas as pd

from sim.reproduce.records import SourceRecord
from sim.reproduce.verdicts import Claim, Comparison

_CAUSES = {"shown": "cause shown", "conjectured": "conjectured", "unknown": "unknown"}
_SET_APART = {"fitted": "fitted", "deterministic": "deterministic", "weak": "too weak"}


def tally(records: Iterable[SourceRecord]) -> pd.DataFrame:
    """A row for each source's numbers, then one for its findings. Each result is counted once."""
    rows = []
    for record in records:
        numbers = [check for part in record.tried for check in part.comparisons]
        findings = [claim for part in record.tried for claim in part.claims]
        for results, checks in (("numbers", numbers), ("findings", findings)):
            if checks:
                counts = Counter(map(_column, checks))
                columns = ("agree", *_CAUSES.values(), *_SET_APART.values())
                rows.append(
                    {"source": record.title, "results": results, "all": len(checks)}
                    | {name: counts[name] for name in columns}
                )
    return pd.DataFrame(rows)


def missing_files(records: Iterable[SourceRecord]) -> list[str]:
    """The data files for want of which some parts were left out."""
    parts = (part for record in records for part in record.tried)
    return list(dict.fromkeys(file for part in parts for file in part.missing))


def _column(check: Comparison | Claim) -> str:
    if not check.holds:
        return _CAUSES[check.cause]
    return _SET_APART.get(check.worth, "agree") if isinstance(check, Comparison) else "agree"
