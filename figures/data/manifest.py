"""Reading ``study.json``, which describes the study that a folder holds."""

import json
from contextlib import suppress
from pathlib import Path
from typing import Any

from estimators.support.errors import InputError
from estimators.support.text import printable
from figures.data.layout import MANIFEST
from figures.output.files import retrying

FORMAT = 2

_KINDS = {"seed": int, "level": float, "cells": list, "estimators": list, "runs": list}


def read_manifest(folder: Path) -> dict[str, Any]:
    """Read the manifest. A folder of a later format is refused before anything can touch it."""
    path = folder / MANIFEST
    try:
        manifest = json.loads(retrying(path.read_bytes))
        found = manifest["format"]
    except (FileNotFoundError, NotADirectoryError):
        raise _no_study(folder) from None
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    except (ValueError, KeyError, TypeError):
        raise damaged_manifest(folder) from None
    if found not in range(1, FORMAT + 1):
        raise InputError(
            f"{folder} has results of format {found!r}, and this release knows formats up to "
            f"{FORMAT}. Upgrade arfima-sim to a newer version; the folder is untouched."
        )
    whole = all(isinstance(manifest.get(key), kind) for key, kind in _KINDS.items())
    if not whole or not all(isinstance(run, dict) for run in manifest["runs"]):
        raise damaged_manifest(folder)
    return dict(manifest)


def _no_study(path: Path) -> InputError:
    """Build the error for a path that is often the study's config, name or parent folder."""
    nearby: list[Path] = []
    with suppress(OSError):
        usual = Path("results", path.name.removesuffix(".yaml").removesuffix(".yml"), MANIFEST)
        nearby = [usual] if usual.is_file() else sorted(path.glob(f"*/{MANIFEST}"))
    examples = " or ".join(printable(str(found.parent)) for found in nearby[:5])
    return InputError(
        f"{path} is not a results folder: it has no {MANIFEST}. "
        f"Give the folder that a run wrote, such as {examples or 'results/NAME'}."
    )


def damaged_manifest(folder: Path) -> InputError:
    """Build the error for a manifest that cannot be understood."""
    return InputError(
        f"{folder / MANIFEST} is damaged, or is another program's. If the folder is a study's, "
        "delete that file and run the study again: its rows will be kept."
    )
