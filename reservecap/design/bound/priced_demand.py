"""The left side of the bound: the least that the demand must pay, at given prices on the links.

Trips are taken in groups, each of which is loaded as a whole and scaled by one multiplier.

    growth        groups                                        multipliers
    uniform       origins                                       one for all
    origin, pair  origins, or pairs                             one each, from 1 to the most
    destination   origins' trips of today, and their new ones   1, and one each from 0 up
"""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from reservecap.assignment.equilibrium import Equilibrium
from reservecap.assignment.model import Model
from reservecap.assignment.routes import Routes
from reservecap.design.bound.share_limits import cheapest_shares
from reservecap.design.options import Options


class PricedDemand:
    """The ways to load a model's demand. `shares` limit those of its routes, if they are fixed."""

    def __init__(self, model: Model, options: Options, shares: tuple[NDArray, NDArray]) -> None:
        self.model, self.growth, self.shares = model, options.growth, shares
        self.group = np.arange(len(model.demand)) if self.growth == "pair" else model.origin
        self.trips = np.bincount(self.group, model.demand)
        count, part = len(self.trips), self.trips / self.trips.sum()
        # Each multiplier has a range and adds its `worth` to μ; each group has a `multiplier`.
        self.worth, self.multiplier = part, np.arange(count)
        self.low, self.high = np.ones(count), np.full(count, float(options.max_growth))
        if self.growth == "uniform":
            self.worth, self.multiplier = np.ones(1), np.zeros(count, int)
            self.low, self.high = np.zeros(1), np.full(1, np.inf)
        elif self.growth == "destination":
            self.worth, self.multiplier = np.r_[part, part], np.arange(2 * count)
            self.low, self.high = np.r_[self.low, 0 * part], np.r_[self.low, self.high - 1]

    def carried(self, state: Equilibrium) -> sparse.csr_array:
        """Groups × links: the flows at a multiplier of 1, on the routes of an equilibrium."""
        grown = state.mu * (state.model.demand / self.model.demand)
        flows = self._flows(state.routes, state.route_flow / grown[state.routes.pair])
        return sparse.vstack([flows, flows]).tocsr() if self.growth == "destination" else flows

    def cheapest(self, tolls: NDArray) -> sparse.csr_array:
        """Groups × links: the flows at a multiplier of 1 that pay least."""
        model, routes = self.model, self.model.routes
        if model.graph:
            routes = Routes.quickest(model.graph, 1e3 * tolls / tolls.max())
            part = np.ones(len(routes))
        else:
            part = cheapest_shares(routes, routes.times(tolls), *self.shares)
        flows = self._flows(routes, part * model.demand[routes.pair])
        if self.growth != "destination":
            return flows
        order = np.lexsort((np.bincount(routes.pair, part * routes.times(tolls)), self.group))
        added = np.zeros(len(order))
        added[order[np.unique(self.group[order], return_index=True)[1]]] = self.trips
        return sparse.vstack([flows, self._flows(routes, part * added[routes.pair])]).tocsr()

    def affordable(self, paid: NDArray, capacity: float) -> float:
        """The greatest μ that pays no more than `capacity`, if each group pays `paid` a unit."""
        if self.growth == "uniform":
            return capacity / need if (need := float(paid.sum())) > 0 else np.inf
        gain = self.worth * (self.high - self.low)
        more = knapsack(gain, paid * (self.high - self.low), capacity - paid @ self.low)
        return float(self.worth @ self.low) + more

    def _flows(self, routes: Routes, flow: NDArray) -> sparse.csr_array:
        where = (self.group[routes.pair], np.arange(len(routes)))
        return sparse.csr_array((flow, where), (len(self.trips), len(routes))) @ routes.incidence


def knapsack(gain: NDArray, cost: NDArray, budget: float) -> float:
    """The most gain within a budget, from items that may be taken in part."""
    free, gain, cost = gain[cost <= 0].sum(), gain[cost > 0], cost[cost > 0]
    order = np.argsort(-gain / cost)
    left = budget - (np.cumsum(cost[order]) - cost[order])
    return float(free + gain[order] @ (left / cost[order]).clip(0, 1))
