"""Our plans and flows beside SUMO's."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from itertools import product

import numpy as np
import pandas as pd

from reservecap._util.errors import InputError, require_within
from reservecap._util.progress import bar
from reservecap.sumo.simulator import Simulator


def compare(
    simulator: Simulator,
    plans: Mapping[str, str],
    seeds: Iterable[int] = range(1, 6),
    scales: Iterable[float] = (1.0, 1.2),
    reroute: bool = False,
    jobs: int = 1,
) -> pd.DataFrame:
    """One row for each simulation of today's signals, Webster's, and `plans` (name: XML text).

    Webster's plan is made anew for each scale of demand; each of `plans` serves all scales.
    `jobs` simulations run at once.
    """
    seeds, scales = list(seeds), list(dict.fromkeys(scales))
    if not seeds or not scales or {"today", "webster"} & plans.keys():
        raise InputError("Give a seed and a scale, and call no plan 'today' or 'webster'.")
    require_within("jobs", jobs, 1, 1024, whole=True)
    cases: list[tuple[float, tuple[str, str | None], int]] = []
    for scale in scales:
        signals = {"today": None, "webster": simulator.webster(scale), **plans}
        cases += product([scale], signals.items(), seeds)

    def row(case: tuple[float, tuple[str, str | None], int]) -> dict[str, object]:
        scale, (name, text), seed = case
        run = simulator.run(text, seed, scale, reroute)
        progress.update()
        return {"scale": scale, "plan": name, "seed": seed, **run._asdict()}

    with bar(len(cases), "Simulating") as progress, ThreadPoolExecutor(jobs) as pool:
        runs = pd.DataFrame(list(pool.map(row, cases)))
    return runs.assign(delay=runs["time_loss"] + runs["depart_delay"])


def summarise(runs: pd.DataFrame) -> pd.DataFrame:
    """Means over the seeds, with the standard deviations of vehicles served and of delay."""
    groups = runs.groupby(["scale", "plan"], sort=False)
    means = ["vehicles", "served", "time_loss", "depart_delay", "delay", "unfinished", "teleports"]
    table = groups[means].mean()
    for column in ("served", "delay"):
        table.insert(table.columns.get_loc(column) + 1, f"{column}_sd", groups[column].std())
    return table.reset_index()


def link_counts(simulator: Simulator, links: pd.DataFrame) -> pd.DataFrame:
    """Each edge's flow in a result's `links` beside the count on the scenario's own routes.

    Both are in veh/h, and GEH = sqrt(2(m − c)² / (m + c)). Edges that neither uses are left out.
    """
    counted: dict[str, float] = defaultdict(float)
    for route, flow in simulator.demand.route_flows().items():
        for edge in route:
            counted[edge] += flow
    modelled = links["flow"].groupby(links["link"].str.partition(">")[0]).sum().drop("")
    table = pd.DataFrame({"counted": pd.Series(counted), "modelled": modelled}).fillna(0.0)
    table = table[table.sum(axis=1) >= 0.5]
    geh = np.sqrt(2 * (table["modelled"] - table["counted"]) ** 2 / table.sum(axis=1))
    return table.assign(geh=geh).rename_axis("edge").reset_index()
