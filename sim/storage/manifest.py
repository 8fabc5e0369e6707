"""Writing a study into ``study.json``, and rebuilding it from there."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from estimators.simulation.process import Process
from figures.data.layout import MANIFEST
from figures.data.manifest import FORMAT, damaged_manifest, read_manifest
from sim.design.study import Cell, Estimator, Study
from sim.storage.files import write_in
from sim.usercode.function import Call, UserFunction


def describe(study: Study) -> dict[str, Any]:
    """Return the study as plain values, exactly as they read back from JSON."""
    description = {
        "format": FORMAT,
        "name": study.name,
        "seed": study.seed,
        "level": study.level,
        "replications": study.replications,
        "precision": study.precision,
        "significance": study.significance,
        "null_cell": study.null_cell,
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
                "horizons": cell.horizons,
            }
            for cell in study.cells
        ],
    }
    return dict(json.loads(json.dumps(description, default=str)))


def write_manifest(folder: Path, manifest: Mapping[str, Any]) -> None:
    write_in(folder, folder / MANIFEST, json.dumps(manifest, indent=1).encode() + b"\n")


def stored_study(folder: Path) -> Study:
    """Rebuild the study of a folder's last run, without checking it again or running any code."""
    manifest = read_manifest(folder)
    try:
        return _study(manifest)
    except (ValueError, KeyError, TypeError, AttributeError):
        raise damaged_manifest(folder) from None


def _study(manifest: Mapping[str, Any]) -> Study:
    estimators = {
        entry["label"]: Estimator(
            **{
                key: entry[key] for key in ("label", "method", "key", "version", "options", "given")
            },
            has_interval=entry["has_interval"],
            call=_call(entry["call"]),
            kind=entry.get("kind", "estimator"),
        )
        for entry in manifest["estimators"]
    }
    cells = tuple(
        Cell(
            entry["cell"],
            entry["key"],
            entry["version"],
            _process(entry),
            entry["truth"],
            tuple(estimators[label] for label in entry["estimators"]),
            _call(entry["call"]),
            tuple(entry.get("horizons", ())),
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
        significance=tuple(manifest.get("significance", ())),
        null_cell=manifest.get("null_cell"),
    )


def _process(entry: Mapping[str, Any]) -> dict[str, Any]:
    """Return a cell's process, with defaults for the parameters that were added after it ran."""
    defaults = {
        name: None if entry["call"] else field.default
        for name, field in Process.model_fields.items()
    }
    stored = {k: tuple(v) if isinstance(v, list) else v for k, v in entry["process"].items()}
    return defaults | stored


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
    """Replace the functions in a config that were passed from Python by their names."""
    if isinstance(value, Mapping):
        return {str(_runnable(key)): _runnable(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_runnable(item) for item in value]
    return getattr(value, "__name__", type(value).__name__) if callable(value) else value
