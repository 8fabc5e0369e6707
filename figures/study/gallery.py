"""Drawing the figures that a study's config asks for."""

import sys
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from figures.data.errors import FigureError
from figures.data.results import Results, ResultsOrFolder, read_results
from figures.data.spec import FigureSpec, file_names
from figures.study.curves import plot_measure
from figures.study.outcomes import plot_bounds, plot_failures
from figures.study.overviews import plot_lollipop, plot_nested_loop
from figures.study.replicates import plot_distribution, plot_zip
from figures.style.theme import save

_PLOTS: dict[str, Callable[..., Figure]] = {
    "distribution": plot_distribution,
    "zip": plot_zip,
    "lollipop": plot_lollipop,
    "nested_loop": plot_nested_loop,
    "bounds": plot_bounds,
    "failures": plot_failures,
}


def plot(results: Results, spec: FigureSpec) -> Figure:
    """Draw the figure that one entry of a config's list describes."""
    function = _PLOTS.get(spec.kind) or partial(plot_measure, measure=spec.kind)
    return function(results, **spec.options())


Entries = Sequence[str | Mapping[str, Any] | FigureSpec] | None


@dataclass(frozen=True)
class Drawn:
    """A figure's files, or the reason why it has none."""

    name: str
    spec: FigureSpec
    paths: Sequence[Path] = ()
    problem: str = ""


def draw(study: ResultsOrFolder, figures: Entries = None) -> list[Path]:
    """Write figures, as PNG and PDF, into a study's ``figures/`` folder.

    A figure that these results cannot give is left out, with a warning on standard error.

    Parameters
    ----------
    study : str, Path or Results
        A results folder, or what `read_results` returned.
    figures : sequence, optional
        Entries like those of the config's ``figures``, which are the default.

    Returns
    -------
    list of Path
        The files that were written.

    Examples
    --------
    >>> import figures, sim
    >>> config = {"replications": 20, "process": {"d": [0, 0.3], "n": 64}, "estimators": "gph"}
    >>> _ = sim.run(config, "small", workers=0, figures=False, quiet=True)
    >>> [path.name for path in figures.draw("small", [{"rmse": {"name": "error"}}])]
    ['error.png', 'error.pdf']
    """
    return [path for figure in draw_each(study, figures) for path in figure.paths]


def draw_each(study: ResultsOrFolder, figures: Entries = None) -> list[Drawn]:
    """Write the figures as `draw` does, and return what became of each."""
    results = read_results(study)
    entries = results.study["figures"] if figures is None else figures
    drawn = []
    for name, spec in file_names([FigureSpec.model_validate(entry) for entry in entries]).items():
        try:
            drawn.append(
                Drawn(name, spec, save(plot(results, spec), results.folder / "figures", name))
            )
        except FigureError as error:
            print(f"Warning: the figure {name} is not drawn: {error}", file=sys.stderr)
            drawn.append(Drawn(name, spec, problem=str(error)))
    return drawn
