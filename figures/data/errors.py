"""Errors in reading or drawing a study, which the commands show without a traceback."""

from estimators.support.errors import InputError


class FigureError(InputError):
    """A figure cannot be drawn from these results. The message says why."""
