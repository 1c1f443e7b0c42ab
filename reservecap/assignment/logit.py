"""Logit route choice: the paper's lower level (equations 4 and 5).

Route r of pair k carries h_r = μ·q_k·exp(−α·y_r) / Σ exp(−α·y), where y is a route's time. The
equilibrium is where loading the network at its own link times gives its own flows again.
"""

import math

from numpy.typing import NDArray

from reservecap._util.compiled import kernel
from reservecap.assignment.choice_sets import Choices
from reservecap.assignment.routes import link_flows, route_times
from reservecap.supply.link_time import link_integral


@kernel
def load(
    choices: Choices, mu: float, alpha: float, time: NDArray
) -> tuple[NDArray, NDArray, float]:
    """Equation 5, by logit: link flows, route flows, and the sum of expected least times."""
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
def objective(links: NDArray, flow: NDArray, time: NDArray, expected: float) -> float:
    """Equation 4, whose minimum is the equilibrium."""
    total = -expected
    for a in range(len(flow)):
        total += flow[a] * time[a] - link_integral(links[a], flow[a])
    return total
