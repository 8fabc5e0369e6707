"""The results folder: its rows, files, locks and manifest."""
