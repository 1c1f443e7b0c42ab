"""Vehicles, trips and flows, as they stand in a scenario's files."""

import math
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple, TypeVar
from xml.etree.ElementTree import Element

from reservecap._util.errors import InputError
from reservecap.sumo.roads import CAR, Roads, Route
from reservecap.sumo.scenario import Scenario, label, number, seconds

DAY = 86400.0  # how long SUMO runs a flow that has no end
MOST_REPEATS = 10_000
BUILT_IN = {"DEFAULT_VEHTYPE": CAR, "DEFAULT_BIKETYPE": "bicycle", "DEFAULT_TAXITYPE": "taxi"}
BUILT_IN |= {"DEFAULT_RAILTYPE": "rail", "DEFAULT_PEDTYPE": "pedestrian"}
STOPS = ("busStop", "trainStop", "containerStop", "parkingArea", "chargingStation")
Mix = list[tuple[float, Any]]  # shares of vehicle classes, or of routes
V = TypeVar("V")


class Schedule(NamedTuple):
    """`vehicles` depart one `period` apart from `first` on, or at random at that mean rate."""

    first: float
    period: float
    vehicles: float
    random: bool = False

    @property
    def last(self) -> float:
        """When the departures are over."""
        return self.first + self.period * self.vehicles

    def before(self, time: float) -> float:
        """The departures before a time; the expected number if they are random."""
        if self.period == 0:
            return self.vehicles * (self.first < time)
        due = min(max((time - self.first) / self.period, 0), self.vehicles)
        return due if self.random else math.ceil(due - 1e-9)


class Departure(NamedTuple):
    """One element. It has either `routes`, or `waypoints`: sets of edges to pass in turn."""

    place: str
    schedule: Schedule
    classes: Mix
    routes: Mix
    waypoints: tuple[Route, ...]


