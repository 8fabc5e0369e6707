"""``python -m benchmarks [NAME ...]``: print each benchmark as Markdown. Keep the machine idle."""

import shutil
import sys
from importlib import import_module

NAMES = (
    "peers",
    "modes",
    "hypotheses",
    "regression",
    "study",
    "long_series",
    "missing",
    "bayes",
    "scale",
    "papers",
    "plan",
)


def main(names: list[str]) -> None:
    if unknown := set(names) - set(NAMES):
        sys.exit(f"There is no benchmark {min(unknown)!r}. They are: {', '.join(NAMES)}.")
    if not shutil.which("Rscript"):
        sys.exit("The benchmarks need R and its fracdiff package: apt-get install r-cran-fracdiff")
    missed = False
    for name in names or NAMES:
        text = import_module(f"benchmarks.{name}").report()
        print(f"## {name}\n\n{text}\n", flush=True)
        missed |= "(missed)" in text
    sys.exit(missed)


if __name__ == "__main__":
    main(sys.argv[1:])
