"""Each table against itself and the tables that it names."""

from collections.abc import Collection

import numpy as np
from numpy.typing import NDArray

from reservecap._util.errors import nearest
from reservecap.network.schema import SMALLEST, shown, split_route
from reservecap.network.table import Table


def node_ids(links: Table) -> set[str]:
    """The nodes of the network: the ends of its links."""
    return {*links["from_node"], *links["to_node"]} - {""}


def trips(demand: Table) -> NDArray:
    """Which rows of the demand table put traffic on the network."""
    return (demand["demand"] > 0) & (demand["origin"] != demand["destination"])


def repeated(table: Table, *titles: str, remedy: str = "Delete one of the two.") -> list[str]:
    """Rows that have the same values in `titles` as an earlier row."""
    keys = table.keys(*titles)
    if len(set(keys)) == len(keys):
        return []
    first: dict[tuple[str, ...], int] = {}
    again = [first.setdefault(key, i) != i and key[0] != "" for i, key in enumerate(keys)]

    def message(i: int) -> str:
        what = ", ".join(f"{title} {shown(table[title][i])}" for title in titles)
        return f"{what} is already in row {table.rows[first[keys[i]]]}. {remedy}"

    return table.say(again, message)


def not_found(word: str, known: Collection[str], home: Table) -> str:
    """The end of a message about an id that `home` lacks."""
    hint = nearest(word, known) if len(word) < 60 and len(known) < 20_000 else ""
    return f"{shown(word)} is not in {home.source}.{hint or ' Correct it, or add it there.'}"


def unknown(
    table: Table, title: str, known: Collection[str], home: Table, among: NDArray | bool = True
) -> list[str]:
    """Rows whose id in column `title` is not one of those `known` from the table `home`."""
    if not len(home) or not len(table):
        return []
    ids = table[title]
    wrong = np.array([word not in known for word in ids]) & (ids != "") & among
    return table.say(wrong, lambda i: f"{title} {not_found(ids[i], known, home)}")


def links(links: Table) -> list[str]:
    if links.readable and not len(links):
        return [f"{links.source} has no rows. Add one for each link."]
    return repeated(links, "link", remedy="Give each link an id of its own.")


def demand(demand: Table, links: Table) -> list[str]:
    nodes, used = node_ids(links), trips(demand)
    found = repeated(demand, "origin", "destination", remedy="Add them up, or delete one.")
    found += unknown(demand, "origin", nodes, links, used)
    found += unknown(demand, "destination", nodes, links, used)
    total = demand["demand"][used].sum()
    if total < SMALLEST and demand.readable and not demand.problems:
        found.append(
            f"{demand.source}: the total demand between different nodes is {total:g} veh/h. "
            "Give at least one pair some demand."
        )
    # The solvers square link times, so these must stay under the root of the largest float.
    digits = links["power"] * np.log10(max(total, 1) / links["saturation_flow"])
    return found + links.say(
        digits > 120,
        lambda i: (
            f"with power {links['power'][i]:g} and saturation_flow "
            f"{links['saturation_flow'][i]:g}, a demand of {total:g} veh/h would overflow the "
            "link's time. Check all three."
        ),
    )


def turns(turns: Table, links: Table) -> list[str]:
    start = dict(links.keys("link", "from_node"))
    end = dict(links.keys("link", "to_node"))
    found = unknown(turns, "from_link", start, links) + unknown(turns, "to_link", start, links)
    pairs = turns.keys("from_link", "to_link")

    def message(i: int) -> str:
        a, b = pairs[i]
        return (
            f"link {shown(a)} ends at node {shown(end[a])}, but link {shown(b)} starts at "
            f"{shown(start[b])}. Correct the turn, or the ends of the links."
        )

    apart = [bool(end.get(a) and start.get(b)) and end[a] != start[b] for a, b in pairs]
    return found + turns.say(apart, message)


