"""The links of a TNTP file, and the trips that its closed links cut off."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.sparse.csgraph import dijkstra

from reservecap.formats import text
from reservecap.formats.tntp.header import USUAL, Header, read_header, seconds_in
from reservecap.formats.tntp.lines import File, as_node, as_number, fields_of, say, table_of
from reservecap.network.checks import routing
from reservecap.network.checks.tables import node_ids, trips
from reservecap.network.graph import TurnGraph
from reservecap.network.schema import NEEDED, shown
from reservecap.network.table import Table

COLUMNS = [*NEEDED["links"], "b", "power"]
FACTORS = {"length": "DISTANCE FACTOR", "toll": "TOLL FACTOR"}


def read_links(file: File, time_unit: str | None) -> tuple[Table, list[int], list[str]]:
    """Every link, the rows of those that are closed, and notes on how they were read."""
    if len(file.lines) > routing.MAX_LINKS:
        raise text.over_limit(file.name, "links", routing.MAX_LINKS)
    sizes = Counter(len(fields_of(line, 0)) for _, line in file.lines)
    width = max(2 + len(USUAL), max(sizes, key=lambda size: (sizes[size], size), default=0))
    header = read_header(file.head, width)
    seconds = (header.seconds or 60) if time_unit is None else seconds_in(time_unit)
    factors = _factors(file, header)
    by_lane = ["lanes"] * (header.per_lane and "lanes" in header.places)
    needed = [*(name for name in USUAL if name != "length"), *factors, *by_lane]

    rows: list[tuple[int, tuple]] = []
    wrong, closed, instant, tolled = {}, [], [], False
    parallel: Counter[str] = Counter()
    for number, line in file.lines:
        fields = fields_of(line, width)
        # With one field missing, the others would be read under the wrong names.
        if len(fields) != width:
            wrong[number] = (
                f"it has {len(fields)} fields. Give every row the same ones, starting with "
                f"init node, term node, {', '.join(USUAL)}."
            )
            continue
        start, end = map(as_node, fields[:2])
        words = {name: fields[j] for name, j in header.places.items()}
        value = {name: as_number(word) for name, word in words.items()}
        time, b = value["free flow time"], value["B"]
        # Munich's zones hang on links of no length, whose times were found by dividing by it.
        if value["length"] == 0 and (time == math.inf or not words["free flow time"]):
            time = value["free flow time"] = 0
            instant.append(number)
        capacity = value["capacity"] * (value["lanes"] if by_lane else 1)
        parallel[link := f"{start}_{end}"] += 1
        link += f"_{parallel[link]}" * (parallel[link] > 1)
        if not (start and end):
            wrong[number] = f"{shown(line.strip())} must start with two node numbers. Correct it."
        elif time == math.inf or (capacity == 0 and b != 0):
            closed.append(number)
            rows.append((number, (link, start, end, 0, None, None, None)))
        elif unread := [name for name in needed if math.isnan(value[name])]:
            wrong[number] = f"{unread[0]} is {shown(words[unread[0]])}. Write a number."
        else:
            # A fixed cost c keeps the BPR form: t(1 + bx) + c = (t + c)(1 + bx·t/(t + c)).
            cost = sum(factor * value[name] for name, factor in factors.items())
            b *= time / (time + cost) if cost and time + cost else 1
            limit = math.nan if capacity in (0, math.inf) else capacity
            rows.append(
                (number, (link, start, end, (time + cost) * seconds, limit, b, value["power"]))
            )
            tolled |= value.get("toll", 0) > 0
    problems = say(file.name, wrong)
    declared = file.whole("NUMBER OF LINKS")
    if declared is not None and declared != len(file.lines) and not problems:
        problems.append(
            f"{file.name} has {len(file.lines):,} links, but <NUMBER OF LINKS> is {declared:,}. "
            "Fetch the file again if it was cut short, or correct the tag."
        )
    if problems:
        return Table.unreadable("links", file.name, *problems).typed(), [], []

    notes = list(_on_header(header, seconds, time_unit))
    if factors:
        terms = " and ".join(f"{factor:g} × {name}" for name, factor in factors.items())
        notes.append(f"as its tags ask, {terms} is added to the time of each link.")
    if tolled and "TOLL FACTOR" not in file.tags:
        notes.append("tolls are not counted in route choice. The tag <TOLL FACTOR> would add them.")
    for found, what in (
        (instant, "no length and no finite time. Their time is taken as 0"),
        (closed, "no capacity or an infinite time. They are taken as closed, and left out"),
    ):
        if found:
            notes.append(f"{len(found):,} of its links, the first in row {found[0]}, have {what}.")
    links = table_of("links", file.name, COLUMNS, rows).typed()
    return links, closed, [f"{file.name}: {note}" for note in notes]


def _factors(file: File, header: Header) -> dict[str, float]:
    """The time that a unit of length or toll is worth, where a tag gives one."""
    factors = {}
    for name, tag in FACTORS.items():
        factor = as_number(file.tags.get(tag, "0"))
        if not 0 <= factor < math.inf:
            raise file.wrong(tag, "a number, 0 or more")
        if factor and name in header.places:
            factors[name] = factor
    return factors


def _on_header(header: Header, seconds: float, time_unit: str | None) -> Iterator[str]:
    unit = "minutes" if seconds == 60 else f"units of {seconds:g} s"
    if header.seconds:
        unit += ", as its header says" if header.seconds == seconds else ", despite its header"
    elif time_unit is None:
        unit += ". If the file uses another unit, give --time-unit"
    yield f"free-flow times are read in {unit}."
    if any(header.places[name] != j for name, j in USUAL.items()):
        yield "its columns are not in the usual order, and are read by their titles."
    if header.per_lane and "lanes" in header.places:
        yield "capacity is per lane, and is multiplied by the number of lanes."
    elif header.per_lane:
        yield "capacity is per lane, but no column is headed 'lanes'. Each link is given one lane."
    elif "lanes" in header.places:
        yield (
            "capacity is taken to be that of all a link's lanes. If it is that of one, head its "
            "column 'capacity (per lane)'."
        )
    if header.per_day:
        yield "capacity is per day, but is read as veh/h. μ holds only if the trips are daily too."


def without_cut_off(demand: Table, links: Table, closed: list[int], nodes: Table) -> Table:
    """The demand, with a problem in place of each pair whose every route has a closed link."""
    known = node_ids(links)
    pairs = demand.keys("origin", "destination")
    wanted = np.flatnonzero(trips(demand) & np.array([known >= {*pair} for pair in pairs], bool))
    if not len(wanted) or routing.too_large(links, len(set(demand["origin"][wanted]))):
        return demand
    turns = Table("turns", "").typed().frame
    graph = TurnGraph(links.frame, turns, nodes.frame, demand.frame.iloc[wanted])
    shut = np.zeros(graph.edges.shape[0], bool)
    shut[: len(links)] = np.isin(links.rows, closed)
    costs = graph.edges.copy()  # a route costs the number of its closed links, and a trifle
    costs.data = np.where(shut[costs.indices], 1, 0.5 / len(shut))
    blamed: dict[int, int] = {}
    for source in np.unique(graph.source):
        cost, before = dijkstra(costs, indices=source, return_predecessors=True)
        own = np.flatnonzero(graph.source == source)
        for pair in own[(cost[graph.target[own]] >= 1) & (before[graph.target[own]] >= 0)]:
            link = graph.target[pair]
            while not shut[link]:
                link = before[link]
            blamed[wanted[pair]] = link
    cut = np.isin(np.arange(len(demand)), list(blamed))
    problems = demand.say(
        cut,
        lambda i: (
            f"{shown(pairs[i][0])} to {shown(pairs[i][1])} has demand, but no route without a "
            f"closed link: {shown(links['link'][blamed[i]])}, in row {links.rows[blamed[i]]} of "
            f"{links.source}, has no capacity or an infinite time. Mend that link, or delete "
            "these trips."
        ),
    )
    return replace(demand.only(~cut), problems=(*demand.problems, *problems))
