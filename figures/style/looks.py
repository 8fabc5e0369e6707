"""The colour, marker and dashes of each estimator."""

import colorsys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.colors import to_hex, to_rgb

from estimators.registry import EVERY, METHODS

# Okabe and Ito's colours, then Paul Tol's. Methods that are often compared get distant hues, and
# the markers tell apart the rest, in grey print too. A new method needs no entry here.
_CHOSEN = {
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
    "har": ("#228833", "s"),
    "mean": ("#AA3377", "^"),
    "last": ("#777777", "v"),
    # Tests are drawn apart from estimators, and so may share their hues.
    "lo": ("#E69F00", "v"),
    "kpss": ("#0072B2", "o"),
    "vs": ("#009E73", "s"),
    "lm": ("#CC79A7", "^"),
    "qu": ("#D55E00", "D"),
}
MOST_CURVES = 6
_OWN = ("#000000", "*")
_MARKERS = ("o", "s", "^", "D", "v", "P", "X", "<", ">", "h", "*")
# Darker shades lose their hue, and lighter ones fade into the page.
_GREY_LEVELS = (0.2, 0.68)
_GOLDEN_ANGLE = 0.381966  # As a share of the full circle.
_DASHES = ("solid", (0, (4, 1.2)), (0, (1, 1)), (0, (4, 1, 1, 1)))


@dataclass(frozen=True)
class Look:
    """How one estimator is drawn."""

    colour: str
    marker: str
    dashes: Any = "solid"

    def line(self, **changes: Any) -> dict[str, Any]:
        """Return the keywords with which ``Axes.plot`` draws in this look."""
        return {"color": self.colour, "marker": self.marker, "linestyle": self.dashes, **changes}


def method_look(method: str) -> Look:
    """Return the look that a method has in every figure, which is black for a user's own."""
    return Look(*_built_in_looks().get(method, _OWN))


def _built_in_looks() -> dict[str, tuple[str, str]]:
    """Return the colour and the marker of every built-in method.

    The hues of those not in `_CHOSEN` are a golden angle apart, which keeps neighbours distinct.
    """
    looks = dict(_CHOSEN)
    for k, name in enumerate(name for name in EVERY if name not in _CHOSEN):
        hue = (0.75 + k * _GOLDEN_ANGLE) % 1
        looks[name] = to_hex(colorsys.hls_to_rgb(hue, 0.42, 0.7)), _MARKERS[k % len(_MARKERS)]
    return looks


def estimator_looks(methods: Mapping[str, str]) -> dict[str, Look]:
    """Return a look for each label, given the method of each.

    A method keeps its hue everywhere, and its variants group from dark to light in the order given.
    Users' own methods take black, and then the hues that the study leaves free.
    """
    present = list(dict.fromkeys(methods.values()))
    taken = {_CHOSEN[name][0] for name in present if name in _CHOSEN}
    unused = [_OWN, *(_CHOSEN[name] for name in _CHOSEN if name in METHODS)]
    unused = [look for look in unused if look[0] not in taken]
    free = cycle((*look, dash) for dash in range(len(_DASHES)) for look in unused)
    built_in, looks = _built_in_looks(), {}
    for method in present:
        colour, marker, first_dash = (*built_in[method], 0) if method in built_in else next(free)
        labels = [label for label in methods if methods[label] == method]
        markers = cycle(dict.fromkeys((marker, *_MARKERS)))
        for group in panel_groups(labels):
            shades = np.linspace(*_shades(colour), len(group)) if len(group) > 1 else [0.0]
            for k, (label, shade) in enumerate(zip(group, shades, strict=True)):
                dashes = _DASHES[(first_dash + k) % len(_DASHES)]
                looks[label] = Look(_shaded(colour, shade), next(markers), dashes)
    return {label: looks[label] for label in methods}


def panel_groups(variants: Sequence[str]) -> list[Sequence[str]]:
    """Split a method's variants into groups of even size, each small enough for one panel."""
    pieces = np.array_split(np.arange(len(variants)), -(-len(variants) // MOST_CURVES))
    return [variants[piece[0] : piece[-1] + 1] for piece in pieces]


def _shades(colour: str) -> tuple[float, float]:
    """Return the amounts for `_shaded` that give the darkest and the lightest grey in use."""
    grey = float(np.dot(to_rgb(colour), (0.299, 0.587, 0.114)))
    darkest, lightest = _GREY_LEVELS
    return max(-0.45, darkest / max(grey, darkest) - 1), max(0.0, (lightest - grey) / (1 - grey))


def _shaded(colour: str, amount: float) -> str:
    """Mix in white for a positive amount, and black for a negative one."""
    red, green, blue = np.array(to_rgb(colour)) * (1 - abs(amount)) + max(amount, 0)
    return to_hex((red, green, blue))
