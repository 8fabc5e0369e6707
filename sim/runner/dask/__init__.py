"""The executors that run tasks, and their Dask workers."""
