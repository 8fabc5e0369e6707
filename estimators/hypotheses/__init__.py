"""Tests of hypotheses about memory. Each is a `Method` that gives a statistic and a p-value."""
