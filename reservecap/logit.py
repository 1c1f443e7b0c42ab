"""Logit route choice, and how it responds to a change of link times.

Route r of pair k carries h_r = μ·q_k·exp(−α·y_r) / Σ exp(−α·y), where y is a route's time.
A small rise dt in link times moves link flows by −K·dt, with

    K = α·Σ_k Δ_k (diag(h_k) − h_k h_kᵀ / (μ·q_k)) Δ_kᵀ.

K is never formed: `reroute` multiplies by it, in time proportional to the size of the routes.
"""

import math

import numpy as np
from numpy.typing import NDArray

from reservecap.choices import Choices
from reservecap.compiled import kernel
from reservecap.routes import link_flows, route_times


@kernel
def load(
    choices: Choices, mu: float, alpha: float, time: NDArray
) -> tuple[NDArray, NDArray, float]:
    """Share out the demand: link flows, route flows, and the sum of expected least times."""
    tree, demand, captive = choices
    h = route_times(tree, time)
    first, expected = tree.first, 0.0
    for k in range(len(demand)):
        best, total = math.inf, 0.0
        for r in range(first[k], first[k + 1]):
            best = min(best, h[r])
        for r in range(first[k], first[k + 1]):  # relative to the best, so nothing overflows
            h[r] = 1.0 if h[r] == best else math.exp(max(alpha * (best - h[r]), -300.0))
            total += h[r]
        scale = mu * demand[k] / total
        for r in range(first[k], first[k + 1]):
            h[r] *= scale
        expected += demand[k] * (best if total == 1 else best - math.log(total) / alpha)
    flow = link_flows(tree, h, len(time))
    for a in range(len(flow)):
        flow[a] += mu * captive[a]
        expected += captive[a] * time[a]
    return flow, h, mu * expected


@kernel
def reroute(choices: Choices, mu: float, alpha: float, h: NDArray, rise: NDArray) -> NDArray:
    """K·rise: the flow that each link loses when link times rise by `rise`."""
    tree, demand, _ = choices
    lost = route_times(tree, rise)
    first = tree.first
    for k in range(len(demand)):
        mean = 0.0
        for r in range(first[k], first[k + 1]):
            mean += h[r] * lost[r]
        mean /= mu * demand[k]
        for r in range(first[k], first[k + 1]):
            lost[r] = alpha * h[r] * (lost[r] - mean)
    return link_flows(tree, lost, len(rise))


@kernel
def settle(
    choices: Choices,
    mu: float,
    alpha: float,
    h: NDArray,
    loaded: NDArray,
    slope: NDArray,
    push: NDArray,
    accuracy: float,
) -> NDArray:
    """Solve (I + K·diag(slope))·move = push: where flows settle once drivers answer a push.

    `loaded` is the link flow of the route flows `h`. The matrix is symmetric in the inner product
    weighted by `slope`, so conjugate gradients apply. They stop when the remainder has shrunk by
    the factor `accuracy`.
    """
    n = len(push)
    move, rest, direction, rise = np.zeros(n), push.copy(), push.copy(), np.empty(n)
    size = 0.0
    for a in range(n):
        size += slope[a] * rest[a] ** 2
    goal = size * accuracy**2
    for _ in range(10 * n + 100):
        if not size > goal:
            break
        for a in range(n):
            rise[a] = slope[a] * direction[a]
        image = reroute(choices, mu, alpha, h, rise)
        curvature = 0.0
        for a in range(n):
            image[a] += direction[a]
            curvature += rise[a] * image[a]
        step, before, size = size / curvature, size, 0.0
        for a in range(n):
            move[a] += step * direction[a]
            rest[a] -= step * image[a]
            size += slope[a] * rest[a] ** 2
        for a in range(n):
            direction[a] = rest[a] + size / before * direction[a]
    # The inner product is blind to a link whose time is flat, but its flow simply follows.
    for a in range(n):
        move[a] += rest[a] / (1 + alpha * loaded[a] * slope[a])
    return move
