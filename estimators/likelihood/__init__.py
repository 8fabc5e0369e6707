"""The exact and Whittle likelihoods as functions of the parameters, and their tables."""
