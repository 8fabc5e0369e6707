"""Lengths of time and amounts of memory, as people write them."""

import math
import re

_CLOCK = re.compile(r"(?:(\d+)-)?(\d+):([0-5]?\d):([0-5]?\d)")
_TERM = re.compile(r"\s*(\d+(?:\.\d+)?)\s*([a-z]+)")
_SECONDS = {
    spelling: seconds
    for seconds, spellings in {
        1: "s sec secs second seconds",
        60: "m min mins minute minutes",
        3600: "h hr hrs hour hours",
        86400: "d day days",
    }.items()
    for spelling in spellings.split()
}
_MEMORY = re.compile(r"(\d+(?:\.\d+)?)\s*([mgt])(?:i?b)?")
_MEBIBYTES = {"m": 1, "g": 1024, "t": 1024**2}


def parse_duration(text: str) -> float:
    """Return the seconds in ``12:00:00``, ``2-00:00:00``, ``90m`` or ``1h 30m``.

    ``12:00`` and a bare number are refused, because batch systems disagree on them: ``12:00`` is
    twelve minutes to Slurm and twelve hours to LSF.
    """
    cleaned = text.strip().lower()
    if match := _CLOCK.fullmatch(cleaned):
        days, hours, minutes, seconds = (int(part or 0) for part in match.groups())
        return float(((days * 24 + hours) * 60 + minutes) * 60 + seconds)
    terms = _TERM.findall(cleaned)
    if terms and not _TERM.sub("", cleaned) and all(unit in _SECONDS for _, unit in terms):
        return sum(float(number) * _SECONDS[unit] for number, unit in terms)
    raise ValueError(
        f"{text!r} is not a clear length of time. Write hours:minutes:seconds, as in 12:00:00, "
        "or give a unit, as in 12h or 90m"
    )


def clock(seconds: float) -> str:
    """Format a length of time as hours:minutes:seconds, rounded up."""
    minutes, second = divmod(math.ceil(seconds), 60)
    hour, minute = divmod(minutes, 60)
    return f"{hour:02}:{minute:02}:{second:02}"


def parse_memory(text: str) -> int:
    """Return the mebibytes in ``4GB``, ``4G`` or ``4GiB``: 4096 in each, as for batch systems."""
    match = _MEMORY.fullmatch(text.strip().lower())
    if match is None:
        raise ValueError(f"{text!r} is not an amount of memory. Give a unit, as in 4GB or 800MB")
    return math.ceil(float(match[1]) * _MEBIBYTES[match[2]])
