"""The TNTP files of the Transportation Networks for Research collection.

A network is a file of links with a file of trips beside it, and perhaps one of nodes.
"""

import math
import re
from dataclasses import replace
from decimal import Decimal
from pathlib import Path
from typing import Any

import numpy as np

from reservecap._util.errors import InputError
from reservecap.formats.tntp.lines import (
    File,
    as_node,
    as_number,
    fields_of,
    read_file,
    say,
    table_of,
)
from reservecap.formats.tntp.links import read_links, without_cut_off
from reservecap.formats.tntp.names import beside, is_network
from reservecap.network.checks.tables import node_ids
from reservecap.network.schema import NEEDED, shown
from reservecap.network.table import Table

TRIP = re.compile(r"([^\s:;]++)\s*+:\s*+([^\s:;]++)[\s;]*+")
DAILY = re.compile(r"(?i)(?<![a-z])(daily|(all|per|week)?day|aadt|vpd|24[ _-]?h(ou)?r?s?)(?![a-z])")


def read(
    path: Path, time_unit: str | None, encoding: str | None, trips: str | Path | None = None
) -> dict[str, Any]:
    """The arguments of `Network` for a file of links, and its `trips` or else those beside it."""
    if not is_network(path.name):
        raise InputError(f"{path.name}: name the file of links, usually NAME_net.tntp.")
    name = re.sub(r"(?i)[ _.-]+net(work)?(?=[ _.-])(?!.*_net\.)|(\.tntp|\.txt)+$", "", path.name)
    file = read_file(path, encoding)
    links, closed, notes = read_links(file, time_unit)

    found, evident = beside(path, "trips") if trips is None else ([Path(trips)], True)
    if len(found) == 1:
        demand = _demand(source := read_file(found[0], encoding))
        notes += [f"{path.name}: the trips are those of {found[0].name}."] * (not evident)
        if DAILY.search(" ".join([source.name, *source.head])):
            notes.append(
                f"{source.name}: its name or header speaks of a day, but trips are read as veh/h. "
                "Give those of one hour, unless the capacities are daily too."
            )
    else:
        problem = f"{path.name} has no {name}_trips.tntp beside it. Put that file in its folder, or"
        if found:
            problem = f"{path.name} may go with {' or '.join(f.name for f in found)}. Choose, and"
        demand = Table.unreadable("demand", "trips", f"{problem} name the file with --trips.")

    first = file.whole("FIRST THRU NODE")
    if first is None:
        notes.append(f"{path.name} has no <FIRST THRU NODE>, so routes may pass every node.")
    places = beside(path, "nodes")[0][:1]
    coordinates = read_file(places[0], encoding).lines if places else []
    nodes = _nodes((*places, path)[0].name, coordinates, node_ids(links), first or 0).typed()
    if closed:
        demand = without_cut_off(demand.typed(), links, closed, nodes)
        links = links.only(~np.isin(links.rows, closed))
        used = node_ids(links)
        nodes = nodes.only([node in used for node in nodes["node"]])
    return {
        "links": links,
        "demand": demand,
        "nodes": nodes,
        "settings": {"delay": "bpr"},
        "name": name,
        "notes": notes,
        "inputs": [path, *found, *places],
    }


def _demand(file: File) -> Table:
    source, tags, _, lines = file
    rows, wrong, origin = [], {}, ""
    for number, line in lines:
        if start := re.match(r"\s*origin\s*([^\s;]*)", line, re.IGNORECASE):
            origin, line = as_node(start[1]), line[start.end() :]
            if not origin:
                wrong[number], origin = "'Origin' needs a node number after it. Add it.", "?"
        line, position = line.lstrip("; \t"), 0
        while (trip := TRIP.match(line, position)) and origin and (to := as_node(trip[1])):
            rows.append((number, (origin, to, trip[2])))
            position = trip.end()
        if rest := line[position:].strip():
            wrong[number] = (
                f"{shown(rest)} is not understood. Write 'Origin 1', and after it entries such "
                "as '2 : 100.0;'."
            )
    if wrong:
        return Table.unreadable("demand", source, *say(source, wrong))
    table = table_of("demand", source, NEEDED["demand"], rows).typed()
    stated, total = tags.get("TOTAL OD FLOW", ""), table["demand"].sum()
    if 0 < as_number(stated) < math.inf:
        rounding = 10.0 ** int(Decimal(stated).as_tuple().exponent)
        if abs(total - as_number(stated)) > max(rounding, 1e-4 * total):
            note = (
                f"{source}: the trips add up to {total:,.7g}, but <TOTAL OD FLOW> is {stated}. "
                "Check that the file is complete."
            )
            return replace(table, notes=(note,))
    return table


def _nodes(source: str, lines: list[tuple[int, str]], known: set[str], first: int) -> Table:
    """Every node of the links. Coordinates only draw the map, so a bad one is just a note."""
    places, unread = {}, []
    for number, line in lines:
        node, x, y = [*fields_of(line, 0), "", ""][:3]
        if as_node(node) and abs(as_number(x)) + abs(as_number(y)) < 1e12:
            places[as_node(node)] = (float(x), float(y))
        elif number != lines[0][0]:
            unread.append(number)
    rows = [
        (i, (node, *places.get(node, (None, None)), int(node) >= first))
        for i, node in enumerate(sorted(known, key=int))
    ]
    notes = [f"{source}, row {row}: this is not 'node x y', and is left out." for row in unread[:3]]
    return replace(
        table_of("nodes", source, ["node", "x", "y", "through"], rows), notes=tuple(notes)
    )
