"""The look that all figures share, and the look of each estimator."""
