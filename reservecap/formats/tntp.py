"""The TNTP files of the Transportation Networks for Research collection.

A network is `NAME_net.tntp` with `NAME_trips.tntp` beside it, and perhaps `NAME_node.tntp`.
Each has <TAGS>, comments after `~`, and rows that usually end in a semicolon.
"""

import math
import re
from collections import Counter
from dataclasses import replace
from decimal import Decimal
from pathlib import Path
from typing import Any

from reservecap._util.errors import InputError
from reservecap.formats import text
from reservecap.network.checks import routing
from reservecap.network.checks.tables import node_ids
from reservecap.network.schema import NEEDED, shown
from reservecap.network.settings import SECONDS
from reservecap.network.table import Table

UNITS = SECONDS | {"sec": 1.0, "second": 1.0, "minute": 60.0, "hr": 3600.0, "hour": 3600.0}
FIELDS = ["init node", "term node", "capacity", "length", "free flow time", "B", "power"]
NODE = re.compile(r"0*([0-9]{1,18})(?:\.0*)?")
TRIP = re.compile(r"([^\s:;]++)\s*+:\s*+([^\s:;]++)[\s;]*+")
Lines = list[tuple[int, str]]


def read(path: Path, time_unit: str | None, encoding: str | None) -> dict[str, Any]:
    """The arguments of `Network` for a `*_net.tntp` file and the files beside it."""
    if not path.name.lower().endswith("_net.tntp"):
        raise InputError(f"{path.name}: name the file whose name ends in _net.tntp.")
    name = path.name[: -len("_net.tntp")]
    seconds = seconds_in("min" if time_unit is None else time_unit)
    unit = "minutes" if seconds == 60 else f"units of {seconds:g} s"
    notes = [
        f"{path.name}: free-flow times are read in {unit}"
        + (". If the file uses another unit, give --time-unit." if time_unit is None else ".")
    ]
    tags, lines = _read(path, encoding)
    links = _links(path.name, tags, lines, seconds).typed()
    trips, places = _beside(path, f"{name}_trips"), _beside(path, f"{name}_node", f"{name}_nodes")
    if trips:
        demand = _demand(trips.name, *_read(trips, encoding))
    else:
        problem = f"{path.name} has no {name}_trips.tntp beside it. Put that file in its folder."
        demand = Table.unreadable("demand", f"{name}_trips.tntp", problem)
    first = _count(path.name, tags, "FIRST THRU NODE")
    if first is None:
        notes.append(f"{path.name} has no <FIRST THRU NODE>, so routes may pass every node.")
    coordinates = _read(places, encoding)[1] if places else []
    return {
        "links": links,
        "demand": demand,
        "nodes": _nodes((places or path).name, coordinates, node_ids(links), first or 0),
        "settings": {"delay": "bpr"},
        "name": name,
        "notes": notes,
        "inputs": [file for file in (path, trips, places) if file],
    }


def seconds_in(unit: str) -> float:
    """The seconds in a unit of time such as 'min' or '0.01h'."""
    found = re.fullmatch(r"(\d*\.?\d+(?:e-?\d+)?)? *([a-z]+?)s?", str(unit).strip().lower())
    seconds = float(found[1] or 1) * UNITS.get(found[2], 0) if found else 0
    if not 1e-6 <= seconds <= 1e6:
        raise InputError(f"--time-unit is {unit!r}. Write s, min, h or a multiple such as 0.01h.")
    return seconds


def _beside(path: Path, *stems: str) -> Path | None:
    wanted = [f"{stem}.tntp" for stem in stems]
    found = [file for file in path.parent.iterdir() if file.name.lower() in map(str.lower, wanted)]
    return min(found, key=lambda file: (file.name not in wanted, file.name), default=None)


def _read(path: Path, encoding: str | None) -> tuple[dict[str, str], Lines]:
    """A file's tags, and its other lines with their numbers, less comments."""
    content, _ = text.read_text(path, encoding)
    if content.count(":") > text.MAX_ROWS:
        raise text.over_limit(path.name, "pairs", text.MAX_ROWS)
    tags, lines = {}, []
    for number, line in enumerate(content.split("\n"), 1):
        line = line.partition("~")[0]
        if line.lstrip().startswith("<"):
            tag, _, value = line.strip()[1:].partition(">")
            tags[" ".join(tag.upper().split())] = value.strip()
        elif line.replace(";", "").strip():
            lines.append((number, line))
    return tags, lines


def _number(word: str) -> float:
    try:
        return math.nan if "_" in word else float(word)
    except ValueError:
        return math.nan


def _count(source: str, tags: dict[str, str], tag: str) -> int | None:
    if tag not in tags:
        return None
    if not (found := NODE.fullmatch(tags[tag])):
        raise InputError(f"{source}: <{tag}> is {shown(tags[tag])}. Write a whole number.")
    return int(found[1])


def _node(word: str) -> str:
    """A node's number as an id; empty if it is not a whole number."""
    found = NODE.fullmatch(word)
    return found[1] if found else ""


def _fields(line: str, usual: int) -> list[str]:
    """The fields of a row. In a row with too few, two tabs side by side hold an empty one."""
    words = line.replace(";", " ").split(None, 50)
    if len(words) < usual and "\t" in line:
        tabbed = [word.strip() for word in line.replace(";", " ").lstrip().split("\t", 50)[:usual]]
        if len(tabbed) - tabbed.count("") == len(words) and re.search(r"\t *\t", line.lstrip()):
            return tabbed
    return words


