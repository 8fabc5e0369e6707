"""Starting our own modules as child processes.

Unlike multiprocessing, this never imports the user's script again, so it needs no main guard.
"""

import os
import subprocess
import sys
from pathlib import Path
from typing import IO, Any

_THREAD_COUNTS = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
    "NUMBA_NUM_THREADS",
)


def start_module(module: str, *arguments: str, **options: Any) -> subprocess.Popen[bytes]:
    """Run a module with one BLAS thread, this process's import path, and a pipe as its input."""
    # Ours may have been imported from the working folder, which can change afterwards.
    path = [*(str(Path(entry).absolute()) for entry in sys.path), str(Path(__file__).parents[2])]
    environment = os.environ | dict.fromkeys(_THREAD_COUNTS, "1")
    environment["PYTHONPATH"] = os.pathsep.join(dict.fromkeys(path))
    return subprocess.Popen(
        [sys.executable, "-P", "-m", module, *arguments],
        stdin=subprocess.PIPE,
        env=environment,
        **options,
    )


def take_standard_input() -> IO[bytes]:
    """In a child, return the pipe from its parent, and leave an empty standard input in its place.

    On Windows, importing NumPy or SciPy hangs while a thread waits on the real standard input
    (https://github.com/numpy/numpy/issues/24290).
    """
    pipe = os.fdopen(os.dup(0), "rb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    return pipe
