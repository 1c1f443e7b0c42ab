"""The time to cross a link, in seconds.

With green share λ, cycle c, capacity C = sλ, degree of saturation X = flow/C and period T in hours:

    signal:  t = t0 + c(1−λ)² / (2(1 − λ·min(X,1))) + 900T·[X − 1 + sqrt((X−1)² + 4IX/(CT))]
    yield:   t = t0 + 3600/C − 3600/s             + 900T·[X − 1 + sqrt((X−1)² + 8IX/(CT))]
    bpr:     t = t0·(1 + b·X^power)

The first is the control delay of the Highway Capacity Manual (2000) for an isolated fixed-time
signal: Webster's uniform delay, and an overflow delay of Akçelik's form. The paper gives no
function; we inferred this one from its Table 4. The second is the manual's delay on a minor road,
less that of an empty junction; there λ is the share of time that gaps leave. The third is the
function of the Bureau of Public Roads. I is the ratio of the variance of arrivals to their mean:
1 for random arrivals, as in the paper, and more where traffic comes in surges.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from reservecap._util.compiled import kernel

# A link under a plan. `period` is T, or 0 where BPR applies; no limit is an infinite flow.
# A link that gives way has a period but no cycle. `surge` is I − 1.
FIELDS = ("free_time", "saturation_flow", "b", "power", "period", "share", "cycle", "toll", "surge")
LINK = np.dtype([(name, float) for name in FIELDS])
# The signal delay has a kink at X = 1, where the optimum lies. Slopes there come from below.
KINK = 1 + 1e-9
TINY = 1e-12


@kernel
def bpr_delay(link: Any, saturation: float) -> float:
    """t0·b·X^power. Multiplying out the usual power is many times quicker."""
    square = saturation * saturation
    return (
        link.free_time * link.b * (square * square if link.power == 4 else saturation**link.power)
    )


@kernel
def webster_uniform_delay(link: Any, saturation: float) -> tuple[float, float, float]:
    """The wait at red of evenly spaced arrivals, and its derivatives by flow and green share."""
    red, clear = 1 - link.share, max(1 - link.share * min(saturation, 1.0), TINY)
    delay = link.cycle * red * red / (2 * clear)
    if saturation <= KINK:
        return delay, delay / (clear * link.saturation_flow), -link.cycle * red / clear
    return delay, 0.0, -link.cycle / 2


@kernel
def queue_constant(link: Any) -> float:
    """The factor of X under the root: twice as much for gaps, which come at random, as greens."""
    variance = (4 if link.cycle > 0 else 8) * (1 + link.surge)
    return variance / (link.saturation_flow * link.share * link.period)


@kernel
def akcelik_overflow_delay(
    saturation: float, capacity: float, period: float, k: float
) -> tuple[float, float, float]:
    """The wait in the queue that a green leaves behind, derived by flow and by log capacity."""
    root = math.sqrt((saturation - 1) ** 2 + k * saturation)
    by_saturation = 900 * period * (1 + (saturation - 1 + k / 2) / root)
    by_log_capacity = -saturation * (by_saturation + 450 * period * k / root)
    return 900 * period * (saturation - 1 + root), by_saturation / capacity, by_log_capacity


@kernel
def link_time(link: Any, flow: float) -> tuple[float, float, float, float, float]:
    """The time with any toll, and its derivatives by flow, share, cycle and saturation flow."""
    s, share, fixed = link.saturation_flow, link.share, link.free_time + link.toll
    if s == math.inf:
        return fixed, 0.0, 0.0, 0.0, 0.0
    capacity = s * share
    if link.period == 0:
        delay = bpr_delay(link, flow / capacity)
        by_log = link.power * delay
        return fixed + delay, by_log / max(flow, TINY), -by_log / share, 0.0, -by_log / s
    overflow, overflow_by_flow, by_log_capacity = akcelik_overflow_delay(
        flow / capacity, capacity, link.period, queue_constant(link)
    )
    if link.cycle == 0:
        wait = 3600 / capacity - 3600 / s
        by_share = (by_log_capacity - 3600 / capacity) / share
        return (
            fixed + wait + overflow,
            overflow_by_flow,
            by_share,
            0.0,
            (by_log_capacity - wait) / s,
        )
    uniform, uniform_by_flow, uniform_by_share = webster_uniform_delay(link, flow / capacity)
    return (
        fixed + uniform + overflow,
        uniform_by_flow + overflow_by_flow,
        uniform_by_share + by_log_capacity / share,
        uniform / link.cycle,
        (by_log_capacity - uniform_by_flow * flow) / s,
    )


@kernel
def link_integral(link: Any, flow: float) -> float:
    """The integral of `link_time` from no flow up to `flow`, as in the paper's equation 4."""
    s, share, period = link.saturation_flow, link.share, link.period
    fixed = (link.free_time + link.toll) * flow
    if s == math.inf:
        return fixed
    capacity = s * share
    degree = flow / capacity  # of saturation
    if period == 0:
        return fixed + flow * bpr_delay(link, degree) / (link.power + 1)
    red, clear = 1 - share, max(1 - share * min(degree, 1.0), TINY)
    uniform = link.cycle * red / 2 * (max(flow - capacity, 0.0) - red * s * math.log(clear))
    if link.cycle == 0:
        uniform = flow * (3600 / capacity - 3600 / s)
    k = queue_constant(link)
    root, p = math.sqrt((degree - 1) ** 2 + k * degree), k / 2 - 1
    under_root = (degree + p) * root - p + (1 - p * p) * math.log((degree + p + root) / (k / 2))
    return fixed + uniform + 450 * period * capacity * (degree * (degree - 2) + under_root)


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
