"""The time to cross a link, in seconds.

With green share λ, cycle c, capacity C = sλ, saturation X = x/C and period T in hours:

    signal:  t = t0 + c(1−λ)² / (2(1 − λ·min(X,1))) + 900T·[X − 1 + sqrt((X−1)² + 4X/(CT))]
    bpr:     t = t0·(1 + b·X^power)

The paper gives no link time function; this one is inferred from its Table 4.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from reservecap.compiled import kernel

# A link under a plan. `period` is T, or 0 where BPR applies; no limit is an infinite flow.
LINK = np.dtype(
    [
        (name, float)
        for name in ("free_time", "saturation_flow", "b", "power", "period", "share", "cycle")
    ]
)
# The signal delay has a kink at X = 1, where the optimum lies. Slopes there come from below.
KINK = 1 + 1e-9
TINY = 1e-12


@kernel
def _raised(x: float, power: float) -> float:
    """x^power. Multiplying out the usual power is many times quicker."""
    return (x * x) * (x * x) if power == 4 else x**power


@kernel
def link_time(link: Any, flow: float) -> tuple[float, float, float, float, float]:
    """The time, and its derivatives by flow, green share, cycle and saturation flow."""
    s, share, cycle, period = link.saturation_flow, link.share, link.cycle, link.period
    if s == math.inf:
        return link.free_time, 0.0, 0.0, 0.0, 0.0
    capacity = s * share
    x = flow / capacity
    if period == 0:
        rise = link.free_time * link.b * _raised(x, link.power)
        by_log = link.power * rise
        return link.free_time + rise, by_log / max(flow, TINY), -by_log / share, 0.0, -by_log / s

    red, clear = 1 - share, max(1 - share * min(x, 1.0), TINY)
    uniform = cycle * red * red / (2 * clear)
    uniform_by_flow = uniform / (clear * s) if x <= KINK else 0.0
    uniform_by_share = -cycle * red / clear if x <= KINK else -cycle / 2

    k = 4 / (capacity * period)
    root = math.sqrt((x - 1) ** 2 + k * x)
    overflow = 900 * period * (x - 1 + root)
    overflow_by_x = 900 * period * (1 + (x - 1 + k / 2) / root)
    by_log_capacity = -x * (overflow_by_x + 450 * period * k / root)
    return (
        link.free_time + uniform + overflow,
        uniform_by_flow + overflow_by_x / capacity,
        uniform_by_share + by_log_capacity / share,
        uniform / cycle,
        (by_log_capacity - uniform_by_flow * flow) / s,
    )


@kernel
def link_integral(link: Any, flow: float) -> float:
    """The integral of the time from no flow up to `flow`, as in the paper's equation 4."""
    s, share, period = link.saturation_flow, link.share, link.period
    if s == math.inf:
        return link.free_time * flow
    capacity = s * share
    x = flow / capacity
    if period == 0:
        return link.free_time * flow * (1 + link.b * _raised(x, link.power) / (link.power + 1))
    red, clear = 1 - share, max(1 - share * min(x, 1.0), TINY)
    uniform = link.cycle * red / 2 * (max(flow - capacity, 0.0) - red * s * math.log(clear))
    k = 4 / (capacity * period)
    root, p = math.sqrt((x - 1) ** 2 + k * x), k / 2 - 1
    under_root = (x + p) * root - p + (1 - p * p) * math.log((x + p + root) / (k / 2))
    return link.free_time * flow + uniform + 450 * period * capacity * (x * (x - 2) + under_root)


@kernel
def link_times(links: NDArray, flow: NDArray) -> tuple[NDArray, NDArray]:
    """Each link's time, and its slope in flow."""
    time, slope = np.empty(len(flow)), np.empty(len(flow))
    for a in range(len(flow)):
        time[a], slope[a], _, _, _ = link_time(links[a], flow[a])
    return time, slope


@kernel
def link_derivatives(links: NDArray, flow: NDArray) -> NDArray:
    """Three rows: each link's time derived by green share, by cycle and by saturation flow."""
    out = np.empty((3, len(flow)))
    for a in range(len(flow)):
        _, _, out[0, a], out[1, a], out[2, a] = link_time(links[a], flow[a])
    return out
