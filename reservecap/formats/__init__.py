"""Reading and writing networks."""

import tomllib
from pathlib import Path

import pandas as pd

from reservecap.network import Network
from reservecap.resources import shipped
from reservecap.schema import TABLES


def load(source: str | Path) -> Network:
    """Read a network from a folder, or by its built-in name."""
    folder = Path(source) if Path(source).exists() else shipped("data") / source
    files = {name: folder / f"{name}.csv" for name in TABLES}
    tables = {name: pd.read_csv(file, dtype=str) for name, file in files.items() if file.exists()}
    file = folder / "settings.toml"
    settings = tomllib.loads(file.read_text()) if file.exists() else {}
    return Network(**tables, settings=settings, name=folder.name, source=folder)
