"""Graves, Gramacy, Franzke and Watkins (2015): Figures 1 to 16 and Tables 1 to 8."""

from sim.reproduce.exhibits import Part, Publication
from sim.reproduce.graves import comparators, long_memory, nile, short_memory, temperature

SOURCE = Publication(
    "Graves et al. (2015)",
    "T. Graves, R. B. Gramacy, C. L. E. Franzke and N. W. Watkins, Efficient Bayesian inference "
    "for natural time series using ARFIMA processes, Nonlinear Processes in Geophysics 22, "
    "679-700, 2015.",
    (
        Part("Figures 1 to 4 and Table 1", long_memory.make, study="graves"),
        Part("Figure 5", comparators.make, study="graves"),
        Part("Figures 6 to 8 and Table 2", short_memory.autoregressions),
        Part("Figure 9 and Table 3", short_memory.heavy_tails),
        Part("Figures 10 to 12 and Tables 4 to 6", nile.make, ("nile_minima",)),
        Part("Figures 13 to 16 and Tables 7 and 8", temperature.make, ("cet_monthly",)),
    ),
)
