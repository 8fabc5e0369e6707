"""``study.json``: the study that a folder holds, and the runs that filled it."""

import json
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from sim.design.study import Cell, Estimator, Study
from sim.storage.files import write_in
from sim.storage.layout import MANIFEST
from sim.support.errors import InputError
from sim.support.text import printable
from sim.usercode.function import Call, UserFunction

FORMAT = 1


def describe(study: Study) -> dict[str, Any]:
    """The study as it reads back from JSON."""
    description = {
        "format": FORMAT,
        "name": study.name,
        "seed": study.seed,
        "level": study.level,
        "replications": study.replications,
        "precision": study.precision,
        "figures": study.figures,
        "config": _runnable(study.config),
        "config_path": str(study.path) if study.path else None,
        "axes": study.axes,
        "estimators": [
            {**vars(estimator), "call": _describe_call(estimator.call)}
            for estimator in study.estimators
        ],
        "cells": [
            {
                "cell": cell.name,
                "key": cell.key,
                "version": cell.version,
                "process": cell.process,
                "truth": cell.truth,
                "estimators": [estimator.label for estimator in cell.estimators],
                "call": _describe_call(cell.call),
            }
            for cell in study.cells
        ],
    }
    return dict(json.loads(json.dumps(description, default=str)))


def read_manifest(folder: Path) -> dict[str, Any]:
    """Refuses a folder of a later format, before anything can touch it."""
    path = folder / MANIFEST
    try:
        manifest = json.loads(path.read_bytes())
        found = manifest["format"]
    except (FileNotFoundError, NotADirectoryError):
        raise _no_study(folder) from None
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    except (ValueError, KeyError, TypeError):
        raise _damaged(folder) from None
    if found != FORMAT:
        raise InputError(
            f"{folder} has results of format {found!r}, and this release knows formats up to "
            f"{FORMAT}. Upgrade arfima-sim to a newer version; the folder is untouched."
        )
    if not manifest.keys() >= {"seed", "level", "cells", "estimators", "runs"}:
        raise _damaged(folder)
    return dict(manifest)


def write_manifest(folder: Path, manifest: Mapping[str, Any]) -> None:
    write_in(folder, folder / MANIFEST, json.dumps(manifest, indent=1).encode() + b"\n")


def stored_study(folder: Path) -> Study:
    """The study of a folder's last run. Nothing is checked again and no code is run."""
    manifest = read_manifest(folder)
    try:
        return _study(manifest)
    except (ValueError, KeyError, TypeError, AttributeError):
        raise _damaged(folder) from None


def _study(manifest: Mapping[str, Any]) -> Study:
    estimators = {
        entry["label"]: Estimator(
            **{
                key: entry[key] for key in ("label", "method", "key", "version", "options", "given")
            },
            has_interval=entry["has_interval"],
            call=_call(entry["call"]),
        )
        for entry in manifest["estimators"]
    }
    cells = tuple(
        Cell(
            entry["cell"],
            entry["key"],
            entry["version"],
            {k: tuple(v) if isinstance(v, list) else v for k, v in entry["process"].items()},
            entry["truth"],
            tuple(estimators[label] for label in entry["estimators"]),
            _call(entry["call"]),
        )
        for entry in manifest["cells"]
    )
    return Study(
        **{key: manifest[key] for key in ("name", "seed", "level", "replications")},
        cells=cells,
        precision=manifest["precision"],
        figures=tuple(manifest["figures"]),
        path=Path(manifest["config_path"]) if manifest["config_path"] else None,
        config=manifest["config"],
    )


def _describe_call(call: Call | None) -> dict[str, Any] | None:
    if call is None:
        return None
    kept = ("name", "reference", "version", "folder", "module")
    return {
        "function": {key: getattr(call.function, key) for key in kept},
        "options": call.options,
        "time_limit": call.time_limit,
    }


def _call(entry: Mapping[str, Any] | None) -> Call | None:
    if entry is None:
        return None
    return Call(UserFunction(**entry["function"]), entry["options"], entry["time_limit"])


def _runnable(value: Any) -> Any:
    """A config with the functions that were passed from Python replaced by their names."""
    if isinstance(value, Mapping):
        return {str(_runnable(key)): _runnable(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_runnable(item) for item in value]
    return getattr(value, "__name__", type(value).__name__) if callable(value) else value


def _no_study(path: Path) -> InputError:
    """The path is often the study's config or name, or the folder above its own."""
    nearby: list[Path] = []
    with suppress(OSError):
        usual = Path("results", path.name.removesuffix(".yaml").removesuffix(".yml"), MANIFEST)
        nearby = [usual] if usual.is_file() else sorted(path.glob(f"*/{MANIFEST}"))
    examples = " or ".join(printable(str(found.parent)) for found in nearby[:5])
    return InputError(
        f"{path} is not a results folder: it has no {MANIFEST}. "
        f"Give the folder that a run wrote, such as {examples or 'results/NAME'}."
    )


def _damaged(folder: Path) -> InputError:
    return InputError(
        f"{folder / MANIFEST} is damaged, or is another program's. If the folder is a study's, "
        "delete that file and run the study again: its rows will be kept."
    )