def nodes(nodes: Table, links: Table) -> list[str]:
    found = repeated(nodes, "node") + unknown(nodes, "node", node_ids(links), links)
    half = (np.isnan(nodes["x"]) != np.isnan(nodes["y"])) & (not nodes.problems)
    return found + nodes.say(half, lambda i: "it has only one of x and y. Give both or neither.")


def stages(stages: Table, links: Table) -> list[str]:
    limit = dict(zip(links["link"], links["saturation_flow"], strict=True))
    found = repeated(stages, "junction", "stage", "link") + unknown(stages, "link", limit, links)
    served, owner = stages["link"], {}
    for link, junction in stages.keys("link", "junction"):
        if link and junction and link not in owner:
            owner[link] = junction
    found += stages.say(
        [bool(at) and owner.get(link, at) != at for link, at in stages.keys("link", "junction")],
        lambda i: (
            f"link {shown(served[i])} already has green at junction {shown(owner[served[i]])}. "
            "A link has one stop line: keep it at one junction, or split it into two links."
        ),
    )
    unlimited = [link in owner and bool(np.isnan(flow)) for link, flow in limit.items()]
    if len(limit) < len(links) or links.problems:
        return found
    found += _hindrances(links, owner)
    return found + links.say(
        unlimited,
        lambda i: (
            f"link {shown(links['link'][i])} has green in {stages.source} but no "
            "saturation_flow. Give it one."
        ),
    )


def _hindrances(links: Table, signalled: Collection[str]) -> list[str]:
    """Links whose columns for giving way, short lanes and blocking cannot take effect."""
    empty = np.full(len(links), np.nan)
    opposed, bay, flow = (
        ~np.isnan(links.cells.get(title, empty))
        for title in ("opposing_flow", "bay_storage", "blocking_flow")
    )
    blockers = [split_route(text) for text in links.cells.get("blocked_by", [""] * len(links))]
    blocked = np.array(list(map(bool, blockers)), bool)
    found = links.say(
        (opposed | blocked) & np.isnan(links["saturation_flow"]),
        lambda i: "it has opposing_flow or blocked_by but no saturation_flow. Give it one.",
    )
    found += links.say(
        [short and link not in signalled for short, link in zip(bay, links["link"], strict=True)],
        lambda i: "it has bay_storage but no signal. Give it green in a stage, or empty the cell.",
    )
    known, queues = set(links["link"]), {link for link in links["link"][flow] if link in signalled}
    wrong = [next((link for link in named if link not in queues), "") for named in blockers]

    def message(i: int) -> str:
        if wrong[i] not in known:
            return f"in blocked_by, {not_found(wrong[i], known, links)}"
        return (
            f"blocked_by names link {shown(wrong[i])}, whose queue is unknown. "
            "Give that link a blocking_flow, and green in a stage."
        )

    return found + links.say(list(map(bool, wrong)), message)


def plan(plan: Table, stages: Table) -> list[str]:
    found = repeated(plan, "junction", "stage")
    if not stages.readable or not len(plan):
        return found
    if not len(stages):
        return [
            *found,
            f"{plan.source} gives a plan, but the network has no stages. Add the stages table, "
            "or leave the plan out.",
        ]
    wanted, given = stages.keys("junction", "stage"), plan.keys("junction", "stage")
    known, timed = set(wanted), set(given)
    found += plan.say(
        [all(key) and key not in known for key in given],
        lambda i: f"{_stage(given[i])} is not in {stages.source}. Correct it, or add it there.",
    )
    empty = np.isnan(plan["green"])
    if empty.all() or plan.problems:
        return found
    found += plan.say(empty, lambda i: "green is empty. Give every stage a green, or none.")
    row = {key: i for i, key in reversed(list(enumerate(wanted)))}
    return found + stages.say(
        [all(key) and key not in timed and row[key] == i for i, key in enumerate(wanted)],
        lambda i: f"{_stage(wanted[i])} has no green in {plan.source}. Add a row for it there.",
    )


def _stage(key: tuple[str, ...]) -> str:
    return f"junction {shown(key[0])}, stage {shown(key[1])}"
