"""The posterior densities that the chain samples, and the likelihoods in them."""
