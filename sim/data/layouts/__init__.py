"""Reshape the layouts in which data are published into a table with one value a row."""
