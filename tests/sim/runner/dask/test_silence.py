import subprocess
import sys

SCRIPT = """
import logging
from sim.runner.dask.silence import silent_dask
names = ["distributed.batched", "distributed.client", "tornado.application", "asyncio"]
with silent_dask():
    for name in names:
        logging.getLogger(name).error("inside")
for name in names:
    logging.getLogger(name).error("after")
"""


def test_every_logger_of_a_lost_connection_is_silent_during_a_run_only():
    done = subprocess.run([sys.executable, "-c", SCRIPT], capture_output=True, text=True)
    assert "inside" not in done.stderr
    assert done.stderr.count("after") == 4
