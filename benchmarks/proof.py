"""The gap that branching leaves, and the share of `optimize` that the plain bound takes."""

import time
from types import SimpleNamespace
from typing import Any
from unittest.mock import patch

import reservecap as rc
from benchmarks.measure import show
from reservecap.api import optimise
from reservecap.api.bound import with_bound
from reservecap.design.bound import branching

SECONDS = 20  # of processor time, so that a busy machine gives the same gaps
OPTIONS: list[dict[str, Any]] = [
    {},
    {"growth": "pair"},
    {"growth": "origin"},
    {"growth": "destination"},
    {"equity": 1.5},
    {"budget": 1000},
    {"max_toll": 300},
]


def bounded(network: rc.Network, **options: Any) -> tuple[rc.Result, float, float]:
    """The result, and the seconds of processor time for its bound and for all of it."""
    spent = []

    def clocked(*arguments: Any) -> rc.Result:
        began = time.process_time()
        result = with_bound(*arguments)
        spent.append(time.process_time() - began)
        return result

    began = time.process_time()
    with patch.object(optimise, "with_bound", clocked):
        result = rc.optimize(network, **options)
    return result, spent[0], time.process_time() - began


def proof(name: str, network: rc.Network, **options: Any) -> dict[str, Any]:
    plain = rc.optimize(network, **options)
    with patch.object(branching, "time", SimpleNamespace(monotonic=time.process_time)):
        result, seconds, _ = bounded(network, prove=SECONDS, **options)
    row = {"problem": name, "search": f"{plain.mu:.5f}", "plain bound": f"{plain.upper_bound:.5f}"}
    row |= {"mu": f"{result.mu:.5f}", "bound": f"{result.upper_bound:.5f}"}
    return row | {"closed": result.optimal, "nodes": result.proof["nodes"], "seconds": seconds}


def share(junctions: int, route_choice: str, **options: Any) -> dict[str, Any]:
    result, seconds, total = bounded(rc.town(junctions, route_choice=route_choice), **options)
    row = {"junctions": junctions, "choice": route_choice, "options": options, "gap": result.gap}
    return row | {"seconds": seconds, "share of optimize": seconds / total}


def main() -> None:
    paper = rc.load("allsop_charlesworth")
    rows = [proof(f"paper, {a}", paper.replace(alpha=a)) for a in ("1/h", "10/h", "1/min", "0.1/s")]
    rows += [proof(f"paper, {o}", paper, **{o: True}) for o in ("continuous", "common_cycle")]
    for town in map(rc.town, (4, 9, 16)):
        rows.append(proof(town.name, town.replace(routes=rc.optimize(town).routes)))
    show("proof", rows)
    rows = [share(100, "logit", **options) for options in OPTIONS]
    show("bound", [*rows, share(100, "deterministic")])
