"""The look that every figure shares. Nothing here touches pyplot or a user's own settings."""

import io
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import wraps
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

import matplotlib
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.rcsetup import cycler
from numpy.typing import NDArray

from estimators.support.text import printable
from figures.output.files import safe_name, write_whole

# Okabe and Ito's colours, which colour-blind readers can tell apart.
BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY = COLOURS = (
    "#0072B2",
    "#D55E00",
    "#009E73",
    "#CC79A7",
    "#E69F00",
    "#56B4E9",
)
INK, GREY, LIGHT_GREY = "#222222", "#777777", "#DDDDDD"
REFERENCE: dict[str, Any] = {
    "color": GREY,
    "linewidth": 0.7,
    "linestyle": (0, (4, 2)),
    "zorder": 1.5,
}

PAGE_WIDTH = 7.2
"""Inches across a journal's page."""
LEGEND_LINE = 0.16
"""Inches down one line of a legend."""

_DOTS_PER_INCH = 200
_MOST_PIXELS = 30_000_000
_SETTINGS: dict[Any, Any] = {
    "font.family": "DejaVu Sans",
    "font.size": 8,
    "text.usetex": False,
    "text.parse_math": True,
    "text.color": INK,
    "figure.titlesize": 10,
    "figure.labelsize": 8.5,
    "axes.titlesize": 8.5,
    "axes.titlepad": 4,
    "axes.labelsize": 8.5,
    "axes.linewidth": 0.6,
    "axes.edgecolor": INK,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "axes.prop_cycle": cycler(color=list(COLOURS)),
    "grid.color": "#EBEBEB",
    "grid.linewidth": 0.5,
    "lines.linewidth": 1.0,
    "lines.markersize": 3.2,
    "legend.frameon": False,
    "legend.fontsize": 7.5,
    "image.cmap": "viridis",
    "savefig.bbox": "standard",
    # Journals refuse matplotlib's default Type 3 fonts.
    "pdf.fonttype": 42,
}

_NO_LAYOUT: dict[Any, Any] = {"figure.autolayout": False, "figure.constrained_layout.use": False}

Arguments = ParamSpec("Arguments")
Drawn = TypeVar("Drawn")


@contextmanager
def style() -> Iterator[None]:
    """Apply the shared settings inside a ``with`` block."""
    with matplotlib.rc_context(_SETTINGS):
        yield


def styled(draw: Callable[Arguments, Drawn]) -> Callable[Arguments, Drawn]:
    """Decorate a function that draws, so that it does so with the shared settings."""

    @wraps(draw)
    def draw_in_style(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Drawn:
        with style():
            return draw(*args, **kwargs)

    return draw_in_style


class _NotebookFigure(Figure):
    """A figure that a notebook shows even though pyplot was never imported."""

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        with style():
            self.savefig(image, format="png", dpi=130)
        return image.getvalue()


def new_figure(
    rows: int = 1,
    columns: int = 1,
    *,
    width: float = PAGE_WIDTH,
    height: float | None = None,
    **subplots: Any,
) -> tuple[Figure, NDArray[Any]]:
    """Make a figure and its array of axes. Call it from a `styled` function.

    Sizes are in inches, and other keywords (``sharex``, ...) go to ``Figure.subplots``.
    """
    if height is None:
        height = 0.6 + rows * min(2.8, 0.85 * width / columns)
    figure = blank_figure(width, height)
    axes = figure.subplots(rows, columns, squeeze=False, **subplots)
    for panel in axes.flat:
        style_ticks(panel)
    return figure, axes


def blank_figure(width: float, height: float) -> Figure:
    """Make a figure with no axes yet."""
    figure = _NotebookFigure(figsize=(width, height), layout="constrained")
    FigureCanvasAgg(figure)
    return figure


def style_ticks(panel: Axes) -> None:
    """Style the ticks now, since the shared settings may not hold when the figure is drawn."""
    panel.tick_params(labelsize=7, length=2.5, width=0.6, pad=2, color=INK)


def literal(text: object) -> str:
    """Escape a user's text, so that matplotlib shows it as typed."""
    return "\n".join(map(printable, str(text).split("\n"))).replace("$", r"\$")


def reference_line(panel: Axes, value: float, *, vertical: bool = False) -> None:
    """Mark zero bias, nominal coverage or a true value."""
    line = panel.axvline if vertical else panel.axhline
    line(value, **REFERENCE)


def legend_below(
    figure: Figure, handles: Sequence[Artist] | None = None, labels: Sequence[str] | None = None
) -> None:
    """Put one legend under the panels, by default of every labelled artist.

    Labels are used as given: pass a user's through `literal`.
    """
    if handles is None or labels is None:
        found = {
            label: handle
            for panel in figure.axes
            for handle, label in zip(*panel.get_legend_handles_labels(), strict=True)
        }
        handles, labels = list(found.values()), list(found)
    if labels:
        add_legend(figure, handles, labels, figure.get_figwidth(), "outside lower center")
        lines = legend_lines(labels, figure.get_figwidth())
        figure.set_figheight(figure.get_figheight() + LEGEND_LINE * lines)


def legend_lines(labels: Sequence[str], inches: float) -> int:
    """Return how many lines a legend takes in that width."""
    widths = [0.5 + 0.06 * max(map(len, label.split("\n"))) for label in labels]
    return 1 if sum(widths) <= inches else -(-len(labels) // max(1, int(inches / max(widths))))


def add_legend(
    owner: Figure | Axes, handles: Sequence[Artist], labels: Sequence[str], inches: float, loc: Any
) -> Legend:
    """Add a legend that is no wider than `inches`."""
    columns = -(-len(labels) // legend_lines(labels, inches))
    legend = owner.legend(
        handles, ["label"] * len(labels), loc=loc, ncols=columns, columnspacing=1.4
    )
    # Set afterwards, because matplotlib drops a label that starts with an underscore.
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set_text(label)
    return legend


def save(
    figure: Figure, folder: Path, name: str, formats: Sequence[str] = ("png", "pdf")
) -> list[Path]:
    """Write a figure into a folder, in each format, under the safe form of its name."""
    folder.mkdir(parents=True, exist_ok=True)
    return [write(figure, folder / f"{safe_name(name)}.{suffix}") for suffix in formats]


def write(figure: Figure, path: Path) -> Path:
    """Write a figure to one file, whole or not at all, in the format of its suffix."""
    area = figure.get_figwidth() * figure.get_figheight()
    dpi = min(_DOTS_PER_INCH, int((_MOST_PIXELS / area) ** 0.5))
    suffix = path.suffix.lower().removeprefix(".") or "png"
    image = io.BytesIO()
    with style(), warnings.catch_warnings():
        # Matplotlib would repeat this for each character in each pass; the boxes speak for it.
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        if layout := figure.get_layout_engine():
            # Laying out costs as much as drawing, so it is done once for all the formats.
            layout.execute(figure)
            with matplotlib.rc_context(_NO_LAYOUT):
                figure.set_layout_engine(None)
        # Without a date, the same figure gives the same file.
        metadata = {"CreationDate": None} if suffix == "pdf" else None
        figure.savefig(image, format=suffix, dpi=dpi, metadata=metadata)
    return write_whole(path, image.getvalue())
