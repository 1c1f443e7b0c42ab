"""The columns of each table, and the conversion of a raw table to them."""

import csv
import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import pandas as pd

REQUIRED: Any = object()


class Column(NamedTuple):
    kind: type
    default: Any = REQUIRED


ID = Column(str)
NUMBER = Column(float)
TABLES = {
    "links": {
        "link": ID,
        "from_node": ID,
        "to_node": ID,
        "free_flow_time": NUMBER,
        "saturation_flow": Column(float, math.nan),
        "b": Column(float, 0.15),
        "power": Column(float, 4.0),
    },
    "demand": {"origin": ID, "destination": ID, "demand": NUMBER},
    "stages": {
        "junction": ID,
        "stage": ID,
        "link": Column(str, ""),
        "share": Column(float, 1.0),
        "overlap": Column(float, 0.0),
    },
    "plan": {
        "junction": ID,
        "stage": ID,
        "green": Column(float, math.nan),
        "min_green": Column(float, math.nan),
        "intergreen": Column(float, math.nan),
    },
    "turns": {"from_link": ID, "to_link": ID},
    "nodes": {
        "node": ID,
        "x": Column(float, math.nan),
        "y": Column(float, math.nan),
        "through": Column(bool, True),
    },
    "routes": {"origin": ID, "destination": ID, "links": ID},
}


def split_route(text: str) -> list[str]:
    """The link ids of a route. An id with a space in it stands in double quotes."""
    if '"' not in text:
        return text.split()
    return [link for link in next(csv.reader([text], delimiter=" ")) if link]


def route_word(link: str) -> str:
    """A link id as it is written in a route."""
    if '"' in link or len(link.split()) != 1:
        return '"' + link.replace('"', '""') + '"'
    return link


def join_route(links: Iterable[str]) -> str:
    """The inverse of `split_route`."""
    return " ".join(map(route_word, links))


def typed(name: str, raw: pd.DataFrame | None) -> pd.DataFrame:
    """The table with every column present, defaults filled in, ids as text, numbers as floats."""
    raw = pd.DataFrame(columns=list(TABLES[name])) if raw is None else raw
    table = pd.DataFrame(index=raw.index)
    for title, column in TABLES[name].items():
        values = raw[title] if title in raw else pd.Series(None, raw.index, dtype=object)
        if column.default is not REQUIRED:
            values = values.astype(object).where(values.notna(), column.default)
        if column.kind is bool:
            values = values.astype(str).str.lower() != "false"
        table[title] = values.astype(column.kind)
    return table.reset_index(drop=True)
