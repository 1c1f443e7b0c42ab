"""Where the data and notebooks that ship with the package are."""

from pathlib import Path


def shipped(folder: str) -> Path:
    """The folder `data` or `notebooks`: inside the package in a wheel, beside it in a clone."""
    package = Path(__file__).resolve().parents[1]
    return package / folder if (package / folder).is_dir() else package.parent / folder


def built_in() -> dict[str, Path]:
    """The folder of each built-in network, by its name."""
    return {path.parent.name: path.parent for path in sorted(shipped("data").glob("*/links.csv"))}
