"""Equilibrium among the routes in hand, by a projected Newton method on the swaps.

It minimises Beckmann's objective, Σ ∫ t(x) dx, over x + Z·d with each amount d between its bounds.
The gradient is Zᵀ·t, the time that each swap adds to a trip, and the Hessian is Zᵀ·diag(t′)·Z.
Each step takes link times as linear and approaches that model's minimum by turns: moving one swap
at a time, which finds those that end on a bound, and conjugate gradients on the others.
"""

import numpy as np
from numpy.typing import NDArray

from reservecap._util.compiled import kernel
from reservecap.assignment.deterministic.swaps import (
    Swaps,
    along,
    conjugate_gradients,
    contracted,
    spread,
    totals,
)
from reservecap.supply.link_time import link_times

NOISE = 2e-15  # the part of a sum of times that rounding may have made up
STEPS = 4  # more would balance routes that the next search replaces
TURNS = 3
CG_STEPS = 50


@kernel
def balance(
    links: NDArray,
    flow: NDArray,
    swaps: Swaps,
    low: NDArray,
    high: NDArray,
    goal: float,
    part: float,
) -> tuple[NDArray, NDArray, float]:
    """The amount of each swap, the flows after them, and the most that the last step asked for.

    It ends when a step asks no link to change by more than `goal` veh/h, or by more than that
    `part` of the greatest change so far.
    """
    amount, now, asked = np.zeros(len(low)), flow.copy(), 0.0
    cost, slope = link_times(links, now)
    short, leader = contracted(swaps, len(flow))
    for _ in range(STEPS):
        model = (short, _gathered(cost, leader), _gathered(slope, leader))
        target = _model_minimum(*model, amount, low, high)
        step = np.empty(len(amount))
        for s in range(len(amount)):
            step[s] = target[s] - amount[s]
        change, descent = spread(swaps, step, len(flow)), 0.0
        for s in range(len(amount)):
            descent += step[s] * along(swaps, s, cost) if step[s] else 0.0
        length, now, cost, slope = _line_search(links, now, cost, change, descent)
        for s in range(len(amount)):
            amount[s] = target[s] if length == 1 else amount[s] + length * step[s]
        asked = moved = 0.0
        for a in range(len(flow)):
            asked, moved = max(asked, abs(change[a])), max(moved, abs(now[a] - flow[a]))
        if asked <= max(goal, part * moved):
            break
    return amount, now, asked


@kernel
def _gathered(values: NDArray, leader: NDArray) -> NDArray:
    total = np.zeros(len(values))
    for a in range(len(values)):
        total[leader[a]] += values[a]
    return total


@kernel
def _model_minimum(
    swaps: Swaps, cost: NDArray, slope: NDArray, amount: NDArray, low: NDArray, high: NDArray
) -> NDArray:
    """Amounts that nearly minimise the objective, if each link's time were linear in its flow."""
    n, target, rise = len(amount), amount.copy(), np.zeros(len(cost))
    curvature, noise, excess = totals(swaps, slope), totals(swaps, cost), np.empty(len(amount))
    for s in range(n):
        excess[s], noise[s] = along(swaps, s, cost), NOISE * noise[s]
    push, damping, weight = np.zeros(n), np.zeros(n), np.zeros(n)
    for turn in range(TURNS + 1):
        if not _sweep(swaps, slope, curvature, excess, noise, low, high, target, rise):
            break
        if turn == TURNS:
            break
        for s in range(n):
            weight[s] = push[s] = 0.0
            if low[s] < target[s] < high[s] and curvature[s] > 0:
                push[s] = -excess[s] - along(swaps, s, rise)
                # Damping holds a swap to about the room that it has, and fades at the minimum.
                room = min(high[s] - target[s], target[s] - low[s])
                damping[s] = (abs(push[s]) + noise[s]) / room
                weight[s] = 1 / (curvature[s] + damping[s])
        step = conjugate_gradients(swaps, slope, damping, weight, push, 0.1, CG_STEPS)
        for _ in range(8):
            kept, gain = np.empty(n), 0.0
            for s in range(n):
                kept[s] = min(max(step[s], low[s] - target[s]), high[s] - target[s])
                gain, step[s] = gain + push[s] * kept[s], step[s] / 3
            change = spread(swaps, kept, len(cost))
            for a in range(len(cost)):
                gain -= slope[a] * change[a] ** 2 / 2
            if gain >= 0:
                for s in range(n):
                    target[s] = min(max(target[s] + kept[s], low[s]), high[s])
                for a in range(len(cost)):
                    rise[a] += slope[a] * change[a]
                break
    return target


@kernel
def _sweep(
    swaps: Swaps,
    slope: NDArray,
    curvature: NDArray,
    excess: NDArray,
    noise: NDArray,
    low: NDArray,
    high: NDArray,
    target: NDArray,
    rise: NDArray,
) -> bool:
    """Move each swap in turn to its own minimum, updating `target` and `rise`. Did any move?"""
    start, link, sign = swaps
    moved = False
    for s in range(len(target)):
        added = excess[s] + along(swaps, s, rise)
        if abs(added) <= noise[s]:
            continue
        best = min(max(target[s] - added / curvature[s], low[s]), high[s])
        if best != target[s]:
            step, target[s], moved = best - target[s], best, True
            for i in range(start[s], start[s + 1]):
                rise[link[i]] += sign[i] * step * slope[link[i]]
    return moved


@kernel
def _line_search(
    links: NDArray, flow: NDArray, cost: NDArray, change: NDArray, descent: float
) -> tuple[float, NDArray, NDArray, NDArray]:
    """The part of `change` near which the objective is least; and flows, costs and slopes there.

    `descent` is the objective's derivative at the start. The search is for a zero of that
    derivative, as differences of the objective itself would be lost in rounding.
    """
    after, short, long, length = np.empty(len(flow)), 0.0, 1.0, 1.0
    for trial in range(60):
        for a in range(len(flow)):
            after[a] = max(flow[a] + length * change[a], 0.0)
        new_cost, slope = link_times(links, after)
        derivative, curvature, noise = descent, 0.0, 0.0
        for a in range(len(flow)):
            derivative += change[a] * (new_cost[a] - cost[a])
            curvature += change[a] ** 2 * slope[a]
            noise += NOISE * abs(change[a]) * cost[a]
        near = 0.2 * abs(descent) + noise
        if trial == 59 or (derivative <= near and (length == 1 or derivative >= -near)):
            break
        short, long = (length, long) if derivative < 0 else (short, length)
        length -= derivative / curvature
        if trial % 2 or not short < length < long:
            length = (short + long) / 2
    return length, after, new_cost, slope
