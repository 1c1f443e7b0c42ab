"""How unevenly a scenario's vehicles reach each stop line, measured from their departure times.

Surges leave queues behind long before a link is full on average. That costs delay, which
`arrival_variance` states. Where such a queue would hold up other traffic, the link must also have
the capacity for its peak, which `peak_factor` states.
"""

import math
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from reservecap.sumo.approaches import room
from reservecap.sumo.demand import Demand
from reservecap.sumo.discharge import Discharge
from reservecap.sumo.lanes import LaneGroup

SLICE = 60.0  # s, about a cycle
USUAL_SATURATION = 0.6  # at which the formula for delay is matched to the departures
PEAKS = (15, 20, 30, 45, 60, 120)  # slices; the first is the peak period of the HCM
LEAST_PEAK_FACTOR, MOST_VARIANCE = 0.5, 50.0


def surge_columns(
    discharge: Discharge, demand: Demand, groups: list[LaneGroup]
) -> dict[str, dict[str, float]]:
    """The two columns, for the groups that have a signal or give way and whose traffic surges."""
    stopping = [g for g in groups if g.programme or "opposing_flow" in g.hindrances]
    columns = {}
    for group, counts in zip(stopping, arrivals(demand, stopping), strict=True):
        if counts.sum() >= 1:
            metres = room(discharge, group.edge, group.flow)
            storage = metres * group.lanes / discharge.spacing
            found = {
                "arrival_variance": arrival_variance(counts, 4 if group.programme else 8),
                "peak_factor": peak_factor(group.mu * counts, storage),
            }
            columns[group.id] = {k: round(v, 3) for k, v in found.items() if round(v, 3) != 1}
    return columns


def arrivals(demand: Demand, groups: list[LaneGroup]) -> NDArray:
    """Groups × slices of the window: the vehicles that depart then to pass each group."""
    slices = max(1, round((demand.end - demand.begin) / SLICE))
    width = (demand.end - demand.begin) / slices
    limits = demand.begin + width * np.arange(slices + 1)
    row = {(group.edge, to): i for i, group in enumerate(groups) for to in group.onward}
    passes, departs = [], []
    for r, (route, schedules) in enumerate(demand.schedules.items()):
        passes += [(1.0, row[step], r) for step in pairwise(route) if step in row]
        for schedule, vehicles in schedules:
            if not schedule.period:
                k = min(int((schedule.first - demand.begin) / width), slices - 1)
                departs.append((vehicles, r, k))
            elif (due := np.diff([schedule.before(time) for time in limits])).any():
                departs += [(n, r, k) for k, n in enumerate(due * vehicles / due.sum())]
    routes = len(demand.schedules)
    return (_matrix(passes, len(groups), routes) @ _matrix(departs, routes, slices)).toarray()


def _matrix(entries: list[tuple[float, int, int]], rows: int, columns: int) -> sparse.csr_array:
    value, row, column = np.reshape(entries, (-1, 3)).T
    return sparse.csr_array((value, (row.astype(int), column.astype(int))), (rows, columns))


def arrival_variance(counts: NDArray, k: float) -> float:
    """The I at which Akçelik's overflow delay is the wait of these arrivals at a steady server.

    It is at least 1, since the counts of a random flow are only its expected ones.
    """
    x, served = USUAL_SATURATION, counts.mean() / USUAL_SATURATION
    surplus = np.cumsum(counts - served)
    queue = surplus - np.minimum.accumulate(surplus.clip(max=0))  # Lindley's recursion
    delay, capacity = SLICE * queue.mean() / counts.mean(), served * 3600 / SLICE
    variance = delay / 900 * (delay / 900 + 2 * (1 - x)) * capacity / (k * x)
    return min(max(1.0, variance), MOST_VARIANCE)


def peak_factor(counts: NDArray, storage: float) -> float:
    """The mean flow over the capacity that keeps the queue of every peak within `storage`."""
    if storage == math.inf:
        return 1.0
    total = np.r_[0, np.cumsum(counts)]
    needed = [((total[n:] - total[:-n]).max() - storage) / n for n in PEAKS if n < len(counts)]
    return max(counts.mean() / max([counts.mean(), *needed]), LEAST_PEAK_FACTOR)
