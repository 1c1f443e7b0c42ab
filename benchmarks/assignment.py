"""City-size assignment, beside Barzilai-Borwein steps and plain averaging in SciPy."""

import os
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

import reservecap as rc
from benchmarks.measure import in_new_process, peak_megabytes, show, timed
from reservecap.assignment.equilibrium import TOLERANCE
from reservecap.assignment.model import Model
from reservecap.assignment.solvers import solve

CITIES = ("Anaheim", "Berlin-Friedrichshain", "Chicago-Sketch")
NO_PLAN = np.zeros(0)
LIMIT = 10.0  # seconds that plain averaging may take


class Plain:
    """Logit loading with sparse matrices, both stored by rows, and nothing done twice."""

    def __init__(self, model: Model) -> None:
        self.by_route = model.routes.incidence
        self.by_route.indices = self.by_route.indices.astype(np.int32)
        self.by_route.indptr = self.by_route.indptr.astype(np.int32)
        self.by_link = self.by_route.T.tocsr()
        self.model, self.pair = model, model.routes.pair
        self.first = np.flatnonzero(np.diff(self.pair, prepend=-1))
        self.free, self.b, self.power, self.capacity = (
            model.links[name].copy() for name in ("free_time", "b", "power", "saturation_flow")
        )

    def load(self, flow: NDArray) -> NDArray:
        """Route flows, at the link times of `flow`."""
        cost = self.by_route @ (self.free * (1 + self.b * (flow / self.capacity) ** self.power))
        cost -= np.minimum.reduceat(cost, self.first)[self.pair]
        pull = np.exp(-self.model.alpha * cost)
        return pull * (self.model.demand / np.bincount(self.pair, pull))[self.pair]

    def iterate(self, rule: Callable[..., float], limit: float) -> tuple[NDArray, float, int]:
        """Average link flows by `rule`, which is cheaper than averaging route flows."""
        began, flow = time.perf_counter(), self.by_link @ self.load(np.zeros(len(self.free)))
        last_flow = last_gap = flow
        for n in range(1, 10**7):
            gap = self.by_link @ self.load(flow) - flow
            if (residual := abs(gap).max()) <= TOLERANCE or time.perf_counter() - began > limit:
                break
            step = rule(n, flow - last_flow, last_gap - gap) if n > 1 else 0.5
            last_flow, last_gap, flow = flow, gap, flow + step * gap
        return flow, residual, n


def averaging(n: int, moved: NDArray, change: NDArray) -> float:
    return 1 / (n + 1)


def short_bb(n: int, moved: NDArray, change: NDArray) -> float:
    step = moved @ change / (change @ change)
    return min(step, 1) if step > 0 else 1 / (n + 1)


def long_bb(n: int, moved: NDArray, change: NDArray) -> float:
    step = moved @ moved / (moved @ change)
    return min(step, 1) if step > 0 else 1 / (n + 1)


def read(city: str) -> rc.Network:
    folder = Path(os.environ["RESERVECAP_NETWORKS"], "tntp", city)
    return rc.load(next(folder.glob("*_net.tntp")))


def whole_run(city: str) -> dict[str, Any]:
    rc.assign(rc.town(4))  # loads the compiled kernels
    network, reading = timed(lambda: read(city))
    result, seconds = timed(lambda: rc.assign(network))
    return {
        "network": city,
        "links": len(network.links),
        "pairs": len(network.demand),
        "routes": len(result.equilibrium.routes),
        "reading s": reading,
        "assigning s": seconds,
        "MB": peak_megabytes(),
        "residual": result.residual,
    }


def same_routes(city: str) -> list[dict[str, Any]]:
    """Each solver starts from the empty network. Building its route structure is timed apart."""
    model = rc.assign(read(city)).equilibrium.model

    def unbuilt() -> Model:
        return replace(model, routes=replace(model.routes))

    ours, seconds = timed(partial(solve, model, NO_PLAN, 1.0), 9)
    setup = timed(lambda: unbuilt().choices, 9)[1]
    rows = [("Newton", setup, seconds, len(ours.residuals) - 1, ours.residual)]
    plain, building = timed(lambda: Plain(unbuilt()), 9)
    rules = {"BB, short step": short_bb, "BB, long step": long_bb, "plain averaging": averaging}
    for name, rule in rules.items():
        (flow, residual, steps), taken = timed(run := partial(plain.iterate, rule, LIMIT))
        if residual <= TOLERANCE:
            np.testing.assert_allclose(flow, ours.flow, atol=1e-4)
            taken = timed(run, 9)[1]
        else:
            name += ", cut off"
        rows.append((name, building, taken, steps, residual))
    return [
        {
            "network": city,
            "solver": name,
            "set-up ms": 1000 * before,
            "solving ms": 1000 * taken,
            "steps": steps,
            "residual": residual,
            "times slower": taken / seconds,
            "with set-up": (before + taken) / (setup + seconds),
        }
        for name, before, taken, steps, residual in rows
    ]


def tiled(copies: int) -> dict[str, Any]:
    """Chicago Sketches side by side: a problem as hard, with that many times the routes."""
    rc.assign(rc.town(4))
    one = read(CITIES[-1])

    def repeated(table: pd.DataFrame, *ids: str) -> pd.DataFrame:
        parts = [table.assign(**{c: table[c] + f"/{n}" for c in ids}) for n in range(copies)]
        return pd.concat(parts, ignore_index=True)

    network = rc.Network(
        repeated(one.links, "link", "from_node", "to_node"),
        repeated(one.demand, "origin", "destination"),
        nodes=repeated(one.nodes, "node"),
    )
    result, seconds = timed(lambda: rc.assign(network))
    model = result.equilibrium.model
    return {
        "copies": copies,
        "routes": len(model.routes),
        "with generation s": seconds,
        "on its routes s": timed(lambda: solve(model, NO_PLAN, 1.0), 3)[1],
        "MB": peak_megabytes(),
    }


def main() -> None:
    if not os.environ.get("RESERVECAP_NETWORKS"):
        print("\nassignment: skipped, as RESERVECAP_NETWORKS is not set (docs/development.md)")
        return
    show("assignment", [in_new_process(whole_run, city) for city in CITIES])
    show("same routes", [row for city in CITIES for row in same_routes(city)])
    show("ten times the size", [in_new_process(tiled, copies) for copies in (1, 10)])
