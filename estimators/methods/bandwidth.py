"""The old path of `whole_power`, until `mayoral` imports the new one."""

from estimators.bandwidth import whole_power

__all__ = ["whole_power"]
