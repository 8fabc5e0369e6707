"""The local cluster, under a user's own Dask settings."""

import os

import dask

from sim.runner.dask.local import local_cluster


def test_it_encrypts_where_dask_requires_that_and_workers_leave_their_input_free(monkeypatch):
    monkeypatch.setenv("DASK_DISTRIBUTED__COMM__REQUIRE_ENCRYPTION", "True")
    with (
        dask.config.set({"distributed.comm.require-encryption": True}),
        local_cluster(1) as (client, _),
    ):
        assert client.scheduler.address.startswith("tls://127.0.0.1:")
        # Reading the driver's pipe would block, as importing SciPy then does on Windows.
        assert client.submit(os.read, 0, 1).result(timeout=120) == b""
