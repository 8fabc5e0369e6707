"""Read a series from a user's data file. Whatever has to be inferred is reported in a note.

The bytes become a grid of cells and then a table of named columns (`formats`). Each column gets its
role (`roles`), and the rows are put in time order and checked (`series`).
"""
