"""Read the values of ``sim fit``'s flags; most of these are callbacks for click."""

import re
import shlex
from pathlib import Path

import click

from sim.support.paths import local_path

TABLES = (
    *("coefficients", "covariance", "roots", "residuals", "fractional-difference"),
    *("autocovariances", "spectrum", "impulse-responses", "iterations", "modes", "draws"),
    *("forecast", "orders", "tests", "memory-tests"),
)
LAYOUTS = ("columns", "months", "across", "lines")
FREQUENCIES = ("year", "half", "quarter", "month", "week", "day")
_GIVES_ORDERS = re.compile(
    r"--(ar|ma|select-order)=|--set=\s*((p|q|(ar|ma).lags|max.[pq]|start)\s*=|criterion\s*=\s*mpl)",
    re.IGNORECASE,
)
_TABLE = click.Choice(TABLES, case_sensitive=False)
_DELIMITERS = {"comma": ",", "semicolon": ";", "tab": "\t", "\\t": "\t", "space": " ", "none": "\n"}
_DECIMALS = {"point": ".", "comma": ",", ".": ".", ",": ","}


def repeat_set_flag(arguments: list[str]) -> list[str]:
    """Read ``--set a=1 b=2`` as ``--set a=1 --set b=2``, which is all that click knows."""
    repeated: list[str] = []
    for argument in arguments:
        follows = repeated[-2:-1] == ["--set"]
        if (
            follows
            and re.match(r"\w[\w-]{0,40}=[^/]{0,200}$", argument)
            and not Path(argument).exists()
        ):
            repeated.append("--set")
        repeated.append(argument)
    return repeated


def command_without_orders(arguments: list[str]) -> str:
    """Return the command line, less the flags and options that ``--select-order`` replaces."""
    kept: list[str] = []
    for argument in repeat_set_flag(arguments):
        if kept and _GIVES_ORDERS.match(f"{kept[-1]}={argument}") and "=" not in kept[-1]:
            kept.pop()
        elif not _GIVES_ORDERS.match(argument):
            kept.append(argument)
    return shlex.join(["python", "-m", "sim", "fit", *kept])


def read_lags(context: click.Context, option: click.Parameter, text: str | None) -> tuple[int, ...]:
    """Read lags written as 2, 1,2,12 or 1-3."""
    lags: set[int] = set()
    for part in (text or "").replace(",", " ").split():
        found = re.fullmatch(r"([0-9]{1,3})(?:[-/:]([0-9]{1,3}))?", part)
        if not found or not 0 < int(found[1]) <= int(found[2] or found[1]):
            if text == "0":
                return ()
            raise click.BadParameter("give lags from 1, as in 2 (lag 2 alone), 1,2,12 or 1-3.")
        lags.update(range(int(found[1]), int(found[2] or found[1]) + 1))
    return tuple(sorted(lags))


def read_orders(
    context: click.Context, option: click.Parameter, text: str | None
) -> tuple[int, int] | None:
    """Read the highest AR and MA orders, written as P,Q or as one number for both."""
    if text is None:
        return None
    if not (found := re.fullmatch(r"([0-6])(?:, ?([0-6]))?", text)):
        raise click.BadParameter("give the highest AR and MA orders, each 0 to 6, as in 2,2.")
    return int(found[1]), int(found[2] or found[1])


def read_level(context: click.Context, option: click.Parameter, text: str) -> float:
    """Read a confidence level, written as a fraction or a percentage."""
    number = re.fullmatch(r"([0-9]*\.?[0-9]+)%?", text)
    level = float(number[1]) if number else 0.0
    if text.endswith("%") or level >= 10:
        level /= 100
    if not 0 < level < 1:
        raise click.BadParameter("give a level between 0 and 1, such as 0.9, or a percentage.")
    return level


def read_period(
    context: click.Context, option: click.Parameter, period: float | None
) -> float | None:
    """Refuse ``nan`` as a seasonal period, since it passes any check of a range."""
    if period != period:
        raise click.BadParameter("give a number of steps, such as 12 or 52.18.")
    return period


def read_conditions(
    context: click.Context, option: click.Parameter, texts: tuple[str, ...]
) -> tuple[tuple[str, str], ...]:
    """Read pairs of a column and a value, written as COLUMN=VALUE."""
    parts = [re.fullmatch(r"([^=]*[^=\s!<>])\s*==?(.*)", text) for text in texts]
    if not all(parts):
        raise click.BadParameter("give COLUMN=VALUE, as in --where 'Country Code=FRA'.")
    return tuple((found[1].strip(), found[2].strip()) for found in parts if found)


def read_names(
    context: click.Context, option: click.Parameter, texts: tuple[str, ...]
) -> tuple[str, ...]:
    """Read names that are separated by commas or given in several flags."""
    return tuple(name.strip() for text in texts for name in text.split(",") if name.strip())


def read_tables(
    context: click.Context, option: click.Parameter, texts: tuple[str, ...]
) -> tuple[str, ...]:
    """Read the names of tables, and refuse one that is unknown."""
    names = read_names(context, option, texts)
    return tuple(_TABLE.convert(name.replace("_", "-"), option, context) for name in names)


def read_files(
    context: click.Context, option: click.Parameter, texts: tuple[str, ...]
) -> tuple[tuple[str, Path], ...]:
    """Read pairs of a table and the file to save it in, written as TABLE=FILE."""
    files = []
    for name, _, path in (text.partition("=") for text in texts):
        if not (name and path):
            raise click.BadParameter("give TABLE=FILE, as in residuals=residuals.csv.")
        files += [(table, local_path(path)) for table in read_tables(context, option, (name,))]
    return tuple(files)


def read_delimiter(context: click.Context, option: click.Parameter, text: str | None) -> str | None:
    """Read a delimiter, given as a character or by its name."""
    mark = text and _DELIMITERS.get(text.lower(), text)
    if mark is not None and (len(mark) != 1 or mark in '"\r'):
        raise click.BadParameter("give one character, or comma, semicolon, tab, space or none.")
    return mark


def read_decimal(context: click.Context, option: click.Parameter, text: str | None) -> str | None:
    """Read a decimal mark, given as a character or by its name."""
    if text is not None and text.lower() not in _DECIMALS:
        raise click.BadParameter("give point or comma.")
    return text and _DECIMALS[text.lower()]
