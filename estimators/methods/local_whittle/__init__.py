"""Whittle likelihoods of the lowest frequencies."""
