"""Griffin, Samorodnitsky and Matteson (2022): Figures 1 to 14 and Tables 1 to 3."""

from sim.reproduce.exhibits import Part, Publication
from sim.reproduce.griffin import (
    chemical,
    competitors,
    emissions,
    impedance,
    introduction,
    overdifferencing,
    simulations,
    surfaces,
)

_CHEMICAL = ("series_a", "series_c")

SOURCE = Publication(
    "Griffin et al. (2022)",
    "M. Griffin, G. Samorodnitsky and D. S. Matteson, Likelihood inference for possibly "
    "non-stationary processes via adaptive overdifferencing, version of 11 June 2022.",
    (
        Part("Figures 1 and 2", introduction.make),
        Part("Figures 3, 5, 6 and 8", simulations.exact, study="coverage"),
        Part("Figures 4 and 7", simulations.whittle, study="griffin"),
        Part("Figure 9", competitors.make, study="griffin_competitors"),
        Part("Figures 10 to 12", surfaces.make, _CHEMICAL),
        Part("Tables 1 to 3", chemical.make, _CHEMICAL),
        Part("Figure 13", emissions.make, ("co2_per_capita",)),
        Part("Figure 14", impedance.make),
        Part(
            "The overdifferencing experiment",
            overdifferencing.make,
            study="griffin_overdifferencing",
        ),
    ),
)
