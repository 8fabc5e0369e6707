"""Reading a results folder, and choosing the cells that a figure shows."""
