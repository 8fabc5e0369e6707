"""Estimators that maximise the exact or the Whittle likelihood of a whole model."""
