"""A network as the arrays that solvers take."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from reservecap.graph import TurnGraph
from reservecap.linktime import LINK
from reservecap.network import Network
from reservecap.routes import Routes
from reservecap.settings import per_second
from reservecap.signals import Signals


@dataclass(frozen=True, eq=False)
class Model:
    """Links, signals, demand and one route set."""

    links: NDArray  # of dtype LINK, before any plan
    signals: Signals
    demand: NDArray  # of each pair, in veh/h
    routes: Routes
    graph: TurnGraph | None  # where new routes come from; None if the set is fixed
    alpha: float  # in 1/s
    max_saturation: float

    @classmethod
    def build(cls, network: Network) -> "Model":
        """The model of a network, on its given routes or else the quickest on empty roads."""
        table, demand, settings = network.links, network.demand, network.settings
        signals = Signals.build(table, network.stages, network.plan, settings)
        links = np.zeros(len(table), LINK)
        links["free_time"] = table["free_flow_time"]
        links["saturation_flow"] = table["saturation_flow"].fillna(np.inf)
        links["b"], links["power"], links["share"] = table["b"], table["power"], 1.0
        if settings.delay == "signal":
            links["period"][signals.link_junction >= 0] = settings.period / 3600
        given, graph = network.routes, None
        if len(given):
            routes = Routes.given(given, table, demand)
        else:
            graph = TurnGraph(table, network.turns, network.nodes, demand)
            routes = Routes.quickest(graph, links["free_time"])
        volumes = demand["demand"].to_numpy(float, copy=True)
        alpha = per_second(settings.alpha)
        return cls(links, signals, volumes, routes, graph, alpha, float(settings.max_saturation))

    def timed(self, greens: NDArray) -> NDArray:
        """The links under a plan."""
        links = self.links.copy()
        links["share"], links["cycle"] = self.signals.timing(greens)
        return links

    def grown(self, time: NDArray) -> "Model":
        """The model with each pair's quickest route; the very same object if none is new."""
        routes = self.routes.grown(self.graph, time) if self.graph else self.routes
        return self if routes is self.routes else replace(self, routes=routes)
