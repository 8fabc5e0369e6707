"""Readers of the publishers' own files. Each takes the text and may raise ValueError."""

import re

_NUMBER = r"-?\d+\.?\d*"
_R_VECTOR = re.compile(rf"\w+<-ts\((?:({_NUMBER})\+)?c\(((?:{_NUMBER},)*{_NUMBER})\)\)")
_NOT_YET_MEASURED = -99


def values_along_lines(text: str) -> list[float]:
    """Read the Time Series Data Library's layout: titles, then values that run along the lines."""
    return [value for line in _numeric_lines(text) for value in line]


def year_on_each_line(text: str) -> list[float]:
    """Read the Met Office's layout, in which a line has the year, twelve months and their mean."""
    values = [value for line in _numeric_lines(text) if len(line) > 12 for value in line[1:13]]
    while values and values[-1] < _NOT_YET_MEASURED:
        values.pop()
    return values


def r_vector(text: str) -> list[float]:
    """Read ``name <- ts(offset + c(values))`` by matching its text. Nothing in it is ever run."""
    if not (found := _R_VECTOR.fullmatch("".join(text.split()))):
        raise ValueError("it should hold only `NileMin <- ts(1000 + c(157, 88, ...))`")
    return [float(found[1] or 0) + float(value) for value in found[2].split(",")]


def _numeric_lines(text: str) -> list[list[float]]:
    lines = (line.split() for line in text.split("\n"))
    numeric = (line for line in lines if line and all(re.fullmatch(_NUMBER, x) for x in line))
    return [[float(word) for word in line] for line in numeric]
