"""Dates and periods: how they are read, ordered and spaced."""
