"""The keys by which stored results are found. They must never change for the same input."""

import hashlib
import json
from collections.abc import Mapping
from typing import Any


def canonical(value: Any) -> str:
    """Return JSON that does not depend on the order of keys, or on how a number was spelt."""
    return json.dumps(_respelt(value), sort_keys=True, separators=(",", ":"))


def digest(text: str) -> str:
    """Hash text to twelve hexadecimal digits; 10,000 cells collide with probability 2e-7."""
    return hashlib.sha256(text.encode(errors="backslashreplace")).hexdigest()[:12]


def _respelt(value: Any) -> Any:
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        return int(value)
    if isinstance(value, Mapping):
        return {str(key): _respelt(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_respelt(item) for item in value]
    return value
