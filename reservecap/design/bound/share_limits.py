"""Limits on each route's logit share that hold under every legal plan within capacity.

Such a plan keeps each link's time between two values. That limits the difference between any
two routes' times, in which the links they have in common cancel, and so the ratio of their flows.
"""

import numpy as np
from numpy.typing import NDArray

from reservecap.assignment.model import Model
from reservecap.assignment.routes import Routes, link_flows, route_times
from reservecap.supply.link_time import link_times

MAX_COMPARISONS = 2_000_000  # of two routes; beyond this the shares are left free


def share_limits(model: Model, mu: float) -> tuple[NDArray, NDArray]:
    """The least and greatest share of each route, under any plan that carries at least `mu`."""
    routes, tree = model.routes, model.routes.tree
    first = routes.first
    rivals = np.diff(first)[routes.pair]
    least, most = np.zeros(len(routes)), np.ones(len(routes))
    if rivals.sum() > MAX_COMPARISONS:
        return least, most
    one = np.repeat(np.arange(len(routes)), rivals)
    other = first[routes.pair][one] + np.arange(len(one)) - (np.cumsum(rivals) - rivals)[one]
    apart = abs(routes.incidence[one] - routes.incidence[other])
    # Least shares imply least flows, which rule out short greens, which tightens the shares.
    for _ in range(4):
        flow = link_flows(tree, mu * least * model.demand[routes.pair], len(model.links))
        quickest, slowest = _time_limits(model, flow)
        middle = route_times(tree, (quickest + slowest) / 2)
        lead, doubt = middle[one] - middle[other], apart @ (slowest - quickest) / 2
        least, most = (
            1 / np.bincount(one, np.exp((model.alpha * (lead + margin)).clip(max=600)))
            for margin in (doubt, -doubt)
        )
    return least, most


def _time_limits(model: Model, least_flow: NDArray) -> tuple[NDArray, NDArray]:
    """Each link's time at its least flow and best timing, and when full at its worst timing."""
    signals, at = model.signals, model.signals.link_junction
    low, high = (bound[signals.group][at] for bound in signals.cycle_range())
    shortest = signals.shortest_cycles[at]
    base = signals.serves @ signals.min_green + signals.overlap
    # At most, a link gets all of its junction's spare time; at least, none of it.
    top = np.maximum(*((base + cycle - shortest) / cycle for cycle in (low, high)))
    limit = model.links["saturation_flow"] * model.max_saturation
    best, worst = model.links.copy(), model.links.copy()
    best["share"] = np.where(at < 0, 1, top.clip(max=1))
    worst["share"] = np.where(at < 0, 1, np.maximum(base / high, least_flow / limit).clip(max=1))
    best["cycle"], worst["cycle"] = low, high
    return link_times(best, least_flow)[0], link_times(worst, limit * worst["share"])[0]


def cheapest_shares(routes: Routes, cost: NDArray, least: NDArray, most: NDArray) -> NDArray:
    """The shares within their limits that cost least: each pair fills its cheapest routes first."""
    order = np.lexsort((cost, routes.pair))
    room = (most - least)[order]
    before = np.cumsum(room) - room
    before -= before[routes.first[routes.pair]]
    left = 1 - np.bincount(routes.pair, least)[routes.pair]
    shares = least.copy()
    shares[order] += (left - before).clip(0, room)
    return shares
