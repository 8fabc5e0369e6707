"""Values, calls and paths as text, for labels, file names and messages."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from sim.support.keys import canonical


def value_text(value: Any) -> str:
    """Write a value as one would type it in a config."""
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(value_text, value))}]"
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{key}: {value_text(item)}" for key, item in value.items()) + "}"
    return value if isinstance(value, str) else canonical(value)


def call_text(name: str, options: Mapping[str, Any]) -> str:
    """Write a name with its options, such as ``exact(d_max=1.5)``."""
    listed = ", ".join(f"{key}={value_text(value)}" for key, value in options.items())
    return f"{name}({listed})" if listed else name


def shown_path(path: Path) -> str:
    """Write a path relative to the working folder if it is inside, and never like an option."""
    whole = path.absolute()
    text = str(whole.relative_to(Path.cwd()) if whole.is_relative_to(Path.cwd()) else whole)
    return f"./{text}" if text.startswith("-") else text
