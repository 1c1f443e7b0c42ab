"""Lane groups and the flow that each can discharge.

A lane discharges one vehicle every  h = 3600/s + SPACING·(1/v − 1/FULL_SPEED)  seconds, where s is
the assumed saturation flow and v the lowest speed limit on the way through the junction. A
movement that must yield keeps the share  exp(−gap·q)  of that, q being today's opposing flow
while both may go (Siegloch's form of gap acceptance). At a signal, the vehicles that wait inside
the junction also leave once a cycle.

Movements form one group if they share lanes and have green together. Today's flows are spread
over the lanes so as to load them evenly; a group owns the part of each lane that it loads.
"""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import networkx as nx
import numpy as np
from numpy.typing import NDArray

from reservecap.sumo.assumptions import Assumptions
from reservecap.sumo.programmes import Programme
from reservecap.sumo.roads import Movement, Roads, lane_time

SPACING = 7.5  # m of queue for each car, SUMO's default
FULL_SPEED = 13.89  # m/s above which a queue discharges no faster
GIVE_WAY_SPEED = 8.0  # m/s at which a minor road is entered even when nothing comes
LEAST_SHARE = 0.05  # of its flow that a yielding movement keeps however busy the junction
LEAST_LANES = 0.25  # owned by a group that hardly uses a shared lane today
IDLE_FLOW = 0.1  # veh/h added to each movement, so that unused ones have a place too
PRIORITY, YIELDING = "GOMZ", "gsom=w"  # SUMO's letters for the state of a connection


class LaneGroup(NamedTuple):
    edge: str
    onward: list[str]  # the edges that it leads to
    time: float  # along the edge and across the junction
    saturation_flow: float  # NaN for no limit
    programme: Programme | None
    shares: NDArray  # of the saturation flow, in each phase; one value where there is no signal

    @property
    def id(self) -> str:
        """Such as `a>b|c`. SUMO allows neither sign in an id."""
        return f"{self.edge}>{'|'.join(self.onward)}"


