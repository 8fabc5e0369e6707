"""The time and memory that a study will take, from a short trial of its own code."""
