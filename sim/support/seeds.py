"""Seeds for calls that give none: the study's inside a user's function, and else fresh ones."""

import hashlib
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count

# Not a context variable, since threads that the user's function starts must see it too.
_streams: list[Iterator[bytes]] = []


def next_seed() -> int:
    """Return a seed of 128 bits, which differs from call to call."""
    material = next(_streams[-1]) if _streams else secrets.token_bytes(16)
    return int.from_bytes(hashlib.blake2b(material, digest_size=16).digest())


@contextmanager
def seeds_from(key: bytes) -> Iterator[None]:
    """Make the seeds that are drawn in this block depend on the key and their order alone."""
    _streams.append(map(lambda number: key + b"%d" % number, count()))  # noqa: C417 (thread-safe)
    try:
        yield
    finally:
        _streams.pop()
