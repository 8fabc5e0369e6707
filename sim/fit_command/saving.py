"""The files that ``--save`` and ``--plot`` write."""

import os
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from figures.output.files import write_whole
from figures.output.tables import format_table
from sim.fit_command.outcomes import Outcome
from sim.fit_command.printing import TablesByFit
from sim.fit_command.request import Request
from sim.fit_command.tables import overview
from sim.support.errors import InputError

_PLOT_SUFFIXES = (".png", ".pdf", ".svg", ".eps", ".jpg", ".jpeg")
_TABLE_FORMATS = {".md": "markdown", ".tex": "latex", ".html": "html"}
_NOT_TEXT = (".xlsx", ".xls", ".dta", ".parquet", ".json", ".tsv")


def check_targets(source: str, request: Request, plot: Path | None) -> None:
    """Refuse, before fitting, an output file that cannot be written or would replace another."""
    if plot and plot.suffix.lower() not in _PLOT_SUFFIXES:
        raise InputError(f"--plot {plot}: the name must end in {', '.join(_PLOT_SUFFIXES)}.")
    targets = [("--save", path) for _, path in request.files] + ([("--plot", plot)] if plot else [])
    taken = [Path(source).resolve()]
    for flag, path in targets:
        if path.resolve() in taken:
            what = "the data" if path.resolve() == taken[0] else "another result"
            raise InputError(f"{flag} {path} would overwrite {what}. Choose another name.")
        if path.suffix.lower() in _NOT_TEXT:
            raise InputError(f"{flag} {path}: tables are saved as .csv, .md, .tex or .html.")
        if path.exists() and not path.is_file():
            raise InputError(f"{flag} {path} is not a regular file. Give a file's name.")
        if not (path.parent.is_dir() and os.access(path.parent, os.W_OK)):
            raise InputError(f"{flag} {path}: {path.parent} is no folder that you can write to.")
        taken.append(path.resolve())


def save_tables(outcomes: Sequence[Outcome], tables: TablesByFit, request: Request) -> list[Path]:
    """Write each table that ``--save`` names, and return the paths.

    Several fits share one file, with their group or method in the first columns.
    """
    for name, path in request.files:
        frames = []
        for outcome, own in zip(outcomes, tables, strict=True):
            if name in own:
                labels = {"group": outcome.group, "method": request.compares and outcome.method}
                front = pd.DataFrame({k: v for k, v in labels.items() if v}, own[name].frame.index)
                frames.append(pd.concat([front, own[name].frame], axis=1))
        format = _TABLE_FORMATS.get(path.suffix.lower(), "csv")
        write_whole(path, format_table(pd.concat(frames), format, digits=6))
    return [path for _, path in request.files]


def save_plots(
    outcomes: Sequence[Outcome], tables: TablesByFit, level: float, path: Path
) -> list[Path]:
    """Plot one fit in detail, or the estimates of several, and return the files written."""
    from figures.fits.series import Ahead, plot_estimates, plot_fit
    from figures.style.theme import write

    fit, data = outcomes[0].fit, outcomes[0].data
    if len(outcomes) > 1 or fit is None or data is None:
        return [write(plot_estimates(overview(outcomes), level), path)]
    ahead = None
    if forecast := tables[0].get("forecast"):
        series, frame = data.series, forecast.frame
        times = series.timeline.following(len(frame)).axis()
        ahead = Ahead(series.column.name, series.timeline.axis(), series.values, times, frame)
    plots = {path: plot_fit(fit, data.values, data.timeline.axis(), data.name, ahead)}
    if fit.posterior:
        from figures.fits.posterior import plot_density, plot_pairs, plot_trace

        for kind, draw in (("trace", plot_trace), ("density", plot_density), ("pairs", plot_pairs)):
            plots[path.with_stem(f"{path.stem}-{kind}")] = draw(fit.posterior)
    return [write(figure, target) for target, figure in plots.items()]
