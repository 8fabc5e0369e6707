"""The configs that come with the package."""

from pathlib import Path

from estimators.support.spelling import suggestion
from sim.support.errors import InputError


def shipped_configs() -> dict[str, Path]:
    """Return the paths by name. A wheel has them inside the package, and a checkout beside it."""
    package = Path(__file__).resolve().parents[1]
    installed = package / "shipped_configs"
    folder = installed if installed.is_dir() else package.parent / "configs"
    return {path.stem: path for path in sorted(folder.glob("*.yaml"))}


def find_config(name: str | Path) -> Path:
    """Return the file at a path, or else the shipped config of that name."""
    path, shipped = Path(name).expanduser(), shipped_configs()
    try:
        if path.exists() and not path.is_dir():
            return path
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    stem = path.name.lower().removesuffix(".yaml")
    if stem in shipped and path.parent in (Path(), Path("configs")):
        return shipped[stem]
    nearby = [str(other) for other in path.parent.glob("*.y*ml")]
    problem = f"{path} is a folder, not a config" if path.is_dir() else f"There is no file {path}"
    raise InputError(
        f"{problem}.{suggestion(str(path), [*nearby, *shipped])} "
        f"Give a YAML file, or a shipped config: {', '.join(shipped)}."
    )
