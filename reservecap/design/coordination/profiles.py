"""Cyclic flow profiles: the vehicles that reach and leave each stop line in each step of a cycle.

What leaves one stop line reaches the next a lag later, spread out by Robertson's recurrence

    arriving[i + lag] = F·leaving[i] + (1 − F)·arriving[i + lag − 1].

There it queues, and leaves as fast as the signal allows. Each profile is in its own junction's
time, so an offset matters only where traffic passes from one junction to another.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from reservecap._util.compiled import kernel

MAX_SWEEPS = 200


class StopLines(NamedTuple):
    """The signalled links under one plan, as kernels take them. A feed joins two stop lines."""

    junction: NDArray  # of each stop line
    steps: NDArray  # in its cycle
    step: NDArray  # in seconds
    flow: NDArray  # vehicles a step, on average
    service: NDArray  # stop lines × steps: the most vehicles that can leave
    room: NDArray  # the vehicles that fit on the road back to the signal before
    wave: NDArray  # the steps that a gap takes to travel back along that road and be filled
    first: NDArray  # stop line a has the feeds first[a]:first[a + 1]
    source: NDArray  # the stop line that each feed comes from
    part: NDArray  # of the source's traffic
    lag: NDArray  # in seconds, of the head of a platoon
    spread: NDArray  # the seconds by which the mean vehicle trails the head


@kernel
def disperse(leaving: NDArray, lag: float, smoothing: float, part: float, into: NDArray) -> None:
    """Add `part` of a profile to another, `lag` steps later and smoothed by Robertson's F."""
    steps, level = len(leaving), 0.0
    for i in range(steps):
        level = smoothing * leaving[i] + (1 - smoothing) * level
    level /= 1 - (1 - smoothing) ** steps  # what all earlier cycles have left on the road
    late, at = lag - math.floor(lag), math.floor(lag) % steps
    for i in range(steps):
        before, level = level, smoothing * leaving[i] + (1 - smoothing) * level
        into[at] += part * ((1 - late) * level + late * before)
        at = at + 1 if at + 1 < steps else 0


@kernel
def discharge(arriving: NDArray, service: NDArray, leaving: NDArray, queue: NDArray) -> float:
    """Fill in the departures and the queue after each step. Returns the mean queue."""
    waiting, area = 0.0, 0.0
    for i in range(len(arriving)):  # within capacity, one cycle reaches the steady state
        waiting = max(waiting + arriving[i] - service[i], 0.0)
    for i in range(len(arriving)):
        after = waiting + arriving[i] - service[i]
        if after >= 0:
            area += (waiting + after) / 2
        elif waiting > 0:
            area += waiting * waiting / (waiting - after) / 2
        queue[i] = max(after, 0.0)
        leaving[i], waiting = waiting + arriving[i] - queue[i], queue[i]
    return area / len(arriving)


@kernel
def spillback(queue: NDArray, leaving: NDArray, room: float, wave: int) -> float:
    """The most vehicles that find the road full in a cycle, by Newell's kinematic waves.

    A vehicle that has left still takes up room until the gap has reached the back of the road.
    """
    steps, most = len(queue), 0.0
    if wave >= steps:
        return most
    recent = leaving[steps - wave :].sum()
    for i in range(steps):
        recent += leaving[i] - leaving[i - wave]
        most = max(most, queue[i] + recent - room)
    return most


@kernel
def settle(
    lines: StopLines,
    clock: NDArray,
    offsets: NDArray,
    stale: NDArray,
    leaving: NDArray,
    costs: NDArray,
    tolerance: float,
) -> NDArray:
    """Renew the `stale` stop lines, and those downstream until no profile moves. Says which.

    Platoons pass only between junctions with the same `clock`; other traffic arrives evenly.
    `costs` has two columns: the mean queue, and the vehicles an hour that spill back.
    """
    count, width = leaving.shape
    renewed, moved = np.full(count, -1), np.full(count, -1)  # when each last was, and did
    work, now = np.empty((3, width)), 0
    for sweep in range(MAX_SWEEPS):
        began = now
        for a in range(count):
            here, due = lines.junction[a], stale[a] and sweep == 0
            for f in range(lines.first[a], lines.first[a + 1]):
                b = lines.source[f]
                due |= moved[b] > renewed[a] and clock[lines.junction[b]] == clock[here]
            if not due:
                continue
            n, step, flow = lines.steps[a], lines.step[a], lines.flow[a]
            arriving, new, queue = work[0, :n], work[1, :n], work[2, :n]
            arriving[:], even = 0.0, flow
            for f in range(lines.first[a], lines.first[a + 1]):
                b = lines.source[f]
                if clock[lines.junction[b]] == clock[here]:
                    lag = (lines.lag[f] + offsets[lines.junction[b]] - offsets[here]) / step
                    smoothing = 1 / (1 + lines.spread[f] / step)
                    disperse(leaving[b, :n], lag, smoothing, lines.part[f], arriving)
                    even -= lines.part[f] * lines.flow[b]
            # Traffic beyond capacity is the overflow delay's concern, and has the same profile.
            over = max(1.0, flow * n / lines.service[a, :n].sum())
            for i in range(n):
                arriving[i] = (arriving[i] + even) / over
            costs[a, 0] = over * discharge(arriving, lines.service[a, :n], new, queue)
            costs[a, 1] = spillback(queue, new, lines.room[a], lines.wave[a]) * 3600 / (n * step)
            change = 0.0
            for i in range(n):
                change += abs(over * new[i] - leaving[a, i])
                leaving[a, i] = over * new[i]
            renewed[a], now = now, now + 1
            if change > tolerance * flow * n:
                moved[a] = renewed[a]
        if now == began:
            break
    return np.flatnonzero(renewed >= 0)
