"""A Dask worker on this machine, which lives exactly as long as the driver that started it.

The scheduler's address and the credentials come on standard input, so that both processes can load
Dask at the same time.
"""

import asyncio
import gc
import logging
import os
import pickle
import signal
import threading
from typing import IO, Any

from sim.support.children import take_standard_input


def main() -> None:
    pipe = take_standard_input()

    import dask
    from distributed import Worker

    import sim.runner.tasks  # noqa: F401 (loaded while the scheduler starts)

    async def serve(address: str, security: Any) -> None:
        async with Worker(
            address,
            security=security,
            nthreads=1,
            host="127.0.0.1",
            dashboard=False,
            dashboard_address="127.0.0.1:0",
            memory_limit=0,
            death_timeout=60,
        ) as worker:
            await worker.finished()

    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    dask.config.set({"distributed.worker.profile.enabled": False})
    gc.freeze()
    try:
        connection = pickle.load(pipe)
    except EOFError:
        return
    threading.Thread(target=_follow_driver, args=(pipe,), daemon=True).start()
    asyncio.run(serve(*connection))


def _follow_driver(pipe: IO[bytes]) -> None:
    """End this worker and its children once its input closes, as it does when the driver ends."""
    while os.read(pipe.fileno(), 1):
        pass
    if hasattr(os, "killpg") and os.getpgrp() == os.getpid():
        os.killpg(0, signal.SIGKILL)
    os._exit(0)


if __name__ == "__main__":
    main()
