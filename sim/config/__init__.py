"""From a config, as people type it, to a checked study."""

from sim.config.loading import load_study
from sim.design.study import Study

__all__ = ["Study", "load_study"]
