"""Bayesian inference for long memory by MCMC, after Graves et al. (2015).

All the chains of all the series in a batch advance together. A *lane* is one chain of one series;
arrays hold a row for each lane, the chains of the first series first.
"""
