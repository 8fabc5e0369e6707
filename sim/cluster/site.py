"""Cluster settings from a config, a site's file and the command line, of which the later wins."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from sim.config.document import Document, Place, read_document
from sim.design.cluster import ClusterSettings


def combined_settings(
    section: ClusterSettings | None, site: Path | None, options: Mapping[str, Any]
) -> ClusterSettings:
    """Merge the three sources of settings, and check the result.

    A site's file holds the section's keys, with or without the line ``cluster:`` above them.
    """
    values = section.model_dump(exclude_unset=True) if section else {}
    if site is not None:
        document = read_document(site)
        found = document.data
        place: Place = ()
        if isinstance(found, Mapping) and "cluster" in found:
            for key in found.keys() - {"cluster"}:
                raise document.error((key,), "a site's file has only 'cluster:'. Indent this key.")
            found, place = found["cluster"], ("cluster",)
        if not isinstance(found, Mapping):
            raise document.error(place, "expected 'key: value' lines, such as 'scheduler: slurm'.")
        values |= found
        document.validate(ClusterSettings, values, place)
    given = {name: value for name, value in options.items() if value is not None}
    return Document("The command line", None).validate(ClusterSettings, values | given)
