"""Recognise the names of columns that stand for time, and the labels of periods."""

import re

from sim.data.table import folded
from sim.data.times.dates import month_number

_ROLES = {
    "year": "year yr yy yyyy jahr année annee an año ano anno jaar rok år год 年",
    "quarter": "quarter qtr quartal trimestre",
    "month": "month mon mo mm monat mois mes mês mese maand месяц 月",
    "week": "week wk woche semaine semana",
    "day": "day dy dd doy tag jour día dia giorno dag день 日",
    "hour": "hour hr hh stunde heure hora",
    "date": "date dates datetime timestamp datum fecha ds yyyymm yyyymmdd дата 日期 日付",
    "time": "time t period zeit temps tiempo epoch seconds minute minutes years months days hours",
    "index": "index idx i n no nr id obs observation row rownames step unnamed",
}
_BY_WORD = {word: role for role, words in _ROLES.items() for word in words.split()}
# NOAA's overlapping seasons stand for their middle month, and its pairs for the second.
_OVERLAPPING = (
    "djf jfm fma mam amj mjj jja jas aso son ond ndj",
    "decjan janfeb febmar marapr aprmay mayjun junjul julaug augsep sepoct octnov novdec",
)
_MONTH_OF = {word: at for words in _OVERLAPPING for at, word in enumerate(words.split(), 1)}
_NUMBERED_MONTH = re.compile(r"(?:m|month)[ _]?(0?[1-9]|1[0-2])|(0?[1-9]|1[0-2])[月월]")
_QUARTER = re.compile(
    r"(?:[qt]|qtr|quarter|quartal|trim)[ _.]{0,2}0?([1-4])"
    r"|([1-4])(?:st|nd|rd|th|\.)? ?(?:q|qtr|quarter|quartal)\.?"
)
_YEAR = re.compile(r"(\d{3,4})(?:\.0+|\*| ?\(\w\)|[-/](\d\d|\d{4}))?")


def time_role(name: str) -> str | None:
    """Return what a column of this name may hold: year, month, date, index and so on."""
    words = re.findall(r"[^\W\d_]+", folded(re.sub(r"[(\[].*", "", name)))
    if len(words) == 1:
        return _BY_WORD.get(words[0])
    if "date" in words:
        return "date"
    return "time" if {"time", "year", "timestamp"}.intersection(words) else None


def month_of_label(label: str) -> int | None:
    """Return the month that a label such as Jan, M01 or tmax_jan stands for."""
    label = label.lower()
    if found := _NUMBERED_MONTH.fullmatch(label):
        return int(found[1] or found[2])
    if re.search(r"\d", label):
        return None
    months = [month for word in re.split(r"[\s_]+", label) if (month := month_number(word))]
    return months[0] if len(months) == 1 else _MONTH_OF.get(label)


def quarter_of_label(label: str) -> int | None:
    """Return the quarter that a label such as Q1, Qtr1 or 1st quarter stands for."""
    found = _QUARTER.fullmatch(label.lower())
    return int(found[1] or found[2]) if found else None


def year_of_label(label: str) -> int | None:
    """Return the year of a label such as 1990 or 1990*, or the first year of 1990/91."""
    found = _YEAR.fullmatch(label)
    if not found or (found[2] and not str(int(found[1]) + 1).endswith(found[2])):
        return None
    return int(found[1]) if int(found[1]) < 3000 else None
