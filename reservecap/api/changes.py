"""The tables of multipliers, expansions and tolls: out of a result, and back into a model."""

from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from reservecap._util.errors import InputError
from reservecap.assignment.equilibrium import Equilibrium
from reservecap.assignment.model import Model
from reservecap.network import Network
from reservecap.network.checks.tables import repeated
from reservecap.network.columns import from_frame
from reservecap.network.schema import column, shown
from reservecap.network.table import Table

Given: TypeAlias = pd.DataFrame | Table | None
PAIR = ["origin", "destination"]


def change_tables(state: Equilibrium, network: Network, *always: str) -> dict[str, pd.DataFrame]:
    """How the state's model differs from its network. A table named in `always` may be empty."""
    model, links = state.model, network.links
    added = np.nan_to_num(model.links["saturation_flow"] - links["saturation_flow"].to_numpy())
    added = np.where(abs(added - added.round(3)) < 1e-9, added.round(3), added)
    cost, toll = added * column("links", links, "expansion_cost"), model.links["toll"]
    tables = {
        "expansions": links[["link"]].assign(added=added, cost=cost)[added > 0],
        "tolls": links[["link"]].assign(toll=toll)[toll > 0],
    }
    found = {n: t.reset_index(drop=True) for n, t in tables.items() if len(t) or n in always}
    if not model.even:
        multiplier = (state.mu * model.demand / model.todays_demand).round(12)
        found["multipliers"] = network.demand[PAIR].assign(multiplier=multiplier)
    return found


def changed(
    model: Model, network: Network, multipliers: Given, expansions: Given, tolls: Given
) -> tuple[Model, float]:
    """The model with the changes, and the μ that the multipliers come to. Rows may be left out."""
    links = network.links[["link"]]
    if expansions is not None:
        flows = model.links["saturation_flow"]
        added = _values("expansions", expansions, links, "added", 0.0, np.isfinite(flows))
        model = model.with_column("saturation_flow", flows + added)
    if tolls is not None:
        model = model.with_column("toll", _values("tolls", tolls, links, "toll", 0.0))
    if multipliers is None:
        return model, 1.0
    factor = _values("multipliers", multipliers, network.demand[PAIR], "multiplier", 1.0)
    return model.with_demand(model.demand * factor)


def _values(
    name: str,
    given: Given,
    ids: pd.DataFrame,
    title: str,
    default: float,
    open_to: NDArray | None = None,
) -> NDArray:
    """The column `title` of a given table, in the order of `ids`."""
    table = (given if isinstance(given, Table) else from_frame(name, given)).typed()
    place = {key: n for n, key in enumerate(ids.itertuples(index=False, name=None))}
    keys = table.keys(*ids)
    rows = np.array([place.get(key, -1) for key in keys], int)
    home = "a link of the network" if "link" in ids else "a pair with demand in the network"

    def label(i: int) -> str:
        return " to ".join(map(shown, keys[i]))

    problems = [*table.problems, *repeated(table, *ids)]
    problems += table.say(
        (rows < 0) & np.array([all(key) for key in keys], bool),
        lambda i: f"{label(i)} is not {home}. Correct it, or delete the row.",
    )
    if open_to is not None:
        problems += table.say(
            (rows >= 0) & ~open_to[rows] & (table[title] > 0),
            lambda i: f"link {label(i)} has no limit to raise. Delete the row.",
        )
    if problems:
        raise InputError(*problems)
    values = np.full(len(ids), default)
    values[rows] = table[title]
    return values
