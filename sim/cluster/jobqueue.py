"""dask-jobqueue, kept from changing this process and from reading the user's own settings."""

import signal
from functools import cache
from importlib import import_module, resources
from typing import Any

import dask
from ruamel.yaml import YAML

# Its import makes Ctrl-C exit with status 0, and writes a file among the user's Dask settings.
_on_interrupt, _ensure_file = signal.getsignal(signal.SIGINT), dask.config.ensure_file
dask.config.ensure_file = lambda *arguments, **keywords: None
try:
    import_module("dask_jobqueue")
finally:
    dask.config.ensure_file = _ensure_file
    signal.signal(signal.SIGINT, _on_interrupt)


def make_job(scheduler: str, job_class: str, /, **keywords: Any) -> Any:
    """Return one of dask-jobqueue's jobs, made from these arguments and its own defaults only."""
    with dask.config.set({f"jobqueue.{scheduler}": _defaults()[scheduler]}):
        return getattr(import_module(f"dask_jobqueue.{scheduler}"), job_class)(**keywords)


def ignored_settings(scheduler: str) -> list[str]:
    """Return the keys that the user has set for this batch system in Dask's own configuration."""
    defaults = _defaults()[scheduler]
    found = dask.config.get(f"jobqueue.{scheduler}", None) or {}
    return [key for key, value in found.items() if value != defaults.get(key)]


@cache
def _defaults() -> dict[str, Any]:
    text = resources.files("dask_jobqueue").joinpath("jobqueue.yaml").read_text(encoding="utf-8")
    return dict(YAML(typ="safe", pure=True).load(text)["jobqueue"])
