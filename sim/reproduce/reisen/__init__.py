"""Reisen, Abraham and Lopes (2001): Tables 4.1 to 4.8, from the shipped config ``reisen``."""

from sim.reproduce.exhibits import Part, Publication
from sim.reproduce.reisen import tables

SOURCE = Publication(
    title="Reisen, Abraham and Lopes (2001)",
    citation="Reisen, V., Abraham, B. and Lopes, S. (2001). Estimation of parameters in ARFIMA "
    "processes: a simulation study.",
    parts=(Part("Tables 4.1 to 4.8", tables.make, study="reisen"),),
)
