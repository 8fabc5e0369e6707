"""The horizontal and vertical scales of a study's panels."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from matplotlib.ticker import MaxNLocator

from estimators.support.arrays import Floats
from figures.data.filters import value_text
from figures.data.selection import distinct_values, is_numeric, ranks
from figures.study.panels import Panel, wrapped
from figures.style.theme import literal

# A scale is stretched when its farthest value is this many times as far out as most are.
_FLATTENING_RATIO = 20
_ROUND_STEPS = [step * 10.0**power for power in range(-12, 12) for step in (1, 2, 5)]


@dataclass(frozen=True, eq=False)
class Horizontal:
    """A grid axis along the bottom.

    Attributes
    ----------
    positions
        Where each row of the summary is drawn.
    ticks, labels
        The position and the text of each value of the axis.
    ordered
        Whether the values are numbers, which a line may join.
    proportional
        Whether the positions are the values themselves.
    """

    name: str
    positions: pd.Series
    ticks: Floats
    labels: list[str]
    ordered: bool
    proportional: bool

    @classmethod
    def of(cls, values: pd.Series, *, evenly: bool = False) -> "Horizontal":
        """Place the values of an axis.

        Numbers keep their distances, or their ratios if they span a factor of 16, unless `evenly`.
        """
        ordered, distinct = is_numeric(values), distinct_values(values)
        positions, proportional = ranks(values).astype(float), False
        if ordered and not evenly and len(distinct) > 1:
            proportional = not (distinct[0] > 0 and distinct[-1] >= 16 * distinct[0])
            positions = values.astype(float) if proportional else np.log(values.astype(float))
        labels = [value_text(value) for value in distinct]
        if ordered:
            labels = [label.replace("-", "\N{MINUS SIGN}") for label in labels]
        return cls(str(values.name), positions, np.unique(positions), labels, ordered, proportional)

    @property
    def gap(self) -> float:
        """The least distance between two values."""
        return float(np.diff(self.ticks).min()) if len(self.ticks) > 1 else 1.0

    def apply(self, panel: Panel) -> None:
        """Set a panel's limits, ticks and label."""
        axes, (first, last) = panel.axes, self.ticks[[0, -1]]
        margin = 0.05 * (last - first) if self.ordered and self.proportional else 0.6 * self.gap
        axes.set_xlim(first - margin, last + margin)
        inches = axes.get_position().width * axes.figure.bbox.width / axes.figure.dpi
        needed = 0.062 * (max(map(len, self.labels)) + 1)
        spacing = inches * self.gap / (last - first + 2 * margin)
        if self.proportional and spacing < needed:
            axes.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
        elif self.ordered:
            step = int(np.ceil(needed / spacing))
            axes.set_xticks(self.ticks[::step], self.labels[::step])
        elif spacing >= needed:
            axes.set_xticks(self.ticks, [literal(label) for label in self.labels])
        else:
            axes.set_xticks(self.ticks, [wrapped(label, 2.2) for label in self.labels], rotation=90)
            if panel.bottom and panel.left:
                length = 0.06 * min(32, max(map(len, self.labels)))
                figure = axes.figure.figure
                figure.set_figheight(figure.get_figheight() + length)
        if panel.bottom and self.name != "estimator":
            axes.set_xlabel(literal(self.name))
        axes.tick_params(labelbottom=panel.bottom or self.ordered)


def set_vertical(
    band: Sequence[Panel],
    label: str,
    low: Floats,
    high: Floats,
    reference: float | None,
    *,
    scale: str = "auto",
    proportion: bool = False,
) -> None:
    """Give panels one vertical scale that shows each value from `low` to `high`."""
    known = np.isfinite(low) & np.isfinite(high)
    ends = np.concatenate([low[known], high[known], [] if reference is None else [reference]])
    bottom, top = (ends.min(), ends.max()) if ends.size else (0.0, 1.0)
    if top == bottom:
        bottom, top = bottom - 0.05 * (abs(top) or 1), top + 0.05 * (abs(top) or 1)
    centre, width = reference or 0.0, None
    if scale != "linear" and known.any():
        distance = np.maximum(abs(low[known] - centre), abs(high[known] - centre))
        usual = float(np.quantile(distance, 0.6))
        if usual > 0 and (scale == "stretched" or distance.max() > _FLATTENING_RATIO * usual):
            width = usual
    for panel in band:
        if width is None:
            panel.axes.set_ylim(bottom - 0.06 * (top - bottom), top + 0.06 * (top - bottom))
            panel.axes.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
        else:
            _stretch(panel, centre, width, (bottom, top), proportion)
        panel.axes.grid(axis="y")
        panel.axes.tick_params(labelleft=panel.left)
        if panel.left:
            panel.axes.set_ylabel(label + ("" if width is None else "\n(stretched scale)"))


def _stretch(
    panel: Panel, centre: float, width: float, span: tuple[float, float], proportion: bool
) -> None:
    """Set an inverse hyperbolic sine scale, which is linear within `width` of the centre."""

    def forward(value: Floats) -> Floats:
        return np.arcsinh((value - centre) / width)

    def inverse(position: Floats) -> Floats:
        return centre + width * np.sinh(position)

    ends = forward(np.array(span))
    length = ends[1] - ends[0]
    bottom, top = inverse(ends + np.array([-0.05, 0.05]) * length)
    if proportion:
        rounded = [0, 1, 0.9, 0.5, 0.8, *(np.round(centre + k / 100, 2) for k in (-2, 2, -1, 1))]
        rounded += [k / 10 for k in range(10)]
    else:
        steps = _ROUND_STEPS[::3] + _ROUND_STEPS
        rounded = [centre + sign * step for step in steps if step > width / 2 for sign in (1, -1)]
    ticks = [centre]
    for value in rounded:
        apart = abs(forward(np.array(ticks)) - forward(np.array(value))).min() > 0.1 * length
        if apart and bottom <= value <= top:
            ticks.append(value)
    ticks.sort()
    panel.axes.set_yscale("function", functions=(forward, inverse))
    panel.axes.set_ylim(bottom, top)
    panel.axes.set_yticks(ticks, [f"{tick:g}".replace("-", "\N{MINUS SIGN}") for tick in ticks])
