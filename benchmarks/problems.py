"""The time of each other design problem on 100 junctions, as a ratio to the paper's problem."""

from functools import partial
from typing import Any

import reservecap as rc
from benchmarks.measure import show, timed

PROBLEMS: dict[str, dict[str, Any]] = {
    "plain": {},
    "pair": {"growth": "pair"},
    "origin": {"growth": "origin"},
    "destination": {"growth": "destination"},
    "equity": {"equity": 1.5},
    "budget": {"budget": 10_000},
    "lanes": {"budget": 10_000},
    "tolls": {"max_toll": 300},
}


def main() -> None:
    rows = []
    for route_choice in ("logit", "deterministic"):
        town = rc.town(100, route_choice=route_choice)
        lanes = town.replace(links=town.links.assign(lane_flow=900))
        rc.optimize(rc.town(4, route_choice=route_choice))  # loads the compiled kernels
        seconds = {}
        for name, options in PROBLEMS.items():
            network = lanes if name == "lanes" else town
            best, seconds[name] = timed(partial(rc.optimize, network, **options))
            rows.append(
                {
                    "route choice": route_choice,
                    "problem": name,
                    "seconds": seconds[name],
                    "times plain": seconds[name] / seconds["plain"],
                    "mu": best.mu,
                    "bound": best.upper_bound,
                }
            )
    show("problems", rows)
