"""Reading and writing networks."""

import tomllib
from collections.abc import Mapping
from importlib import import_module
from pathlib import Path

import pandas as pd

from reservecap.formats import tntp
from reservecap.formats.cells import unguard
from reservecap.network import Network
from reservecap.resources import shipped
from reservecap.schema import TABLES


def _csv(path: str | Path) -> pd.DataFrame:
    return pd.read_csv(path, dtype=str).map(unguard, na_action="ignore")


def load(
    source: str | Path,
    *,
    plan: str | Path | None = None,
    routes: str | Path | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    time_unit: str | None = None,
    assume: Mapping[str, str | float] | None = None,
) -> Network:
    """Read a network from a folder, a TNTP or SUMO file, or by its built-in name."""
    path = Path(source) if Path(source).exists() else shipped("data") / source
    if path.suffix == ".tntp":
        network = tntp.read(path, time_unit)
    elif path.suffix == ".sumocfg":
        network = import_module("reservecap.sumo").read(path, assume)
    else:
        files = {name: path / f"{name}.csv" for name in TABLES}
        tables = {name: _csv(file) for name, file in files.items() if file.exists()}
        file = path / "settings.toml"
        settings = tomllib.loads(file.read_text()) if file.exists() else {}
        network = Network(**tables, settings=settings, name=path.name, source=path, inputs=[path])
    for name, other in {"plan": plan, "routes": routes}.items():
        if other:
            network = network.replace(**{name: _csv(other)}, inputs=[*network.inputs, Path(other)])
    return network
