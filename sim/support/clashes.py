"""Stop with a plain message if a user's own file hides one of our packages.

``sim`` imports this first. Python looks beside a script, or with ``-m`` in the working folder,
before it looks among the installed packages.
"""

import sys
from importlib.util import find_spec
from pathlib import Path


def refuse_clash(package: str) -> None:
    """Raise ImportError, or end a ``python -m`` command, if that package is not ours."""
    spec = find_spec(package)
    ours = Path(__file__).resolve().parents[2] / package
    if spec is None or spec.origin is None or Path(spec.origin).resolve().parent == ours:
        return
    message = (
        f"{spec.origin} hides the package {package!r}, which is part of arfima-sim. Rename it, or "
        "use the arfima-sim command, which does not look for modules in the working folder."
    )
    if sys.argv[:1] != ["-m"]:
        raise ImportError(message)
    print(f"Error: {message}", file=sys.stderr)
    sys.exit(2)


refuse_clash("estimators")
if sys.argv[:1] == ["-m"]:
    refuse_clash("figures")
