"""Plots of fits to single series."""
