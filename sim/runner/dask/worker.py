"""A Dask worker on this machine, which lives exactly as long as the driver that started it.

The scheduler's address comes on standard input, so both can load Dask at the same time.
"""

import asyncio
import gc
import logging
import os
import signal
import sys
import threading


def main() -> None:
    import dask
    from distributed import Worker

    import sim.runner.tasks  # noqa: F401 (loaded while the scheduler starts)

    async def serve(address: str) -> None:
        async with Worker(
            address,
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
    if address := sys.stdin.readline().strip():
        threading.Thread(target=_follow_driver, daemon=True).start()
        asyncio.run(serve(address))


def _follow_driver() -> None:
    """End this worker and its children once its input closes, as it does when the driver ends."""
    while os.read(0, 1):
        pass
    if hasattr(os, "killpg") and os.getpgrp() == os.getpid():
        os.killpg(0, signal.SIGKILL)
    os._exit(0)


if __name__ == "__main__":
    main()
