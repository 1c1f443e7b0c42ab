"""A road network with its demand, signals and settings: the input of every solver."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

import pandas as pd

from reservecap.schema import TABLES, typed
from reservecap.settings import Settings


def _table(name: str, doc: str) -> Any:
    return property(lambda self: self._tables[name].copy(), doc=doc)


class Network:
    """Checked, immutable tables. Each is handed out as a copy; a table not given is empty.

    `notes` are warnings and stated assumptions, and `source` is the path that was read.
    """

    _tables: dict[str, pd.DataFrame]
    settings: Settings
    name: str
    notes: tuple[str, ...]
    source: Path | None
    inputs: tuple[Path, ...]

    def __init__(
        self,
        links: pd.DataFrame,
        demand: pd.DataFrame,
        stages: pd.DataFrame | None = None,
        plan: pd.DataFrame | None = None,
        turns: pd.DataFrame | None = None,
        nodes: pd.DataFrame | None = None,
        routes: pd.DataFrame | None = None,
        settings: Settings | Mapping[str, Any] | None = None,
        *,
        name: str = "network",
        notes: Iterable[str] = (),
        source: Path | None = None,
        inputs: Iterable[Path] = (),
    ) -> None:
        if not isinstance(settings, Settings):
            settings = Settings.from_mapping(settings or {})
        given = zip(TABLES, (links, demand, stages, plan, turns, nodes, routes), strict=True)
        tables = {title: typed(title, raw) for title, raw in given}
        vars(self).update(
            _tables=tables, settings=settings, name=name, notes=tuple(notes), source=source
        )
        vars(self)["inputs"] = tuple(Path(path).absolute() for path in inputs)

    links = _table("links", "One row for each stream of traffic.")
    demand = _table("demand", "One row for each pair with demand, in veh/h.")
    stages = _table("stages", "One row for each link that has green in a stage.")
    plan = _table("plan", "The plan in use today.")
    turns = _table("turns", "The only ways on from each link listed.")
    nodes = _table("nodes", "Coordinates, and which nodes may be passed through.")
    routes = _table("routes", "The fixed route set; empty where routes are generated.")

    def replace(self, **changes: Any) -> "Network":
        """A new network with some tables or settings changed: `replace(alpha="1/min")`."""
        parts = {**self._tables, "name": self.name, "notes": self.notes, "source": self.source}
        parts["inputs"] = self.inputs
        settings = asdict(self.settings)
        for key, value in changes.items():
            (parts if key in parts else settings)[key] = value
        return Network(**parts, settings=settings)

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError(f"A Network is immutable. Use network.replace({name}=...).")
