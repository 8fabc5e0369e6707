"""Errors in reading or drawing a study, which the commands show without a traceback."""


class StudyError(Exception):
    """Something outside the input went wrong, such as a full disk."""

    exit_status = 1


class InputError(StudyError, ValueError):
    """Bad input. The message names the place, the cause and the fix."""

    exit_status = 2


class FigureError(InputError):
    """A figure cannot be drawn from these results. The message says why."""
