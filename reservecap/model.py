"""A network as the arrays that solvers take."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from reservecap.choices import Choices
from reservecap.compiled import kernel
from reservecap.graph import TurnGraph
from reservecap.linktime import LINK
from reservecap.network import Network
from reservecap.routes import Routes
from reservecap.settings import per_second
from reservecap.signals import Signals


class Wiring(NamedTuple):
    """Signals as kernels take them."""

    junction: NDArray  # of each stage
    intergreen: NDArray
    link_junction: NDArray
    overlap: NDArray  # of each link
    link: NDArray  # these three list who has green when
    stage: NDArray
    share: NDArray


@kernel
def apply_plan(links: NDArray, wiring: Wiring, greens: NDArray) -> None:
    """Set the cycle and the green share of every link that has a signal."""
    cycle, green = np.zeros(len(greens)), wiring.overlap.copy()
    for s in range(len(greens)):
        cycle[wiring.junction[s]] += greens[s] + wiring.intergreen[s]
    for i in range(len(wiring.link)):
        green[wiring.link[i]] += wiring.share[i] * greens[wiring.stage[i]]
    for a in range(len(links)):
        if wiring.link_junction[a] >= 0:
            links[a].cycle = cycle[wiring.link_junction[a]]
            links[a].share = green[a] / links[a].cycle


@dataclass(frozen=True, eq=False)
class Model:
    """Links, signals, demand and one route set."""

    links: NDArray  # of dtype LINK, before any plan
    signals: Signals
    demand: NDArray  # of each pair, in veh/h
    origin: NDArray  # of each pair, numbered from 0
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
        origin, alpha = demand["origin"].factorize()[0], per_second(settings.alpha)
        return cls(
            links, signals, volumes, origin, routes, graph, alpha, 1.0 * settings.max_saturation
        )

    @cached_property
    def wiring(self) -> Wiring:
        signals, serves = self.signals, self.signals.serves.tocoo()
        return Wiring(
            signals.junction.astype(int),
            signals.intergreen,
            signals.link_junction,
            signals.overlap,
            serves.row.astype(int),
            serves.col.astype(int),
            serves.data,
        )

    @cached_property
    def choices(self) -> Choices:
        return Choices.build(self.routes, self.demand)

    @property
    def has_capacities(self) -> bool:
        """Whether a link has a real limit: some published networks give every link capacity 1."""
        flows = self.links["saturation_flow"]
        return bool((flows[np.isfinite(flows)] != 1).any())

    def timed(self, greens: NDArray) -> NDArray:
        """The links under a plan."""
        links = self.links.copy()
        apply_plan(links, self.wiring, greens)
        return links

    def grown(self, time: NDArray) -> "Model":
        """The model with each pair's quickest route; the very same object if none is new."""
        routes = self.routes.grown(self.graph, time) if self.graph else self.routes
        return self if routes is self.routes else replace(self, routes=routes)
