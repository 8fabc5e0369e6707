"""The process that generates the data, and the drawing of series from it."""
