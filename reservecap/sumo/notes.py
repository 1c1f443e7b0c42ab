"""What an import assumed, simplified and dropped, in words. Assumptions stand as `key=value`."""

import math
from collections import defaultdict
from collections.abc import Mapping

from reservecap.network.settings import Settings
from reservecap.sumo.assumptions import Assumptions
from reservecap.sumo.demand import Demand
from reservecap.sumo.lanes import SPACING, LaneGroup, phase_weights
from reservecap.sumo.programmes import Programme, Stage
from reservecap.sumo.roads import CAR, Roads


def demand_notes(demand: Demand, kept: bool) -> list[str]:
    """The window, the vehicles in it, and how they are routed."""
    hours = (demand.end - demand.begin) / 3600
    others = sum(count for (_, kind), count in demand.vehicles.items() if kind != CAR)
    single = sum(count for (route, _), count in demand.vehicles.items() if len(route) == 1)
    notes = [
        f"Read {_count(demand.total)} vehicles that depart from begin={demand.begin:g} to "
        f"end={demand.end:g} s, which is {demand.total / hours:,.0f} veh/h.",
        f"routes=kept: vehicles stay on their {len(demand.route_flows()):,} routes, whatever alpha."
        if kept
        else "routes=free: drivers choose their routes by logit equilibrium, and make no stops.",
    ]
    if hours > 1.5:
        notes.append(f"Demand is the mean of {hours:.1f} h. Set begin and end to the peak hour.")
    if demand.unsorted:
        notes.append(
            f"Departures that are out of order ({len(demand.unsorted):,}) were read, but SUMO "
            f"ignores them. The first is {demand.unsorted[0]}. Sort them with sort_routes.py."
        )
    simplified = {
        "vehicles of other classes, each counted as one car": others,
        "trips without a route, given the quickest on empty roads": demand.trips * kept,
        "trips within one edge, which meet no signal": single,
    }
    return notes + _tally("Simplified", simplified) + _tally("Dropped", demand.dropped)


def road_notes(
    roads: Roads, groups: list[LaneGroup], demand: Demand, assume: Assumptions
) -> list[str]:
    """The capacities assumed, and the parts of the net file that are not in the model."""
    modelled = {(group.edge, to) for group in groups for to in group.onward}
    edges = {edge for step in modelled for edge in step} | {r[0] for r, _ in demand.vehicles}
    short = {group.edge for group in groups if math.isnan(group.saturation_flow)}
    cars = roads.graph(CAR)
    simplified = {
        f"edges under short_edge={assume.short_edge:g} m, which limit no flow": len(short),
        "movements closed to cars, modelled as open since some vehicles need them": sum(
            not cars.has_edge(*step) for step in modelled
        ),
        "bus lanes beside car lanes, which add no capacity": sum(
            not lane.allows(CAR) and lane.allows("bus")
            for edge in edges
            if roads.edges[edge].allows(CAR)
            for lane in roads.edges[edge].getLanes()
        ),
        "edges too short for the queue of today's red, which here blocks no other road": (
            _overflowing(roads, groups, demand)
        ),
    }
    dropped = {
        "edges that are closed to cars or on no way from an origin to a destination": (
            len(roads.edges) - len(edges)
        ),
        "lane connections that never have green": roads.never_green,
    }
    return [
        f"{len(edges):,} edges have {len(groups):,} lane groups, at saturation_flow="
        f"{assume.saturation_flow:g} veh/h a lane and less on slow turns. Each of today's opposing "
        f"vehicles takes yield_gap={assume.yield_gap:g} s from a yielding green, and minor_gap="
        f"{assume.minor_gap:g} s or merge_gap={assume.merge_gap:g} s from a minor road.",
        *_tally("Simplified", simplified),
        *_tally("Dropped", dropped),
    ]


def signal_notes(
    programmes: Mapping[str, Programme],
    stages: Mapping[str, list[Stage]],
    settings: Settings,
    assume: Assumptions,
) -> list[str]:
    """The programmes read, and the rules for retiming them."""
    used = [programmes[junction] for junction in stages]
    names = ", ".join(sorted({repr(programme.name) for programme in used})) or "none"
    fixed = sum(len(stage.intergreen) for found in stages.values() for stage in found)
    simplified = {
        "actuated signals, read and exported as fixed-time at their stated durations": sum(
            programme.kind != "static" for programme in used
        ),
        "signals on a timetable, read and retimed only until its next switch": sum(
            programme.switches for programme in used
        ),
        "signals not retimed, being off, unused, without a stage or red for minutes": (
            len(programmes) - len(used)
        ),
    }
    return [
        f"Signals: {len(used)} (programme {names}). Stages: {sum(map(len, stages.values()))}. "
        f"Amber, red and brief phases, which stay fixed: {fixed}. "
        "Offsets are kept but not modelled. "
        f"min_green={assume.min_green:g} s or today's if shorter, min_dur={assume.min_dur}, "
        f"min_cycle={settings.min_cycle:g} s, max_cycle={settings.max_cycle:g} s.",
        *_tally("Simplified", simplified),
    ]


def _overflowing(roads: Roads, groups: list[LaneGroup], demand: Demand) -> int:
    """How many edges cannot hold the vehicles that arrive, evenly, during a cycle's red."""
    flows = demand.movement_flows()
    queue: dict[str, float] = defaultdict(float)
    for group in groups:
        if programme := group.programme:
            cycle = programme.time(programme.order())
            red = cycle * ((group.shares == 0) @ phase_weights(programme))
            flow = sum(flows.get((group.edge, to), 0) for to in group.onward)
            queue[group.edge] += SPACING * flow * red / 3600
    return sum(
        metres > sum(lane.getLength() for lane in roads.edges[edge].getLanes())
        for edge, metres in queue.items()
    )


def _tally(title: str, counts: Mapping[str, float]) -> list[str]:
    parts = [f"{what} ({_count(count)})" for what, count in counts.items() if count]
    return [f"{title}: {'; '.join(parts)}."] if parts else []


def _count(count: float) -> str:
    return f"{count:,.1f}".removesuffix(".0")
