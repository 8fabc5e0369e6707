"""Plots, tables and the report. Matplotlib is loaded when a function is first asked for."""

import sys
from typing import TYPE_CHECKING

try:
    from estimators.support.lazy import lazy_names
    from estimators.support.moved import keep_importable
except ModuleNotFoundError:
    if not (_hiding := getattr(sys.modules.get("estimators"), "__file__", None)):
        raise
    raise (SystemExit if sys.argv[:1] == ["-m"] else ImportError)(
        f"{_hiding} hides the package 'estimators'. Rename it, or use: arfima-sim figures DIR"
    ) from None

if TYPE_CHECKING:
    from figures.data.errors import FigureError
    from figures.data.results import read_results
    from figures.fits.posterior import plot_density, plot_pairs, plot_trace
    from figures.study.curves import plot_measure
    from figures.study.gallery import draw
    from figures.study.outcomes import plot_bounds, plot_failures
    from figures.study.overviews import plot_lollipop, plot_nested_loop
    from figures.study.replicates import plot_distribution, plot_zip
    from figures.study.report import write_report

__all__ = [
    "FigureError",
    "draw",
    "plot_bounds",
    "plot_density",
    "plot_distribution",
    "plot_failures",
    "plot_lollipop",
    "plot_measure",
    "plot_nested_loop",
    "plot_pairs",
    "plot_trace",
    "plot_zip",
    "read_results",
    "write_report",
]

# Released module paths, which programs import, or the pickles of their functions name.
_MOVED = {
    "figures.fit": "figures.fits.series",
    "figures.posterior": "figures.fits.posterior",
    "figures.results": "figures.data.results",
    **{
        f"figures.{name}": f"figures.study.{name}"
        for name in ("curves", "gallery", "outcomes", "overviews", "replicates", "report")
    },
}
keep_importable(_MOVED)

__getattr__ = lazy_names(
    __name__,
    {
        "FigureError": "data.errors",
        "draw": "study.gallery",
        "plot_bounds": "study.outcomes",
        "plot_density": "fits.posterior",
        "plot_distribution": "study.replicates",
        "plot_failures": "study.outcomes",
        "plot_lollipop": "study.overviews",
        "plot_measure": "study.curves",
        "plot_nested_loop": "study.overviews",
        "plot_pairs": "fits.posterior",
        "plot_trace": "fits.posterior",
        "plot_zip": "study.replicates",
        "read_results": "data.results",
        "write_report": "study.report",
    },
)


def __dir__() -> list[str]:
    return __all__
