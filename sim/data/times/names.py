"""Recognise the column names that stand for time, in several languages."""

import re

from sim.data.table import folded

_ROLES = {
    "year": "year yr yyyy jahr année annee an año ano anno jaar rok år год 年",
    "quarter": "quarter qtr quartal trimestre",
    "month": "month mon mo mm monat mois mes mês mese maand месяц 月",
    "week": "week wk woche semaine semana",
    "day": "day dd doy tag jour día dia giorno dag день 日",
    "hour": "hour hr hh stunde heure hora",
    "date": "date dates datetime timestamp datum fecha ds yyyymm yyyymmdd дата 日期 日付",
    "time": "time t period zeit temps tiempo epoch seconds minute minutes years months days hours",
    "index": "index idx i n no nr id obs observation row rownames step unnamed",
}
_BY_WORD = {word: role for role, words in _ROLES.items() for word in words.split()}


def time_role(name: str) -> str | None:
    """Return what a column of this name may hold: year, month, date, index and so on."""
    words = re.findall(r"[^\W\d_]+", folded(re.sub(r"[(\[].*", "", name)))
    if len(words) == 1:
        return _BY_WORD.get(words[0])
    if "date" in words:
        return "date"
    return "time" if {"time", "year", "timestamp"}.intersection(words) else None
