"""Regressions of the log spectrum on log frequency, and Hosking's iteration over them."""
