"""Seeded, irregular signalised towns of any size, for notebooks and benchmarks.

Junctions stand on a jittered grid from which some streets are missing. Every fourth street is a
two-lane arterial. Traffic drives on the right, and some approaches have a lane for left turns,
which then get a stage of their own, so a junction has 2 to 4 stages. Zones stand beside the
junctions and exchange trips by a gravity model with uneven weights.
"""

import math
from itertools import permutations

import networkx as nx
import numpy as np
import pandas as pd

from reservecap._util.errors import InputError
from reservecap.network.network import Network

BLOCK = 250.0  # metres between junctions
SPEED = 12.5  # m/s
LANE = 1800.0  # veh/h of green
TRIPS = 900.0  # veh/h, times junctions ** 0.65; trips lengthen as the town grows


def town(junctions: int, seed: int = 0, route_choice: str = "logit") -> Network:
    """A town with that many signalised junctions, timed by a rule of thumb."""
    if not isinstance(junctions, int | np.integer) or junctions < 2:
        raise InputError(f"junctions is {junctions!r}. A town has a whole number, 2 or more.")
    rng = np.random.default_rng(seed)
    streets = _streets(int(junctions), rng)
    zones = _add_zones(streets, rng)
    links, stages, turns = _lane_groups(streets, zones, rng)
    plan = _rule_of_thumb(links, stages)
    nodes = pd.DataFrame(
        [(n, round(z.real), round(z.imag), n not in zones) for n, z in streets.nodes(data="at")],
        columns=["node", "x", "y", "through"],
    )
    demand = _demand(streets, zones, TRIPS * junctions**0.65, rng)
    name, settings = f"town_{junctions}_{seed}", {"route_choice": route_choice}
    return Network(links, demand, stages, plan, turns, nodes, settings=settings, name=name)


def _streets(junctions: int, rng: np.random.Generator) -> nx.Graph:
    """Junctions, placed at complex numbers, and the two-way streets between them."""
    side = math.ceil(math.sqrt(junctions))
    streets = nx.Graph()
    for j in range(junctions):
        row, column = divmod(j, side)
        jitter = complex(*rng.uniform(-0.17, 0.17, 2))
        streets.add_node(f"J{j + 1}", at=BLOCK * (complex(column, row) + jitter))
        if column:
            streets.add_edge(f"J{j}", f"J{j + 1}", lanes=1 + (row % 4 == 1), axis=0)
        if row:
            streets.add_edge(f"J{j + 1 - side}", f"J{j + 1}", lanes=1 + (column % 4 == 1), axis=1)
    for u, v, street in list(streets.edges(data=True)):
        dispensable = street["lanes"] == 1 and min(streets.degree[u], streets.degree[v]) == 4
        if dispensable and rng.random() < 0.25:
            streets.remove_edge(u, v)
    return streets


def _add_zones(streets: nx.Graph, rng: np.random.Generator) -> list[str]:
    """Give some junctions a zone on a side that has no street."""
    free = [node for node in streets if streets.degree[node] < 4]
    count = min(len(free), max(2, round(3 * math.sqrt(len(streets)))))
    zones = []
    for number, index in enumerate(sorted(rng.choice(len(free), count, replace=False)), 1):
        node = free[index]
        at = streets.nodes[node]["at"]
        arms = np.array([streets.nodes[other]["at"] - at for other in streets[node]])
        side = min((1, 1j, -1, -1j), key=lambda way: (arms / abs(arms) / way).real.max())
        zones.append(f"Z{number}")
        streets.add_node(zones[-1], at=at + 0.4 * BLOCK * side)
        streets.add_edge(zones[-1], node, lanes=2, axis=int(side.real == 0))
    return zones


def _lane_groups(
    streets: nx.Graph, zones: list[str], rng: np.random.Generator
) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """The links, stages and turns tables."""
    at = dict(streets.nodes(data="at"))
    left_stage = {(node, axis): rng.random() < 0.35 for node in streets for axis in (0, 1)}
    links, served, exits = [], [], {}
    groups: dict[tuple[str, str], list[str]] = {}
    for u, v, street in streets.to_directed().edges(data=True):
        name, time = f"{u}-{v}", round(abs(at[v] - at[u]) / SPEED, 1)
        groups[u, v] = [name]
        if v in zones:
            links.append((name, u, v, time, math.nan))
            continue
        onward = [w for w in streets[v] if w != u]
        left = [w for w in onward if np.angle((at[w] - at[v]) / (at[v] - at[u])) > 0.8]
        links.append((name, u, v, time, round(street["lanes"] * LANE * rng.uniform(0.9, 1.05), -1)))
        served.append((v, 2 * street["axis"], name))
        exits[name] = (v, onward)
        if left_stage[v, street["axis"]] and 0 < len(left) < len(onward):
            groups[u, v].append(f"{name}L")
            links.append((f"{name}L", u, v, time, round(LANE * rng.uniform(0.85, 0.95), -1)))
            served.append((v, 2 * street["axis"] + 1, f"{name}L"))
            exits[name], exits[f"{name}L"] = (v, [w for w in onward if w not in left]), (v, left)
    turns = [(a, b) for a, (v, onward) in exits.items() for w in onward for b in groups[v, w]]
    # A junction where only one road has traffic still stops it, for pedestrians.
    for node in streets:
        if node not in zones and len({street["axis"] for street in streets[node].values()}) == 1:
            served.append((node, 4, ""))
    order = {node: index for index, node in enumerate(streets)}
    served.sort(key=lambda row: (order[row[0]], row[1]))
    stages = pd.DataFrame(served, columns=["junction", "stage", "link"])
    stages["stage"] = stages.groupby("junction")["stage"].rank(method="dense").astype(int)
    columns = ["link", "from_node", "to_node", "free_flow_time", "saturation_flow"]
    return (
        pd.DataFrame(links, columns=columns),
        stages,
        pd.DataFrame(turns, columns=["from_link", "to_link"]),
    )


def _rule_of_thumb(links: pd.DataFrame, stages: pd.DataFrame) -> pd.DataFrame:
    """Today's plan: a cycle of about 100 s, shared by width of road, with short turning stages."""
    served = stages.merge(links, on="link", how="left")
    width = served["saturation_flow"].fillna(0).where(~served["link"].str.endswith("L"), LANE / 4)
    weight = width.groupby([served["junction"], served["stage"]], sort=False).max()
    junction = weight.groupby("junction")
    spare = 100 - 12 * junction.transform("size")
    return (7 + spare * weight / junction.transform("sum")).round().reset_index(name="green")


def _demand(
    streets: nx.Graph, zones: list[str], total: float, rng: np.random.Generator
) -> pd.DataFrame:
    """A gravity model: uneven zones, and fewer trips the farther apart they are."""
    at = dict(streets.nodes(data="at"))
    sends, draws = (dict(zip(zones, rng.uniform(0.5, 1.5, len(zones)), strict=True)) for _ in "od")
    demand = pd.DataFrame(list(permutations(zones, 2)), columns=["origin", "destination"])
    weight = np.array(
        [sends[o] * draws[d] / (1 + abs(at[o] - at[d]) / (8 * BLOCK)) for o, d in demand.to_numpy()]
    )
    weight *= rng.lognormal(0, 0.4, len(weight))
    return demand.assign(demand=(total * weight / weight.sum()).round(1).clip(0.1))
