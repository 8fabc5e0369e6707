"""Bayesian inference for long memory by MCMC, after Graves et al. (2015).

All the chains of all the series in a batch advance together. Arrays hold a row for each chain, with
the chains of the first series first, and an argument named ``chains`` lists rows of such arrays.
"""
