"""`assign` on a region under heavy overload, at sizes that double.

The largest has the proportions of the public network Hessen-Asymmetric: about 5,000 nodes, 6,700
links, most of them one-way, 245 zones, 17,000 pairs, and a day's trips on an hour's capacities.
"""

import math
import time
from itertools import pairwise
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd
from scipy.spatial import Delaunay

import reservecap as rc
from benchmarks.measure import in_new_process, peak_megabytes, show

NODES = (625, 1250, 2500, 5000)


def region(nodes: int, power: float, saturation: float) -> rc.Network:
    """Roads between random places, with demand that would load the mean link to `saturation`."""
    rng = np.random.default_rng(0)
    places = rng.random((nodes // 5, 2)) * math.sqrt(nodes)  # km
    roads = nx.Graph()
    for corners in Delaunay(places).simplices.tolist():
        for u, v in zip(corners, corners[1:] + corners[:1], strict=True):
            roads.add_edge(u, v, weight=math.dist(places[u], places[v]))
    kept = nx.minimum_spanning_tree(roads)
    rows: list[tuple] = []
    for u, v, km in roads.edges(data="weight"):
        if kept.has_edge(u, v) or (km < 5 and rng.random() < 0.3):
            speed, flow = [(50, 900), (70, 1500), (110, 4000)][rng.integers(3)]
            for a, b in ((u, v), (v, u)):
                stops = [a, *(f"{a}.{b}.{n}" for n in range(rng.integers(1, 3))), b]
                seconds = 3600 * km / speed / (len(stops) - 1)
                rows += [(*ends, seconds, flow) for ends in pairwise(stops)]
    homes = rng.choice(len(places), nodes // 20, replace=False)
    rows += [(*ends, 60, None) for n in homes for ends in ((f"z{n}", n), (n, f"z{n}"))]
    links = pd.DataFrame(
        rows, columns=["from_node", "to_node", "free_flow_time", "saturation_flow"]
    )
    links = links.reset_index(names="link").assign(b=0.15, power=power)
    pairs = [
        (f"z{o}", f"z{d}", rng.lognormal() / (1 + math.dist(places[o], places[d]) / 5) ** 2)
        for o in homes
        for d in rng.choice(homes[homes != o], min(70, len(homes) - 1), replace=False)
    ]
    demand = pd.DataFrame(pairs, columns=["origin", "destination", "demand"])
    empty = rc.assign(rc.Network(links, demand), 1e-6).links
    scale = saturation * 1e-6 / (empty["flow"] / empty["capacity"]).mean()
    return rc.Network(links, demand.assign(demand=scale * demand["demand"]))


def measure(nodes: int, route_choice: str) -> dict[str, Any]:
    rc.assign(rc.town(4, route_choice="deterministic"))  # loads the compiled kernels
    network = region(nodes, 1.5, 100).replace(route_choice=route_choice)
    began = time.process_time()
    result = rc.assign(network)
    seconds, routes = time.process_time() - began, result.equilibrium.routes
    return {
        "route choice": route_choice,
        "nodes": network.links["from_node"].nunique(),
        "links": len(network.links),
        "pairs": len(network.demand),
        "links of routes": len(routes.links),
        "CPU s": seconds,
        "MB": peak_megabytes(),
        "residual": result.residual,
        "gap": result.relative_gap,
    }


def main() -> None:
    choices = ("logit", "deterministic")
    show("overload", [in_new_process(measure, n, choice) for choice in choices for n in NODES])
