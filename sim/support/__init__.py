"""Errors, keys, text for people, durations and sizes, and child processes."""
