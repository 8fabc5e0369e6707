"""Estimators that make the residuals of a truncated filter small, or uncorrelated."""
