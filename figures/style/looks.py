"""The colour, marker and dashes of each estimator."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.colors import to_hex, to_rgb

# Okabe and Ito's colours, then Paul Tol's. Methods that are often compared get distant hues, and
# the markers tell apart the rest, in grey print too.
_METHODS = {
    "exact": ("#0072B2", "o"),
    "whittle": ("#CC79A7", "s"),
    "debiased_whittle": ("#882255", "D"),
    "bnd": ("#009E73", "^"),
    "bfr": ("#D55E00", "D"),
    "gph": ("#E69F00", "v"),
    "smoothed_periodogram": ("#56B4E9", "P"),
    "robinson": ("#332288", "X"),
    "smoothed_robinson": ("#999933", "<"),
    "hosking": ("#117733", ">"),
    "beran": ("#AA4499", "s"),
    "mayoral": ("#555555", "v"),
    "local_whittle": ("#44AA99", "h"),
    "exact_local_whittle": ("#CC6677", "p"),
    "rescaled_range": ("#997700", "*"),
    "dfa": ("#6699CC", "d"),
    "wavelet": ("#994455", "H"),
    "bayes": ("#004488", "o"),
}
MOST_CURVES = 6
_OWN = ("#000000", "*")
_MARKERS = ("o", "s", "^", "D", "v", "P", "X", "<", ">", "h", "*")
# Darker shades lose their hue, and lighter ones fade into the page.
_GREY_LEVELS = (0.2, 0.68)
_DASHES = ("solid", (0, (4, 1.2)), (0, (1, 1)), (0, (4, 1, 1, 1)))


@dataclass(frozen=True)
class Look:
    """How one estimator is drawn."""

    colour: str
    marker: str
    dashes: Any = "solid"

    def line(self, **changes: Any) -> dict[str, Any]:
        """Keywords for ``Axes.plot``."""
        return {"color": self.colour, "marker": self.marker, "linestyle": self.dashes, **changes}


def method_look(method: str) -> Look:
    """The look that a method has in every figure; black for a user's own."""
    return Look(*_METHODS.get(method, _OWN))


def estimator_looks(methods: Mapping[str, str]) -> dict[str, Look]:
    """A look for each label, given its method.

    A method keeps its hue everywhere, and its variants run from dark to light in the order given.
    Users' own methods take black, and then the hues that the study leaves free.
    """
    present = list(dict.fromkeys(methods.values()))
    unused = [_OWN, *(look for name, look in _METHODS.items() if name not in present)]
    free = cycle((*look, turn) for turn in range(len(_DASHES)) for look in unused)
    looks = {}
    for method in present:
        colour, marker, turn = (*_METHODS[method], 0) if method in _METHODS else next(free)
        labels = [label for label in methods if methods[label] == method]
        markers = cycle(dict.fromkeys((marker, *_MARKERS)))
        for run in runs(labels):
            shades = np.linspace(*_shades(colour), len(run)) if len(run) > 1 else [0.0]
            for k, (label, shade) in enumerate(zip(run, shades, strict=True)):
                dashes = _DASHES[(turn + k) % len(_DASHES)]
                looks[label] = Look(_shaded(colour, shade), next(markers), dashes)
    return {label: looks[label] for label in methods}


def runs(variants: Sequence[str]) -> list[Sequence[str]]:
    """A method's variants in even runs that fit one panel; each has the full range of shades."""
    pieces = np.array_split(np.arange(len(variants)), -(-len(variants) // MOST_CURVES))
    return [variants[piece[0] : piece[-1] + 1] for piece in pieces]


def _shades(colour: str) -> tuple[float, float]:
    """The amounts of `_shaded` that reach the darkest and the lightest grey levels in use."""
    grey = float(np.dot(to_rgb(colour), (0.299, 0.587, 0.114)))
    darkest, lightest = _GREY_LEVELS
    return max(-0.45, darkest / max(grey, darkest) - 1), max(0.0, (lightest - grey) / (1 - grey))


def _shaded(colour: str, amount: float) -> str:
    """Mix in white for a positive amount, and black for a negative one."""
    red, green, blue = np.array(to_rgb(colour)) * (1 - abs(amount)) + max(amount, 0)
    return to_hex((red, green, blue))
