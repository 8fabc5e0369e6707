"""The local cluster, under a user's own Dask settings."""

import os

import dask
import distributed  # noqa: F401 (its defaults must be loaded before a test changes any)
import pytest

from sim.runner.dask.local import KeptCluster, local_cluster


def test_it_encrypts_where_dask_requires_that_and_workers_leave_their_input_free(monkeypatch):
    monkeypatch.setenv("DASK_DISTRIBUTED__COMM__REQUIRE_ENCRYPTION", "True")
    with (
        dask.config.set({"distributed.comm.require-encryption": True}),
        local_cluster(1) as (client, _),
    ):
        assert client.scheduler.address.startswith("tls://127.0.0.1:")
        # Reading the driver's pipe would block, as importing SciPy then does on Windows.
        assert client.submit(os.read, 0, 1).result(timeout=120) == b""


def test_a_kept_cluster_serves_studies_in_turn_and_starts_afresh_after_an_error():
    def worker():
        with kept.borrow(1) as (client, local):
            assert client.submit(os.getpid, pure=False).result(timeout=120)
            return local.processes[0]

    with KeptCluster() as kept:
        first = worker()
        assert worker() is first
        with pytest.raises(KeyError), kept.borrow(1):
            raise KeyError
        assert first.poll() is not None
        second = worker()
        assert second.poll() is None
    assert second.poll() is not None
