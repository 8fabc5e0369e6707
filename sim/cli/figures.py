"""``sim figures``: draw a study's plots, from an up-to-date summary."""

import sim
from figures.study.command import figures_command

command = figures_command(lambda folder: sim.summarize(folder))