class Lanes:
    """Builds lane groups, given each movement's flow today in veh/h."""

    def __init__(self, roads: Roads, flows: Mapping[Movement, float], assume: Assumptions) -> None:
        self.roads, self.flows, self.assume = roads, flows, assume
        self.traffic: dict[Any, list[tuple[Any, float]]] = {}  # by node: connections, flows
        for movement, flow in flows.items():
            connections = roads.connections(movement)
            here = self.traffic.setdefault(connections[0].getJunction(), [])
            here += [(connection, flow / len(connections)) for connection in connections]

    def groups(self, edge: str, onward: list[str]) -> list[LaneGroup]:
        """The lane groups by which an edge leads to the edges `onward`."""
        connections = [self.roads.connections((edge, to)) for to in onward]
        programmes = [next(filter(None, map(self.roads.programme, c)), None) for c in connections]
        programme = next(filter(None, programmes), None)
        weights = phase_weights(programme)
        # Movements × lanes: the unhindered flow, and the flow in each phase.
        full = np.zeros((len(onward), self.roads.edges[edge].getLaneNumber()))
        rates = np.zeros((*full.shape, len(weights)))
        for m, movement in enumerate(connections):
            for connection in movement:
                at, flow = (m, connection.getFromLane().getIndex()), self._discharge(connection)
                full[at] = max(full[at], flow)
                rates[at] = np.maximum(rates[at], flow * self._shares(connection))
        capacity = rates @ weights
        flows = np.array([self.flows.get((edge, to), 0) + IDLE_FLOW for to in onward])
        spread = balance(flows, capacity)
        load = _ratio(spread, capacity)

        groups = []
        for members in _together(rates > 0, programmes):
            lanes = full[members].any(axis=0)
            owned = load[members].sum(axis=0) / load.sum(axis=0)[lanes].max()
            owned *= max(1, LEAST_LANES / owned.sum())
            saturation = owned @ _mixed(spread[members], full[members])
            by_phase = [
                owned @ _mixed(spread[members], rate) for rate in rates[members].transpose(2, 0, 1)
            ]
            shares = np.minimum(np.array(by_phase) / saturation, 1).round(6)
            signal = programmes[members[0]]
            if signal is None:
                shares = np.array([shares @ weights])
            free = all(c.getState() in PRIORITY for m in members for c in connections[m])
            if free and not signal and self.roads.edges[edge].getLength() < self.assume.short_edge:
                saturation = math.nan
            crossings = [
                sum(map(lane_time, self.roads.crossing(connections[m][0]))) for m in members
            ]
            time = self.roads.time(edge) + np.average(crossings, weights=flows[members])
            names = [onward[m] for m in members]
            groups.append(LaneGroup(edge, names, float(time), saturation, signal, shares))
        return groups

    def _discharge(self, connection: Any) -> float:
        """The saturation flow of one connection."""
        lanes = connection.getFromLane(), *self.roads.crossing(connection), connection.getToLane()
        speed = min(FULL_SPEED, *(max(lane.getSpeed(), 0.1) for lane in lanes))
        if not self.roads.programme(connection) and connection.getState() in YIELDING:
            speed = min(speed, GIVE_WAY_SPEED)
        headway = 3600 / self.assume.saturation_flow + SPACING * (1 / speed - 1 / FULL_SPEED)
        return 3600 / headway

    def _shares(self, connection: Any) -> NDArray:
        """The part of its saturation flow that a connection has in each phase of its signal."""
        programme = self.roads.programme(connection)
        states, weights = self._states(connection, programme), phase_weights(programme)
        yields = np.isin(states, list(YIELDING))
        if not yields.any():
            return np.isin(states, list(PRIORITY)).astype(float)
        node, blocked = connection.getJunction(), np.zeros(len(states))
        for foe, flow in self.traffic.get(node, []):
            if node.hasFoes() and node.forbids(foe, connection):
                merges = foe.getToLane() is connection.getToLane()
                minor_gap = self.assume.merge_gap if merges else self.assume.minor_gap
                gap = self.assume.yield_gap if programme else minor_gap
                moving = np.isin(self._states(foe, programme), list(PRIORITY + YIELDING))
                blocked += moving * gap * flow / 3600 / (moving @ weights)
        kept = np.exp(-blocked)
        inside = self.roads.crossing(connection)
        if programme and len(inside) > 1:  # the first lane inside is a place to wait
            waiting = max(1, inside[0].getLength() // SPACING)
            green = (yields @ weights) * programme.time(programme.order())
            kept += (1 - kept) * min(1, waiting * 3600 / (green * self._discharge(connection)))
        return np.where(yields, np.maximum(kept, LEAST_SHARE), np.isin(states, list(PRIORITY)))

    def _states(self, connection: Any, programme: Programme | None) -> list[str]:
        """What a connection is shown in each phase of a programme."""
        if programme is None:
            return [connection.getState()]
        if self.roads.programme(connection) is not programme:
            return [connection.getState()] * len(programme.phases)
        return [phase.state[connection.getTLLinkIndex()] for phase in programme.phases]


def phase_weights(programme: Programme | None) -> NDArray:
    """Each phase's part of today's cycle."""
    if programme is None:
        return np.ones(1)
    order = programme.order()
    durations = [phase.duration * (p in order) for p, phase in enumerate(programme.phases)]
    return np.array(durations) / sum(durations)


def balance(flows: NDArray, capacity: NDArray) -> NDArray:
    """Spread each movement's flow over its lanes, moving it from the fuller to the emptier."""
    spread = capacity.copy()
    for _ in range(300 if ((capacity > 0).sum(axis=1) > 1).any() else 1):
        spread = _ratio(spread, np.sqrt(_ratio(spread, capacity).sum(axis=0)))
        spread *= (flows / spread.sum(axis=1))[:, None]
    return spread


def _together(green: NDArray, programmes: list[Programme | None]) -> list[list[int]]:
    """The movements of each group, from when each may go on each lane."""
    lanes, phases = green.sum(axis=2) > 0, green.sum(axis=1) > 0
    signalled = np.array([programme is not None for programme in programmes])
    timing = np.c_[phases, signalled]
    joined = (lanes @ lanes.T) & (timing[:, None] == timing).all(axis=2)
    return [sorted(group) for group in nx.connected_components(nx.from_numpy_array(joined))]


def _mixed(spread: NDArray, rates: NDArray) -> NDArray:
    """The flow of each lane, whose vehicles take their movements' headways in turn."""
    return _ratio((spread * (rates > 0)).sum(axis=0), _ratio(spread, rates).sum(axis=0))


def _ratio(top: NDArray, bottom: NDArray) -> NDArray:
    return np.divide(top, bottom, out=np.zeros(top.shape), where=bottom > 0)
