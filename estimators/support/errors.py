"""The errors that the commands show without a traceback.

They are in the lowest package so that ``import sim`` works beside a script called ``figures.py``.
"""


class StudyError(Exception):
    """Something outside the input went wrong, such as a full disk."""

    exit_status = 1


class InputError(StudyError, ValueError):
    """Bad input. The message names the place, the cause and the fix."""

    exit_status = 2