class DepartureReader:
    """Reads definitions and departures in SUMO's order. What it passes over is in `skipped`."""

    def __init__(self, scenario: Scenario, roads: Roads) -> None:
        self.scenario, self.roads = scenario, roads
        self.types: dict[str, Mix] = {name: [(1.0, kind)] for name, kind in BUILT_IN.items()}
        self.routes: dict[str, Mix] = {}
        self.weights: dict[tuple[str, str], str] = {}  # the probability of each type and route
        self.places: dict[tuple[str, str], Route] = {}  # the edges of each stop and district
        self.skipped: Counter[str] = Counter()
        self.unsorted: list[str] = []

    def __iter__(self) -> Iterator[Departure]:
        steps = self.scenario.options.get("route-steps", "200")
        piecemeal = seconds(steps, f"{self.scenario.path}: route-steps") > 0
        for file in (*self.scenario.additional, *self.scenario.routes):
            latest = -math.inf
            for item, departure in self._file(file):
                if departure.schedule.first < latest and piecemeal and file in self.scenario.routes:
                    self.unsorted.append(departure.place)
                elif not item.get("line"):  # public transport may come in any order
                    latest = departure.schedule.first
                yield departure

    def _file(self, file: Path) -> Iterator[tuple[Element, Departure]]:
        for path, element in self.scenario.sourced(file):
            interval = element.attrib if element.tag == "interval" else {}
            if stops := len(element.findall(".//stop")):
                self.skipped["stops, so that no vehicle waits at one or blocks a lane"] += stops
            for item in element if interval else [element]:
                if item.tag in ("vehicle", "trip", "flow"):
                    item.attrib = {**interval, **item.attrib}
                    yield from ((item, found) for found in self._departure(label(path, item), item))
                else:
                    self._define(path, item)

    def _define(self, path: Path, element: Element) -> None:
        tag, name = element.tag, element.get("id", "")
        if tag in ("vType", "vTypeDistribution"):
            self._mix(label(path, element), element, "vType")
        elif tag in ("route", "routeDistribution"):
            self._mix(label(path, element), element, "route")
        elif tag in STOPS:
            self.places["stop", name] = (element.get("lane", "").rpartition("_")[0],)
        elif tag == "taz":
            for side, child in (("from", "tazSource"), ("to", "tazSink")):
                listed = [item.get("id", "") for item in element.findall(child)]
                self.places[side, name] = (*element.get("edges", "").split(), *listed)
        elif tag in ("person", "personFlow", "container", "containerFlow"):
            self.skipped["persons and containers, or flows of them"] += 1
        elif tag in ("rerouter", "calibrator", "variableSpeedSign"):
            self.skipped["rerouters, calibrators and variable speed signs"] += 1

    def _mix(self, place: str, element: Element, tag: str) -> Mix:
        """A type or route, or a distribution of them, which is remembered under its id."""
        known = self.types if tag == "vType" else self.routes
        if "refId" in element.attrib:
            return _known(known, element.attrib["refId"], place, tag)
        if element.tag == "vType":
            scale = number(element.get("scale", "1"), f"{place}: scale")
            mix: Mix = [(scale, element.get("vClass", CAR))]
        elif element.tag == "route":
            repeats = _whole(element.get("repeat", "0"), f"{place}: repeat", MOST_REPEATS)
            mix = [(1.0, tuple(element.get("edges", "").split()) * (1 + repeats))]
        else:
            names = element.get(f"{tag}s", "").split()
            members = [_known(known, name, place, tag) for name in names]
            texts = element.get("probabilities", "").split()
            texts += [self.weights.get((tag, name), "1") for name in names[len(texts) :]]
            for child in element.findall(tag):
                members.append(self._mix(place, child, tag))
                texts.append(child.get("probability", "1"))
            weights = [number(text, f"{place}: probability") for text in texts]
            if len(weights) != len(members) or sum(weights) == 0:
                raise InputError(f"{place}: give the distribution members, each a probability.")
            mix = [
                (weight / sum(weights) * share, value)
                for weight, member in zip(weights, members, strict=True)
                for share, value in member
            ]
        if name := element.get("id"):
            known[name], self.weights[tag, name] = mix, element.get("probability", "1")
        return mix

    def _departure(self, place: str, element: Element) -> Iterator[Departure]:
        start = element.get("begin", "begin") if element.tag == "flow" else element.get("depart")
        if start in ("triggered", "containerTriggered", "split"):
            self.skipped["vehicles that wait for a trigger"] += 1
            return
        first = self.scenario.begin if start == "begin" else seconds(start, f"{place}: departure")
        flow = element.tag == "flow"
        schedule = self._flow(place, element, first) if flow else Schedule(first, 0, 1)
        classes = _known(self.types, element.get("type", "DEFAULT_VEHTYPE"), place, "vType")
        inner = [child for child in element if child.tag in ("route", "routeDistribution")]
        if inner or "route" in element.attrib:
            routes = (
                self._mix(place, inner[0], "route")
                if inner
                else _known(self.routes, element.attrib["route"], place, "route")
            )
            driven = [(share, self._driven(place, element, route)) for share, route in routes]
            yield Departure(place, schedule, classes, driven, ())
        elif {"fromXY", "toXY", "fromLonLat", "toLonLat"} & set(element.attrib):
            raise InputError(f"{place} runs between coordinates. Route it with duarouter first.")
        else:
            yield Departure(place, schedule, classes, [], self._waypoints(place, element))

    def _driven(self, place: str, vehicle: Element, route: Route) -> Route:
        """The part of a route from departEdge to arrivalEdge, which are positions in it."""
        ends = {"departEdge": 0, "arrivalEdge": len(route) - 1}
        for key in ends.keys() & vehicle.attrib.keys():
            if vehicle.attrib[key] == "random":
                self.skipped["random first or last edges, so that the whole route is driven"] += 1
            else:
                ends[key] = _whole(vehicle.attrib[key], f"{place}: {key}", len(route) - 1)
        return route[ends["departEdge"] : ends["arrivalEdge"] + 1]

    def _flow(self, place: str, flow: Element, first: float) -> Schedule:
        get = flow.get
        end = self.scenario.end if self.scenario.end < math.inf else first + DAY
        if "end" in flow.attrib:
            end = seconds(get("end"), f"{place}: end")
        if end < first and "end" in flow.attrib:
            raise InputError(f"{place} ends before it begins. Correct begin or end.")
        span, text = max(end - first, 0), get("period", "")
        vehicles = number(get("number"), f"{place}: number") if get("number") else None
        random = "probability" in flow.attrib or text.startswith("exp(")
        if random:
            rate = number(get("probability", text[4:-1]), f"{place}: rate")
        elif hourly := get("vehsPerHour", get("perHour")):
            rate = number(hourly, f"{place}: vehsPerHour") / 3600
        elif text and (period := seconds(text, f"{place}: period")) > 0:
            rate = 1 / period
        elif vehicles is not None:
            return Schedule(first, span / max(vehicles, 1), vehicles)
        else:
            raise InputError(f"{place}: give it a period, vehsPerHour, probability or number.")
        if rate == 0:
            return Schedule(first, 0, 0)
        return Schedule(first, 1 / rate, span * rate if vehicles is None else vehicles, random)

    def _waypoints(self, place: str, trip: Element) -> tuple[Route, ...]:
        middle: list[Route] = [(edge,) for edge in trip.get("via", "").split()]
        for stop in [] if middle else trip.findall("stop"):
            if named := [stop.attrib[tag] for tag in STOPS if tag in stop.attrib]:
                middle.append(_known(self.places, ("stop", named[0]), place, "stopping place"))
            else:
                middle.append((stop.get("edge") or stop.get("lane", "").rpartition("_")[0],))
        ends = [self._terminus(place, trip, side) for side in ("from", "to")]
        points = tuple(point for point in (ends[0], *middle, ends[1]) if point)
        if not middle and len(points) < 2:
            raise InputError(f"{place} has no route. Give it a route, or from and to.")
        return points

    def _terminus(self, place: str, trip: Element, side: str) -> Route:
        """The edges on which a trip may start (`side` is from) or end (to)."""
        if side in trip.attrib:
            return (trip.attrib[side],)
        name = trip.get(f"{side}Taz", trip.get(f"{side}Junction"))
        if name is None:
            return ()
        if (side, name) in self.places or not self.roads.net.hasNode(name):
            return _known(self.places, (side, name), place, "district or junction")
        node = self.roads.net.getNode(name)
        edges = node.getOutgoing() if side == "from" else node.getIncoming()
        return tuple(edge.getID() for edge in edges if edge.getID() in self.roads.edges)


def _whole(text: str, place: str, most: int) -> int:
    if not text.strip().isdecimal() or int(text) > most:
        raise InputError(f"{place} is {text!r}. Write a whole number from 0 to {most:,}.")
    return int(text)


def _known(known: dict[Any, V], key: str | tuple[str, str], place: str, what: str) -> V:
    if key not in known:
        name = key[1] if isinstance(key, tuple) else key
        raise InputError(f"{place}: the {what} {name!r} is unknown. Define it before it is used.")
    return known[key]
