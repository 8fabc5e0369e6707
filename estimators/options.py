"""The base of every method's options, and the error for a bad one."""

from collections.abc import Callable
from typing import Any

from pydantic import BaseModel, ConfigDict


class Options(BaseModel):
    """The base of every method's options. Give each field a default and a ``description``.

    Examples
    --------
    >>> from pydantic import Field
    >>> class Mine(Options):
    ...     lags: int = Field(5, ge=1, description="The number of autocorrelations.")
    >>> Mine().lags
    5
    """

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)


class OptionError(ValueError):
    """A bad option. ``option`` is its name, or None when a combination is at fault."""

    def __init__(self, message: str, option: str | None = None) -> None:
        super().__init__(message)
        self.option = option


def word_or_count(*words: str) -> Callable[[Any], str | int]:
    """Make a validator of an option that is either one of some words or a whole number."""

    def read(value: Any) -> str | int:
        text = str(value).strip().lower()
        if text in words:
            return text
        if not text.removesuffix(".0").isdecimal():
            raise ValueError(f"write {', '.join(words)}, or a whole number")
        return int(text.removesuffix(".0"))

    return read
