"""Fetching the publishers' files into the user's cache, which only ``--download`` does."""

import logging
import os
from collections.abc import Callable, Iterable
from pathlib import Path

import pooch

from sim.reproduce.datasets.catalogue import Dataset, Origin

MIRROR_VARIABLE = "ARFIMA_SIM_MIRROR"
_GITHUB = "https://raw.githubusercontent.com"
_TIMEOUT_SECONDS = 20


def cache_folder() -> Path:
    """The folder of fetched files, such as ``~/.cache/arfima-sim/data`` on Linux."""
    return Path(pooch.os_cache("arfima-sim")) / "data"


def cached_file(origin: Origin) -> Path | None:
    """The fetched copy of a file, or None if there is none with the right checksum."""
    path = cache_folder() / origin.name
    try:
        return path if pooch.file_hash(str(path)) == origin.sha256 else None
    except OSError:
        return None


def download(datasets: Iterable[Dataset], say: Callable[[str], None]) -> None:
    """Fetch the files that the cache lacks, and show the credit of each file that it then has.

    A file that cannot be fetched costs a warning and nothing else.
    """
    # Imported here because it is slow to load, and only a download needs it.
    import requests

    pooch.get_logger().setLevel(logging.WARNING)
    host = (os.environ.get(MIRROR_VARIABLE) or _GITHUB).rstrip("/")
    for dataset in datasets:
        origin = dataset.origin
        verb = "Already have" if cached_file(origin) else "Fetched"
        try:
            path = pooch.retrieve(
                f"{host}/{origin.repository}/{origin.commit}/{origin.path}",
                f"sha256:{origin.sha256}",
                origin.name,
                cache_folder(),
                downloader=pooch.HTTPDownloader(timeout=_TIMEOUT_SECONDS),
            )
        except (requests.ConnectionError, requests.Timeout):
            say(
                f"Warning: {host} cannot be reached, so {origin.name} and any files after it were "
                "not fetched. Check the network, or name a folder of the files with --data."
            )
            return
        except OSError as error:
            say(f"Warning: {origin.name} was not fetched: {error}")
        except ValueError:
            say(
                f"Warning: {origin.name} from {host} does not have the checksum of the published "
                "file, so it was thrown away. Try again, or name a folder that has it with --data."
            )
        else:
            say(f"{verb} {path}: {dataset.content}. Credit: {dataset.credit}.")
