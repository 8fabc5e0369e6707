"""Keep one frequency of a table that lists, say, years, quarters and months in one column."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from estimators.support.arrays import Integers
from sim.data.numbers import NumberStyle, is_missing, without_trailing_zeros
from sim.data.table import Column, Table, as_text, quoted
from sim.data.times.columns import read_times
from sim.data.times.dates import frequency_of
from sim.data.times.names import month_of_label, quarter_of_label
from sim.support.errors import InputError

_COLUMNS_SEARCHED = 12
# A quick test for the usual spellings of a day, of which a column may have millions.
_PLAIN_DAY = re.compile(r"\d+([-/.])\d+\1\d")
# The BLS numbers a year's mean as its 13th month or 5th quarter, and the EIA writes 199913.
_WHOLE_YEAR = re.compile(r"m13|q05|s03|a01|[12]\d{3}13|annual|year|total", re.IGNORECASE)


def keep_one_frequency(
    table: Table, time: Column | None, groups: Iterable[Integers], frequency: str | None
) -> Table:
    """Keep the rows of each group that have this frequency, or else the group's commonest one.

    `time` is the column of times if it is known.
    """
    found = _period_column([time] if time else table.columns[:_COLUMNS_SEARCHED])
    present = sorted(set(found[1]) - {""}) if found else []
    if frequency and frequency not in present:
        raise InputError(
            f"--frequency {frequency}: {table.source} has no such times"
            + (f", only {' and '.join(present)}" if present else "")
            + ". The flag chooses among the file's rows, and does not aggregate them."
        )
    if not found or len(present) < 2:
        return table
    column, kinds = found[0], np.array(found[1])
    kept = np.ones(len(kinds), bool)
    for positions in groups:
        counts = Counter(kinds[positions].tolist())
        del counts[""]
        if frequency or (len(counts) > 1 and not _is_even(column.take(positions))):
            chosen = frequency or counts.most_common(1)[0][0]
            kept[positions] = np.isin(kinds[positions], [chosen, ""])
    if kept.all():
        return table
    read, left = (
        " and ".join(f"{count} by {kind}" for kind, count in Counter(part).items() if kind)
        for part in (kinds[kept].tolist(), kinds[~kept].tolist())
    )
    note = (
        f"Column {quoted(column.name)} mixes frequencies. Of its rows, read {read} and left out "
        f"{left}; --frequency chooses among them."
    )
    return replace(table.take(np.flatnonzero(kept)), notes=(*table.notes, note))


def _period_column(columns: Iterable[Column]) -> tuple[Column, list[str]] | None:
    """Find the column that names each row's period, and return it with each row's frequency."""
    found = None
    for column in columns:
        texts = [as_text(cell) for cell in column.sample(60) if not is_missing(cell)]
        if texts and all(map(_frequency, texts)):
            texts = column.texts()
            known = {t: "day" if _PLAIN_DAY.match(t) else _frequency(t) for t in set(texts)}
            found = column, [known[text] for text in texts]
            # A column of years that repeat leaves the rest of the period to another column.
            if len(set(known.values()) - {""}) > 1 or 2 * len(known) > len(texts):
                break
    return found


def _frequency(text: str) -> str:
    if _WHOLE_YEAR.fullmatch(text):
        return "year"
    if month_of_label(text):
        return "month"
    if quarter_of_label(text):
        return "quarter"
    return "half" if text in ("S01", "S02") else frequency_of(without_trailing_zeros(text)) or ""


def _is_even(column: Column) -> bool:
    """Tell whether the times are one even series, whose spelling only changes along the way."""
    try:
        timeline, _ = read_times(column, NumberStyle())
    except InputError:
        return False
    return not timeline.take(np.argsort(timeline.ticks)).faults().any()
