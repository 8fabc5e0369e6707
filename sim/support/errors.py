"""Errors that the command line shows without a traceback."""


class StudyError(Exception):
    """Something outside the input went wrong, such as a full disk."""

    exit_status = 1


class InputError(StudyError, ValueError):
    """Bad input. The message names the place, the cause and the fix."""

    exit_status = 2


class StoppedError(StudyError):
    """A run stopped with work left. The message says how to go on."""

    exit_status = 3
