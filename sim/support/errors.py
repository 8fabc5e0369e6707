"""Errors that the command line shows without a traceback."""

from estimators.support.errors import InputError, StudyError

__all__ = ["InputError", "StoppedError", "StudyError"]


class StoppedError(StudyError):
    """A run stopped with work left. The message says how to go on."""

    exit_status = 3
