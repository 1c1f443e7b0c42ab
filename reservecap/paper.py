"""The tables of Başkan, Ozan and Ceylan (2019), published beside computed."""

from collections.abc import Iterable
from typing import Any

import pandas as pd

from reservecap._util.errors import InputError, require_within
from reservecap._util.progress import bar
from reservecap._util.resources import shipped
from reservecap.api import assign, optimize
from reservecap.formats import load
from reservecap.network import Network
from reservecap.network.published import CYCLES, DEMAND, MU, OBJECTIVE, PAIRS, SCALED_DEMAND
from reservecap.results import Result

__all__ = [
    "DEMAND",
    "MU",
    "OBJECTIVE",
    "PAIRS",
    "SCALED_DEMAND",
    "harmony_runs",
    "network",
    "table1",
    "table2",
    "table3",
    "table4",
]

_FOLDER = shipped("data") / "allsop_charlesworth"


def network() -> Network:
    """Our reconstruction of the Allsop and Charlesworth network, under the plan of Table 3."""
    return load(_FOLDER)


def table1() -> pd.DataFrame:
    """Demand in veh/h, with origins down and destinations across; NaN from a zone to itself."""
    matrix = network().demand.pivot(index="origin", columns="destination", values="demand")
    return matrix.fillna(0).mask(matrix.index.to_numpy()[:, None] == matrix.columns.to_numpy())


def table2() -> pd.DataFrame:
    """Each link's free-flow time in seconds and saturation flow in veh/h, by junction."""
    roads = network()
    junctions = roads.stages[["junction", "link"]].drop_duplicates()
    table = roads.links.merge(junctions, on="link").sort_values("junction", kind="stable")
    times = {"free_flow_time": int, "saturation_flow": int}
    return table[["junction", "link", *times]].astype(times).reset_index(drop=True)


def table3(**results: Result) -> pd.DataFrame:
    """μ, cycles and greens in seconds: the published plan, then each result under its keyword."""
    blocks = {"published": _block(network().plan, MU, CYCLES)}
    for name, result in results.items():
        plan = result.plan
        cycles = plan.groupby("junction", sort=False)["cycle"].first()
        blocks[name] = _block(plan, result.mu, cycles)
    table = pd.concat(blocks, names=["plan"])
    whole = [name for name in table.columns[1:] if not (table[name] % 1).any()]
    return table.astype(dict.fromkeys(whole, "Int64"))


def _block(plan: pd.DataFrame, mu: float, cycles: Iterable[float]) -> pd.DataFrame:
    greens = plan.pivot(index="junction", columns="stage", values="green").add_prefix("stage ")
    greens = greens.loc[plan["junction"].unique()].rename_axis(columns=None)
    return greens.assign(mu=mu, cycle=list(cycles))[["mu", "cycle", *greens]]


def table4(result: Result | None = None) -> pd.DataFrame:
    """Published and computed flows in veh/h, and saturations in per cent.

    Without `result`, the computed columns are the equilibrium of the published plan and μ.
    """
    printed = pd.read_csv(_FOLDER / "published" / "table4.csv", dtype={"link": str})
    links = (assign(network(), MU) if result is None else result).links.set_index("link")
    if not printed["link"].isin(links.index).all():
        raise InputError("Table 4 needs a result on the paper's network, allsop_charlesworth.")
    links = links.loc[printed["link"]].reset_index()
    return printed[["link"]].assign(
        published_flow=printed["flow"],
        flow=links["flow"],
        flow_error=links["flow"] - printed["flow"],
        published_saturation=printed["saturation_percent"],
        saturation=100 * links["saturation"],
    )


def harmony_runs(
    seeds: int | Iterable[int] = 30, network: Network | None = None, **harmony: Any
) -> pd.DataFrame:
    """Harmony Search once for each seed, or for the seeds 0 to `seeds` − 1.

    `harmony` changes the paper's settings, as in `optimize`. In each row `mu` is the reserve
    capacity of the plan found, and `search_mu`, `z` and `penalty` are those of the best harmony.
    """
    if not isinstance(seeds, Iterable):
        require_within("seeds", seeds, 1, 1e6, whole=True)
        seeds = range(seeds)
    seeds, rows = list(seeds), []
    network = load(_FOLDER) if network is None else network
    if network.stages.empty:
        raise InputError("stages.csv: there are no signals, so there is nothing to search.")
    with bar(len(seeds), "Seeds") as progress:
        for seed in seeds:
            run = optimize(network, "harmony", seed=seed, **harmony)
            if run.interrupted:  # a shortened run would bias the distribution
                raise KeyboardInterrupt
            last = run.history.iloc[-1]
            penalty = last["penalty"] if last["penalty"] > 1e-12 else 0.0
            rows.append((seed, run.mu, last["mu"], last["best"], penalty, run.residual))
            progress.update()
    return pd.DataFrame(rows, columns=["seed", "mu", "search_mu", "z", "penalty", "residual"])
