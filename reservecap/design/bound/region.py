"""A part of all plans and flows, and the interval reasoning that shrinks it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from reservecap.assignment.model import Model
from reservecap.design.bound.cells import Cells
from reservecap.design.bound.share_limits import Rivals

MAX_ROUNDS = 8
CELLS = 50, 1500  # a junction's cells are halved up to the second number, or on a large network
ALL_CELLS = 9000  # up to its share of these, but at least to the first
SHRUNK = 0.7  # a step that leaves less than this part of a region is worth repeating
ROUNDING = 1e-10  # the part by which each range is widened
TRICKLE = 1e-9  # veh/h; a route's flow is not told from none below this
OUTWARD = np.array([[1 - ROUNDING], [1 + ROUNDING]])


@dataclass(frozen=True, eq=False)
class Region:
    """Cells of greens, and ranges of the rest. A range is two rows: the least and the most."""

    cells: list[Cells]
    mu: NDArray
    route_flow: NDArray
    flow: NDArray
    time: NDArray

    @classmethod
    def of_all(cls, model: Model, cells: list[Cells], high: float) -> "Region":
        """Every equilibrium within capacity at a μ up to `high`."""
        route_flow = np.outer([0, high], model.demand[model.routes.pair])
        free = model.links["free_time"] + model.links["toll"]
        time = np.array([free, np.where(np.isfinite(model.links["saturation_flow"]), np.inf, free)])
        mu = np.array([[0], [high]])
        return cls(cells, mu, route_flow, route_flow @ model.routes.incidence, time)

    @property
    def bound(self) -> float:
        return self.mu[1, 0]

    @property
    def width(self) -> float:
        """The sum of the ranges of link flow."""
        return (self.flow[1] - self.flow[0]).sum()

    @cached_property
    def size(self) -> int:
        """The number of cells."""
        return sum(map(len, self.cells))

    @property
    def empty(self) -> bool:
        ranges = self.mu, self.route_flow, self.flow, self.time
        return not all(map(len, self.cells)) or any((low > high).any() for low, high in ranges)


def meet(one: NDArray, other: NDArray) -> NDArray:
    """The ranges that two sets of ranges have in common."""
    return np.array([np.maximum(one[0], other[0]), np.minimum(one[1], other[1])])


def coarse(route_flow: NDArray) -> NDArray:
    """Ranges of flow, widened past the error of exponentials that may underflow."""
    low, high = OUTWARD * route_flow
    return np.array([low * (low > TRICKLE), high.clip(TRICKLE)])


def narrowed(
    region: Region, model: Model, rivals: Rivals, seconds_left: Callable[[], float]
) -> tuple[Region, list[NDArray]] | None:
    """The region less what cannot be an equilibrium, with its cells' hexagons; None if all of it.

    Times limit the routes' shares, these the flows, these the cells, and these the times again.
    """
    for _ in range(MAX_ROUNDS):
        before = region.width
        if region.empty or (region := _flows(region, model, rivals)).empty:
            return None
        count = np.clip(ALL_CELLS / len(region.cells), *CELLS)
        cells = _common_cycle([_fitting(c, region.flow[0], count) for c in region.cells], model)
        if (region := replace(region, cells=cells)).empty:
            return None
        hexagons = [part.hexagons(*region.flow) for part in cells]
        flow, time = region.flow.copy(), region.time.copy()
        for part, (flows, times) in zip(cells, hexagons, strict=True):
            ids = part.junction.ids
            flow[1, ids] = flows.max((0, 1))
            time[:, ids] = OUTWARD * [times.min((0, 1)), times.max((0, 1))]
        region = replace(region, flow=flow, time=meet(region.time, time))
        if region.width >= SHRUNK * before or seconds_left() <= 0:
            break
    return None if region.empty else (region, hexagons)


def _flows(region: Region, model: Model, rivals: Rivals) -> Region:
    """The region with the flows that its times, the demand and the other routes' flows allow."""
    routes, route_flow = model.routes, region.route_flow
    demand = region.mu * model.demand[routes.pair]
    if np.isfinite(region.time).all():
        route_flow = meet(route_flow, coarse(demand * rivals.shares(*region.time)))
    others = np.array([np.bincount(routes.pair, end)[routes.pair] for end in route_flow])
    route_flow = meet(route_flow, OUTWARD * demand - (others - route_flow)[::-1])
    flow = OUTWARD * (route_flow @ routes.incidence)
    room = np.minimum.reduceat((region.flow[1] - flow[0])[routes.links], routes.start[:-1])
    route_flow[1] = np.minimum(route_flow[1], route_flow[0] + room)
    return replace(region, route_flow=route_flow, flow=meet(region.flow, flow))


def _fitting(cells: Cells, least_flow: NDArray, count: float) -> Cells:
    """The cells that can carry the flows, halved while they are fewer than `count`."""
    cells = cells.carrying(least_flow)
    while len(cells) < count and cells.wide.any():
        cells = cells.halved().carrying(least_flow)
    return cells


def _common_cycle(cells: list[Cells], model: Model) -> list[Cells]:
    """The cells with a cycle that the other junctions of their group can run."""
    group = model.signals.group
    for shared in np.flatnonzero(np.bincount(group) > 1):
        members = np.flatnonzero(group == shared)
        shortest = max(cells[j].cycles[0].min(initial=np.inf) for j in members)
        longest = min(cells[j].cycles[1].max(initial=0) for j in members)
        for j in members:
            cells[j] = cells[j].within(shortest, longest)
    return cells
