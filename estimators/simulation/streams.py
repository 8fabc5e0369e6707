"""A random stream for each replication."""

from collections.abc import Iterable, Iterator
from hashlib import blake2b

import numpy as np


def streams(seed: int, name: str, replications: Iterable[int]) -> Iterator[np.random.Generator]:
    """Yield for each replication a generator that depends only on its number, seed and name.

    It is one object, set to a new state each time, so finish with it before taking the next.
    The state is a hash, which costs a tenth of a ``SeedSequence``. Stored results depend on this.
    """
    bits = np.random.PCG64DXSM(0)
    generator = np.random.Generator(bits)
    key = blake2b(f"{int(seed)}:{name}".encode(), digest_size=32).digest()
    for replication in replications:
        digest = blake2b(key + b"%d" % replication, digest_size=32).digest()
        bits.state = {
            "bit_generator": "PCG64DXSM",
            "state": {
                "state": int.from_bytes(digest[:16], "little"),
                "inc": int.from_bytes(digest[16:], "little") | 1,
            },
            "has_uint32": 0,
            "uinteger": 0,
        }
        yield generator
