"""The problem that some options make of a network."""

import numpy as np
import pandas as pd

from reservecap._util.errors import InputError
from reservecap.assignment.model import Model
from reservecap.design.limits import Limit, Problem, Today, TodaysDelay
from reservecap.design.options import Options
from reservecap.design.options.destination import DestinationChoice, TimesAsExpected
from reservecap.design.options.equity import Equity
from reservecap.design.options.expansion import Budget, Expansion
from reservecap.design.options.growth import Growth
from reservecap.design.options.tolls import Tolls
from reservecap.design.variables import Block, Demand, Multiplier
from reservecap.network.schema import column


def build(options: Options, model: Model, links: pd.DataFrame, delay_limit: bool) -> Problem:
    """`model` is the network as it is today, and `links` is its table."""
    demand = _demand(options, model)
    blocks: list[Block] = []
    limits: list[Limit] = [TodaysDelay(Today(model))] if delay_limit else []
    if isinstance(demand, DestinationChoice):
        limits.append(TimesAsExpected(demand.pace))
    if options.equity is not None:
        limits.append(Equity(Today(model), options.equity))
    if options.budget is not None:
        blocks.append(expansion := _expansion(model, links, options.budget))
        limits.append(Budget(expansion))
    if options.max_toll is not None:
        limited = np.isfinite(model.links["saturation_flow"])
        tolled = links["tollable"].to_numpy() if "tollable" in links else limited
        if not tolled.any():
            raise InputError(
                "The column tollable marks no link. Write true where a toll may stand."
            )
        blocks.append(Tolls(np.flatnonzero(tolled), options.max_toll))
    return Problem(demand, tuple(blocks), tuple(limits), retime=bool(model.signals.junctions))


def _demand(options: Options, model: Model) -> Demand:
    if options.growth == "uniform":
        return Multiplier()
    flows = model.links["saturation_flow"]
    unit = 0.05 * float(np.median(flows[np.isfinite(flows)]))  # a tenth of a usual capacity
    group = np.arange(len(model.demand)) if options.growth == "pair" else model.origin
    growth = (model.demand, group, options.max_growth, unit)
    if options.growth == "destination":
        return DestinationChoice(*growth, model.alpha)
    return Growth(*growth)


def _expansion(model: Model, links: pd.DataFrame, budget: float) -> Expansion:
    rows = np.flatnonzero(np.isfinite(model.links["saturation_flow"]))
    cost, most, lane = (
        column("links", links, title)[rows]
        for title in ("expansion_cost", "max_expansion", "lane_flow")
    )
    today, none = model.links["saturation_flow"][rows], np.zeros(len(rows))
    block = Expansion(rows, today, cost, lane, none, none, budget)
    return block.between(none, np.nan_to_num(most, nan=np.inf))
