"""Newton's method for the equilibrium x = load(t(x)).

Each step solves (I + K·diag(t′))·d = load(t(x)) − x. That direction always lowers the paper's
objective (4), so a step that does not halve the residual is shortened until the objective falls
enough. Near-deterministic choice makes the objective almost kinked and the steps short; the
solver then starts again from a smaller α and works its way up.
"""

import math

import numpy as np
from numpy.typing import NDArray

from reservecap.choices import Choices
from reservecap.compiled import kernel
from reservecap.linktime import link_integral, link_times
from reservecap.logit import load, settle

TOLERANCE = 1e-6  # veh/h
MAX_STEPS = 500
PATIENCE = 20  # steps before the ladder of α is used
RUNG = 4.0  # the ratio of one α to the next


@kernel
def objective(links: NDArray, flow: NDArray, time: NDArray, expected: float) -> float:
    """Equation 4, whose minimum is the equilibrium."""
    total = -expected
    for a in range(len(flow)):
        total += flow[a] * time[a] - link_integral(links[a], flow[a])
    return total


@kernel
def _gap(flow: NDArray, loaded: NDArray) -> tuple[NDArray, float, float]:
    """load − x, its length, and its largest entry."""
    gap, square, largest = np.empty(len(flow)), 0.0, 0.0
    for a in range(len(flow)):
        gap[a] = loaded[a] - flow[a]
        square += gap[a] ** 2
        largest = max(largest, abs(gap[a]))
    return gap, math.sqrt(square), largest if square < math.inf else math.inf


@kernel
def _steps(
    links: NDArray,
    choices: Choices,
    mu: float,
    alpha: float,
    flow: NDArray,
    tolerance: float,
    residuals: NDArray,
) -> tuple[NDArray, NDArray, int]:
    """Newton steps at one α, with the arguments and results of `newton`."""
    time, slope = link_times(links, flow)
    loaded, h, expected = load(choices, mu, alpha, time)
    gap, length, residuals[0] = _gap(flow, loaded)
    shortest, accuracy, steps = length, 0.1, 0
    while tolerance < residuals[steps] < math.inf and steps + 1 < len(residuals):
        move = settle(choices, mu, alpha, h, loaded, slope, gap, accuracy)
        old_flow, old_time, old_expected, old_length = flow, time, expected, length
        old_gap, old_value, step = gap, math.nan, 1.0
        for _ in range(60):
            flow = np.empty(len(flow))
            for a in range(len(flow)):
                flow[a] = max(old_flow[a] + step * move[a], 0.0)
            time, slope = link_times(links, flow)
            loaded, h, expected = load(choices, mu, alpha, time)
            gap, length, residuals[steps + 1] = _gap(flow, loaded)
            if length < shortest / 2:
                break
            if math.isnan(old_value):
                old_value = objective(links, old_flow, old_time, old_expected)
            change = objective(links, flow, time, expected) - old_value
            promised, noise = 0.0, 1e-13 * abs(expected)
            for a in range(len(flow)):
                promised -= old_gap[a] * (time[a] - old_time[a])
            if change < promised / 4 - noise or (abs(change) <= noise and length < old_length):
                break
            step /= 2
        steps += 1
        shortest = min(shortest, length)
        # Solve loosely while progress is slow, and no more exactly than the tolerance needs.
        accuracy = min(0.1, max((length / old_length) ** 2, 0.1 * tolerance / length))
    return flow, h, steps


@kernel
def newton(
    links: NDArray,
    choices: Choices,
    mu: float,
    alpha: float,
    flow: NDArray,
    tolerance: float,
    residuals: NDArray,
) -> tuple[NDArray, NDArray, int]:
    """Improve `flow`; return link flows, route flows and the number of steps.

    `residuals` receives the residual at the start and after each step, and its length limits
    the steps. The caller must compare the last one with the tolerance.
    """
    flow, h, steps = _steps(links, choices, mu, alpha, flow, tolerance, residuals[: PATIENCE + 1])
    if steps < PATIENCE or residuals[steps] <= tolerance or steps + 1 == len(residuals):
        return flow, h, steps
    longest = largest = 0.0
    time, _ = link_times(links, flow)
    for a in range(len(flow)):
        longest, largest = max(longest, time[a]), max(largest, flow[a])
    rung, scratch = alpha, np.empty(5 * PATIENCE)
    while rung * longest > 10:
        rung /= RUNG
    while rung < alpha:
        flow, _, _ = _steps(links, choices, mu, rung, flow, largest / 100, scratch)
        rung *= RUNG
    flow, h, more = _steps(links, choices, mu, alpha, flow, tolerance, residuals[steps + 1 :])
    return flow, h, steps + 1 + more
