"""The motor traffic that departs within a time window, route by route."""

import math
from collections import defaultdict
from dataclasses import dataclass, replace
from itertools import pairwise, product

from reservecap._util.errors import InputError
from reservecap.sumo.assumptions import Assumptions
from reservecap.sumo.departures import Departure, DepartureReader
from reservecap.sumo.roads import Movement, Roads, Route
from reservecap.sumo.scenario import Scenario
from reservecap.sumo.wording import count, tally

NOT_MOTOR = {"pedestrian", "wheelchair", "bicycle", "scooter", "ship", "aircraft", "drone"}
NOT_MOTOR |= {"tram", "subway", "cable_car", "rail", "rail_urban", "rail_electric", "rail_fast"}


@dataclass(frozen=True)
class Demand:
    """Vehicles by route and class. A trip has the quickest route on empty roads."""

    begin: float
    end: float
    closed: bool  # whether a departure at exactly `end` is inside
    vehicles: dict[tuple[Route, str], float]
    trips: float  # how many of the vehicles came without a route
    dropped: dict[str, float]  # by reason
    unsorted: list[str]  # the places of departures that SUMO ignores for being out of order
    kept: bool = True  # whether vehicles stay on these routes, or choose by equilibrium
    notes: tuple[str, ...] = ()

    @property
    def total(self) -> float:
        return sum(self.vehicles.values())

    def route_flows(self) -> dict[Route, float]:
        """Each route's flow in veh/h, the busiest first."""
        flows: dict[Route, float] = defaultdict(float)
        for (route, _), vehicles in self.vehicles.items():
            flows[route] += vehicles * 3600 / (self.end - self.begin)
        return dict(sorted(flows.items(), key=lambda item: -item[1]))

    def legs(self) -> dict[Route, float]:
        """As `route_flows`, but a free route is cut at each via edge or stop that it must pass."""
        return self.route_flows()

    def movement_flows(self) -> dict[Movement, float]:
        """Each movement's flow in veh/h."""
        flows: dict[Movement, float] = defaultdict(float)
        for route, flow in self.route_flows().items():
            for movement in pairwise(route):
                flows[movement] += flow
        return dict(flows)


def read_demand(scenario: Scenario, roads: Roads, assume: Assumptions) -> Demand:
    """Count the departures in the window; a random flow counts as its expected number."""
    reader = DepartureReader(scenario, roads)
    departures = [item for item in reader if item.schedule.vehicles > 0]
    if not departures:
        raise InputError(
            f"{scenario.path} has no demand. List files of vehicles, trips or flows in route-files."
        )
    begin, end, closed = _window(scenario, departures, assume)
    vehicles: dict[tuple[Route, str], float] = defaultdict(float)
    dropped: dict[str, float] = defaultdict(float, reader.skipped)
    trips = 0.0
    for item in departures:
        before = item.schedule.before
        inside = before(math.inf if closed else end) - before(begin)
        dropped["vehicles outside the window"] += before(math.inf) - inside
        if inside == 0:
            continue
        classes: dict[str, float] = defaultdict(float)
        for share, kind in item.classes:
            classes[kind] += share
        for (kind, part), (share, given) in product(classes.items(), item.routes or [(1, None)]):
            amount = inside * part * share * scenario.scale
            if amount == 0:
                continue
            if kind in NOT_MOTOR:
                dropped["bicycles, trams and others that are not road motor traffic"] += amount
            elif route := _route(item, given, kind, roads, scenario.flag("ignore-route-errors")):
                vehicles[route, kind] += amount
                trips += amount * (given is None)
            else:
                dropped["vehicles with no way through (ignore-route-errors)"] += amount
    if not vehicles:
        raise InputError(
            f"{scenario.path}: no road motor vehicle departs from {begin:g} to {end:g} s. "
            "Choose another window with --assume begin=SECONDS --assume end=SECONDS."
        )
    dropped = {reason: n for reason, n in dropped.items() if n > 1e-6}
    usual = "kept" if trips < sum(vehicles.values()) / 2 else "free"
    kept = (assume.routes or usual) == "kept"
    demand = Demand(begin, end, closed, dict(vehicles), trips, dropped, reader.unsorted, kept)
    return replace(demand, notes=_notes(demand))


def _notes(demand: Demand) -> tuple[str, ...]:
    hours = (demand.end - demand.begin) / 3600
    single = sum(n for (route, _), n in demand.vehicles.items() if len(route) == 1)
    notes = [
        f"Read {count(demand.total)} vehicles that depart from begin={demand.begin:g} to "
        f"end={demand.end:g} s, which is {demand.total / hours:,.0f} veh/h.",
        f"routes=kept: vehicles stay on their {len(demand.route_flows()):,} routes, whatever alpha."
        if demand.kept
        else "routes=free: drivers choose their routes by logit equilibrium, and make no stops.",
    ]
    if demand.unsorted:
        notes.append(
            f"Departures that are out of order ({len(demand.unsorted):,}) were read, but SUMO "
            f"ignores them. The first is {demand.unsorted[0]}. Sort them with sort_routes.py."
        )
    simplified = {
        "trips without a route, given the quickest on empty roads": demand.trips * demand.kept,
        "trips within one edge, which meet no signal": single,
    }
    return (*notes, *tally("Simplified", simplified), *tally("Dropped", demand.dropped))


def _window(
    scenario: Scenario, departures: list[Departure], assume: Assumptions
) -> tuple[float, float, bool]:
    """Begin, end, and whether the last departure is inside even if it falls on the end.

    By default: the whole minutes in which vehicles depart, within the configured time.
    """
    first = 60 * math.floor(min(item.schedule.first for item in departures) / 60)
    last: float = 60 * math.ceil(round(max(item.schedule.last for item in departures) / 60, 6))
    begin = max(scenario.begin, first) if assume.begin is None else assume.begin
    last = max(last, begin + 60)
    end = min(scenario.end, last) if assume.end is None else assume.end
    if end <= begin:
        raise InputError(
            f"{scenario.path}: the demand window from {begin:g} to {end:g} s is empty. "
            "Choose another with --assume begin=SECONDS --assume end=SECONDS."
        )
    return begin, end, assume.end is None and last < scenario.end


def _route(
    item: Departure, given: Route | None, kind: str, roads: Roads, lenient: bool
) -> Route | None:
    """The route given, checked, or one found. None only if `lenient`, where SUMO goes on too."""
    named = given if given is not None else [edge for point in item.waypoints for edge in point]
    if unknown := [edge for edge in named if edge not in roads.edges]:
        fault = f"the network has no edge {unknown[0]!r}"
    elif given is not None:
        gaps = [step for step in pairwise(given) if step not in roads.movements]
        if given and not gaps:
            return given
        fault = "its route has no edges"
        if gaps:
            edge, onward = gaps[0]
            fault = f"edge {edge!r} does not lead to {onward!r}"
            for connection in roads.edges[edge].getOutgoing().get(roads.edges[onward], []):
                if signal := roads.programme(connection):
                    fault = (
                        f"edge {edge!r} never has green to {onward!r} in the programme that "
                        f"runs, {signal.name!r} of signal {signal.junction!r}"
                    )
    else:
        route: Route = ()
        for start, end in pairwise(item.waypoints * (1 + (len(item.waypoints) == 1))):
            leg = roads.quickest(route[-1:] or start, end, kind)
            if leg is None:
                break
            route = route[:-1] + leg
        else:
            return route
        fault = f"no route for class {kind} leads from {start[0]!r} to {end[0]!r}"
    if lenient:
        return None
    raise InputError(f"{item.place}: {fault}. Correct it, or set ignore-route-errors to drop it.")
