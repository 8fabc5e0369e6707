"""Estimators from the growth of fluctuations with the time scale."""
