"""Given routes can be driven, and every pair with demand has a route."""

import re
from collections import Counter
from dataclasses import replace
from itertools import chain, pairwise, repeat

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from reservecap.network.checks.tables import node_ids, not_found, repeated, trips
from reservecap.network.graph import TurnGraph, allowed_turns
from reservecap.network.schema import shown, split_route
from reservecap.network.table import Table

MAX_LINKS = 500_000
MAX_TURNS = 10_000_000
MAX_SEARCH = 1_000_000_000  # origins × turns: the work of one search from every origin
CHUNK = 20_000  # routes checked at once, which bounds the memory taken


def check(links: Table, demand: Table, turns: Table, nodes: Table, routes: Table) -> list[str]:
    """The problems of routing that would remain if the tables' own were mended."""
    if not len(links) or any((links[title] == "").any() for title in ("from_node", "to_node")):
        return []
    links, turns, unclear = _lenient(links, turns)
    known = node_ids(links)
    pairs = demand.keys("origin", "destination")
    wanted = trips(demand) & np.array([a in known and b in known for a, b in pairs], bool)
    if large := too_large(links, len(set(demand["origin"][wanted]))):
        return large
    if not routes.readable:
        return []
    if len(routes):
        clear = routes
        if unclear:
            clear = routes.only([unclear.isdisjoint(split_route(r)) for r in routes["links"]])
        found = _broken(clear, links, turns, nodes)
        found += repeated(routes, "origin", "destination", "links")
        served = set(routes.keys("origin", "destination"))
        stranded = wanted & np.array([pair not in served for pair in pairs], bool)
        remedy = f" in {routes.source}. Add one, or leave that table out to have routes generated."
    else:
        found, stranded = [], wanted.copy()
        if wanted.any():
            graph = TurnGraph(links.frame, turns.frame, nodes.frame, demand.frame[wanted])
            stranded[wanted] = ~graph.connected()
        remedy = ". Check the direction of the links, the turns, and which nodes are `through`."
    return found + demand.say(
        stranded,
        lambda i: f"{shown(pairs[i][0])} to {shown(pairs[i][1])} has demand but no route{remedy}",
    )


def _lenient(links: Table, turns: Table) -> tuple[Table, Table, set[str]]:
    """Links with ids of their own, the turns that are sound, and the ids that several links share.

    A link with a turn that is wrong may take any turn, so that no route is missed because of it.
    """
    unclear = {link for link, count in Counter(links["link"]).items() if count > 1}
    if unclear:
        ids = [f"\0{i}" if link in unclear else link for i, link in enumerate(links["link"])]
        links = replace(links, cells=links.cells | {"link": np.array(ids, object)})
    start, end = dict(links.keys("link", "from_node")), dict(links.keys("link", "to_node"))
    pairs = turns.keys("from_link", "to_link")
    free = {a for a, b in pairs if a not in end or end[a] != start.get(b)}
    return links, turns.only([a not in free for a, _ in pairs]), unclear


def too_large(links: Table, origins: int) -> list[str]:
    """The limits that a search from so many origins would pass."""
    leaving = Counter(links["from_node"])
    turns = sum(leaving[node] for node in links["to_node"])
    sizes = {
        "links": (len(links), MAX_LINKS),
        "possible turns": (turns, MAX_TURNS),
        "origins × possible turns": (origins * max(turns, len(links)), MAX_SEARCH),
    }
    return [
        f"{links.source}: the network has {size:,} {what}, over the limit of {limit:,}. "
        "Cut out the area that you study."
        for what, (size, limit) in sizes.items()
        if size > limit
    ]


def _broken(routes: Table, links: Table, turns: Table, nodes: Table) -> list[str]:
    """Routes with an unknown link, a wrong end or a turn that is not allowed."""
    row = {link: i for i, link in enumerate(links["link"])}
    # An unknown link is numbered n. It has no ends and no turns.
    n = len(links)
    start, end = np.append(links["from_node"], ""), np.append(links["to_node"], "")
    tails, heads = allowed_turns(links.frame, turns.frame, nodes.frame)
    allowed = pd.Index(np.unique(tails * (n + 1) + heads))
    filled = (routes["origin"] != "") & (routes["destination"] != "") & (routes["links"] != "")

    def faulty(chunk: NDArray) -> NDArray:
        words = list(map(split_route, routes["links"][chunk]))
        lengths = np.fromiter(map(len, words), int)
        steps = np.fromiter(map(row.get, chain.from_iterable(words), repeat(n)), int)
        last = lengths.cumsum() - 1
        first = last - lengths + 1
        banned = np.append(allowed.get_indexer(steps[:-1] * (n + 1) + steps[1:]) < 0, False)
        banned[last] = False
        return (
            np.logical_or.reduceat(banned, first)
            | (start[steps[first]] != routes["origin"][chunk])
            | (end[steps[last]] != routes["destination"][chunk])
        )

    def message(i: int) -> str:
        words = split_route(routes["links"][i])
        for word in words:
            if word not in row:
                unknown = f"link {not_found(word, row, links)}"
                if any(" " in link and word in link.split() for link in row):
                    return f"{unknown} An id with a space in it stands in double quotes."
                joined = len(words) == 1 and re.search("[,;>|-]", word)
                return unknown + " Put spaces between the links of a route." * bool(joined)
        ends = [("origin", "starts", start[row[words[0]]])]
        for title, verb, node in [*ends, ("destination", "ends", end[row[words[-1]]])]:
            if node != routes[title][i]:
                return (
                    f"the route {verb} at node {shown(node)}, not at its {title} "
                    f"{shown(routes[title][i])}. Correct the {title} or the links."
                )
        a, b = next((a, b) for a, b in pairwise(words) if row[a] * (n + 1) + row[b] not in allowed)
        return _why_banned(a, b, end[row[a]], start[row[b]], turns, nodes)

    wrong = np.zeros(len(routes), bool)
    rows = np.flatnonzero(filled)
    for low in range(0, len(rows), CHUNK):
        wrong[rows[low : low + CHUNK]] = faulty(rows[low : low + CHUNK])
    return routes.say(wrong, message)


def _why_banned(a: str, b: str, end: str, start: str, turns: Table, nodes: Table) -> str:
    turn = f"link {shown(a)} to {shown(b)}"
    if end != start:
        return (
            f"the route is broken from {turn}: one ends at node {shown(end)} and the other "
            f"starts at {shown(start)}. Add the links between them."
        )
    if end in set(nodes["node"][~nodes["through"]]):
        return (
            f"the route passes node {shown(end)}, whose `through` is false in {nodes.source}. "
            "Change the route, or the node."
        )
    if a in set(turns["from_link"]):
        return f"the turn from {turn} is not in {turns.source}. Change the route, or add the turn."
    return f"the route makes a U-turn from {turn}. Change it, or list that link's turns."
