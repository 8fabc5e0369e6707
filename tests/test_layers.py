"""Folders stay small, and light entry points stay light. `make lint` checks the imports."""

import subprocess
import sys
from collections import Counter
from importlib import import_module
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]


def loaded_by(code):
    script = f"import sys\n{code}\nprint(*sys.modules)"
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    return set(done.stdout.split())


@pytest.mark.parametrize("package", ["estimators", "figures", "sim"])
def test_no_folder_has_more_than_fifteen_modules(package):
    modules = [path for path in (ROOT / package).rglob("*.py") if not path.stem.startswith("__")]
    assert max(Counter(path.parent for path in modules).values()) <= 15


def test_importing_the_packages_loads_nothing_heavy():
    heavy = {"matplotlib", "dask", "numba", "pandas", "pyarrow", "scipy", "statsmodels"}
    assert not heavy & loaded_by("import estimators, figures, sim")


def test_a_worker_loads_no_plotting():
    loaded = loaded_by("import sim.runner.dask.worker, sim.runner.tasks, sim.analysis.summary")
    assert not {"matplotlib", "statsmodels"} & loaded


@pytest.mark.parametrize("package", ["estimators", "figures", "sim"])
def test_every_public_name_exists(package):
    module = import_module(package)
    assert all(getattr(module, name) is not None for name in module.__all__)