def _links(source: str, tags: dict[str, str], lines: Lines, seconds: float) -> Table:
    if len(lines) > routing.MAX_LINKS:
        raise text.over_limit(source, "links", routing.MAX_LINKS)
    if lines and lines[0][1].lstrip()[:4].lower() in ("init", "tail", "from"):
        lines = lines[1:]  # column names without their ~
    sizes = Counter(len(_fields(line, 0)) for _, line in lines)
    usual = max(len(FIELDS), max(sizes, key=lambda size: (sizes[size], size), default=0))
    rows, wrong, closed, instant, tolled = {}, {}, [], [], False
    parallel: Counter[str] = Counter()
    for number, line in lines:
        fields = _fields(line, usual)
        # With one field missing, the others would be read under the wrong names.
        if len(fields) != usual:
            wrong[number] = (
                f"it has {len(fields)} fields. Give every row the same ones, starting with "
                f"{', '.join(FIELDS)}."
            )
            continue
        start, end = map(_node, fields[:2])
        # Munich's zones hang on links of no length, whose times were found by dividing by it.
        if _number(fields[3]) == 0 and (fields[4] == "" or _number(fields[4]) == math.inf):
            fields[4] = "0"
            instant.append(number)
        capacity, _, time, b, power = map(_number, fields[2:7])
        parallel[link := f"{start}_{end}"] += 1
        link += f"_{parallel[link]}" * (parallel[link] > 1)
        unread = [j for j in (2, 4, 5, 6) if math.isnan(_number(fields[j]))]
        if not (start and end):
            wrong[number] = f"{shown(line.strip())} must start with two node numbers. Correct it."
        elif time == math.inf or (capacity == 0 and b != 0):
            closed.append(number)
        elif unread:
            wrong[number] = f"{FIELDS[unread[0]]} is {shown(fields[unread[0]])}. Write a number."
        else:
            limit = math.nan if capacity in (0, math.inf) else capacity
            rows[number] = (link, start, end, time * seconds, limit, b, power)
            tolled |= len(fields) > 8 and _number(fields[8]) > 0
    problems = _say(source, wrong)
    declared = _count(source, tags, "NUMBER OF LINKS")
    if declared is not None and declared != len(lines) and not problems:
        problems.append(
            f"{source} has {len(lines):,} links, but <NUMBER OF LINKS> is {declared:,}. Fetch "
            "the file again if it was cut short, or correct the tag."
        )
    if problems:
        return Table.unreadable("links", source, *problems)
    notes = [f"{source}: tolls are not counted in route choice."] * tolled
    for found, what in (
        (instant, "no length and no finite time. Their time is taken as 0"),
        (closed, "no capacity or an infinite time. They are taken as closed, and left out"),
    ):
        if found:
            notes.append(
                f"{source}: {len(found):,} of its links, the first in row {found[0]}, have {what}."
            )
    table = _table("links", source, [*NEEDED["links"], "b", "power"], list(rows.items()))
    return replace(table, notes=tuple(notes))


def _demand(source: str, tags: dict[str, str], lines: Lines) -> Table:
    rows, wrong, origin = [], {}, ""
    for number, line in lines:
        if start := re.match(r"\s*origin\s*([^\s;]*)", line, re.IGNORECASE):
            origin, line = _node(start[1]), line[start.end() :]
            if not origin:
                wrong[number], origin = "'Origin' needs a node number after it. Add it.", "?"
        line, position = line.lstrip("; \t"), 0
        while (trip := TRIP.match(line, position)) and origin and (to := _node(trip[1])):
            rows.append((number, (origin, to, trip[2])))
            position = trip.end()
        if rest := line[position:].strip():
            wrong[number] = (
                f"{shown(rest)} is not understood. Write 'Origin 1', and after it entries such "
                "as '2 : 100.0;'."
            )
    if wrong:
        return Table.unreadable("demand", source, *_say(source, wrong))
    table = _table("demand", source, NEEDED["demand"], rows).typed()
    stated, total = tags.get("TOTAL OD FLOW", ""), table["demand"].sum()
    if 0 < _number(stated) < math.inf:
        rounding = 10.0 ** int(Decimal(stated).as_tuple().exponent)
        if abs(total - _number(stated)) > max(rounding, 1e-4 * total):
            note = (
                f"{source}: the trips add up to {total:,.7g}, but <TOTAL OD FLOW> is {stated}. "
                "Check that the file is complete."
            )
            return replace(table, notes=(note,))
    return table


def _nodes(source: str, lines: Lines, known: set[str], first: int) -> Table:
    """Every node of the links. Coordinates only draw the map, so a bad one is just a note."""
    places, unread = {}, []
    for number, line in lines:
        node, x, y = [*_fields(line, 0), "", ""][:3]
        if _node(node) and abs(_number(x)) + abs(_number(y)) < 1e12:
            places[_node(node)] = (float(x), float(y))
        elif number != lines[0][0]:
            unread.append(number)
    rows = [
        (i, (node, *places.get(node, (None, None)), int(node) >= first))
        for i, node in enumerate(sorted(known, key=int))
    ]
    notes = [f"{source}, row {row}: this is not 'node x y', and is left out." for row in unread[:3]]
    return replace(_table("nodes", source, ["node", "x", "y", "through"], rows), notes=tuple(notes))


def _table(name: str, source: str, titles: list[str], rows: list[Any]) -> Table:
    cells = {title: [values[j] for _, values in rows] for j, title in enumerate(titles)}
    return Table(name, source, [number for number, _ in rows], cells)


def _say(source: str, wrong: dict[int, str]) -> list[str]:
    messages = list(wrong.values())
    return Table("", source, list(wrong)).say([True] * len(wrong), messages.__getitem__)
