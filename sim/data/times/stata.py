"""Turn Stata's dates, which count periods from the start of 1960, into text.

pandas leaves some display formats as plain numbers, such as ``%-tm`` and ``%tC``.
"""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

# %d is the old spelling of %td. A minus sign only aligns the display to the left.
_FORMAT = re.compile(r"%-?(?:t([cCdwmqh])|d)")
_PERIODS_IN_A_YEAR = {"w": 52, "m": 12, "q": 4, "h": 2}
# The months that began just after a leap second, which %tC counts and %tc does not.
_AFTER_LEAP_SECONDS = np.array(
    [f"{year}-07" for year in (1972, 1981, 1982, 1983, 1985, 1992, 1993, 1994, 1997, 2012, 2015)]
    + [
        f"{year}-01"
        for year in (*range(1973, 1981), 1988, 1990, 1991, 1996, 1999, 2006, 2009, 2017)
    ],
    "datetime64[ms]",
)
_EPOCH = np.datetime64("1960-01-01")


def stata_times(values: NDArray[Any], display: str) -> NDArray[Any] | None:
    """Write a variable as dates, or return None if its `display` format is not that of a date."""
    found = _FORMAT.match(display)
    if not found or values.dtype.kind not in "iuf":
        return None
    unit, missing = found[1] or "d", np.isnan(values)
    counts = np.floor(np.where(missing, 0, values)).astype(np.int64)
    if size := _PERIODS_IN_A_YEAR.get(unit):
        texts = [f"{1960 + count // size:04}{unit}{count % size + 1}" for count in counts.tolist()]
    else:
        if unit == "C":
            starts = (np.sort(_AFTER_LEAP_SECONDS) - _EPOCH).astype(np.int64)
            counts -= 1000 * np.searchsorted(
                starts + 1000 * np.arange(len(starts)), counts, "right"
            )
        dates = _EPOCH + counts.astype("timedelta64[D]" if unit == "d" else "timedelta64[ms]")
        texts = [text.removesuffix(".000") for text in np.datetime_as_string(dates).tolist()]
    return np.where(missing, "", np.array(texts, object))
