"""The ways in which flow can move between routes.

A swap is the difference between two routes of a pair: +1 on the links that it takes up and −1 on
those that it leaves. Many pairs face the same swap, as every destination beyond a merge sees the
same choice before it. They count as one, so there are about as many swaps as links however many
routes there are. With the swaps as the columns of Z, moving the amounts d changes flows by Z·d.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from reservecap._util.compiled import kernel
from reservecap.assignment.deterministic.pool import Pool, link_key


class Swaps(NamedTuple):
    """The sparse matrix Z, by columns."""

    start: NDArray  # swap s has the entries start[s]:start[s + 1]
    link: NDArray
    sign: NDArray


class Members(NamedTuple):
    """The routes that can trade flow with their pair's main route, which is its most used."""

    pair: NDArray
    route: NDArray
    main: NDArray
    swap: NDArray
    sign: NDArray  # +1 if the swap moves flow to the route, −1 if to the main route
    room: NDArray  # the flow that the route may take from the main route


@kernel
def find_swaps(
    pool: Pool, share: NDArray, costs: NDArray, demand: NDArray, size: int
) -> tuple[Swaps, Members, NDArray, NDArray]:
    """The distinct swaps, the routes behind them, and the least and most that each can move."""
    first, start, links, key = pool
    most, slots = len(key) - len(demand), 16
    while slots < 2 * most:
        slots *= 2
    table, known = np.full(slots, -1, np.int32), np.empty(most, np.uint64)
    pair, route, main = np.empty(most, np.int64), np.empty(most, np.int64), np.empty(most, np.int64)
    swap, sign, room = np.empty(most, np.int64), np.empty(most), np.empty(most)
    low, high, example = np.zeros(most), np.zeros(most), np.empty(most, np.int64)
    n = swaps = entries = 0
    for k in range(len(demand)):
        begin, end = first[k], first[k + 1]
        if end - begin == 1:
            continue
        b = quickest = begin
        for r in range(begin, end):
            b = r if share[r] > share[b] else b
            quickest = r if costs[r] < costs[quickest] else quickest
        claims = 0.0
        for r in range(begin, end):
            claims += _claim(share[r], r == quickest) if r != b else 0.0
        for r in range(begin, end):
            name = min(key[r] - key[b], key[b] - key[r])
            if name == 0:
                continue
            slot = np.int64(name >> np.uint64(1)) & (slots - 1)
            while table[slot] >= 0 and known[table[slot]] != name:
                slot = (slot + 1) & (slots - 1)
            if table[slot] < 0:
                table[slot], known[swaps], example[swaps], swaps = swaps, name, n, swaps + 1
                entries += start[r + 1] - start[r] + start[b + 1] - start[b]
            s, forward = table[slot], name == key[r] - key[b]
            pair[n], route[n], main[n], swap[n], sign[n] = k, r, b, s, 1.0 if forward else -1.0
            room[n] = demand[k] * share[b] * _claim(share[r], r == quickest) / claims
            high[s] += room[n] if forward else demand[k] * share[r]
            low[s] -= demand[k] * share[r] if forward else room[n]
            n += 1

    at, link = np.zeros(swaps + 1, np.uint32), np.empty(entries, np.uint32)
    signs, count, m = np.empty(entries, np.float32), np.zeros(size, np.float32), 0
    for s in range(swaps):
        j = example[s]
        for r, way in ((route[j], sign[j]), (main[j], -sign[j])):
            for i in range(start[r], start[r + 1]):
                count[links[i]] += way
        for r in (route[j], main[j]):
            for i in range(start[r], start[r + 1]):
                if count[links[i]]:
                    link[m], signs[m], count[links[i]], m = links[i], count[links[i]], 0, m + 1
        at[s + 1] = m
    members = Members(pair[:n], route[:n], main[:n], swap[:n], sign[:n], room[:n])
    return Swaps(at, link[:m], signs[:m]), members, low[:swaps], high[:swaps]


@kernel
def _claim(share: float, quickest: bool) -> float:
    """Routes divide the main route's flow between them, so that they cannot overdraw it."""
    return 0.02 + share + quickest


@kernel
def shifted(
    members: Members, share: NDArray, demand: NDArray, amount: NDArray, low: NDArray, high: NDArray
) -> NDArray:
    """The routes' shares once each swap has moved its amount.

    Side routes are emptied first, and as few as possible are opened, which keeps the pool small.
    """
    pair, route, main, swap, sign, room = members
    after, left = share.copy(), np.empty(len(amount))
    for s in range(len(amount)):  # a swap at its bound must leave no crumbs
        left[s] = np.inf if amount[s] == low[s] or amount[s] == high[s] else abs(amount[s])
    for turn in range(3):
        for j in range(len(pair)):
            s, r, trips = swap[j], route[j], demand[pair[j]]
            way = amount[s] * sign[j]
            if way == 0 or trips == 0 or turn != (0 if way < 0 else 1 if share[r] > 0 else 2):
                continue
            part = min(left[s] / trips, share[r] if way < 0 else room[j] / trips)
            left[s] = 0.0 if part == left[s] / trips else max(left[s] - part * trips, 0.0)
            after[r] += part if way > 0 else -part
            after[main[j]] -= part if way > 0 else -part
    for j in range(len(pair)):
        if after[main[j]] < 1e-14:
            after[main[j]] = 0.0
    return after


@kernel
def contracted(swaps: Swaps, size: int) -> tuple[Swaps, NDArray]:
    """The swaps with one link for all that move alike, as those along a road do; and that link."""
    start, link, sign = swaps
    row, leader, slots = np.zeros(size, np.uint64), np.empty(size, np.uint32), 2 * size + 1
    for s in range(len(start) - 1):
        key = link_key(s)
        for i in range(start[s], start[s + 1]):
            row[link[i]] += key * np.uint64(np.int64(sign[i]))
    table = np.full(slots, -1, np.int32)
    for a in range(size):
        slot = np.int64(row[a] % np.uint64(slots))
        while table[slot] >= 0 and row[table[slot]] != row[a]:
            slot = (slot + 1) % slots
        if table[slot] < 0:
            table[slot] = a
        leader[a] = table[slot]
    at, kept, signs, m = np.zeros_like(start), np.empty_like(link), np.empty_like(sign), 0
    for s in range(len(start) - 1):
        for i in range(start[s], start[s + 1]):
            kept[m], signs[m], m = link[i], sign[i], m + (leader[link[i]] == link[i])
        at[s + 1] = m
    return Swaps(at, kept[:m], signs[:m]), leader


@kernel
def along(swaps: Swaps, s: int, values: NDArray) -> float:
    """Entry s of Zᵀ·values."""
    total = 0.0
    for i in range(swaps.start[s], swaps.start[s + 1]):
        total += swaps.sign[i] * values[swaps.link[i]]
    return total


@kernel
def spread(swaps: Swaps, amount: NDArray, size: int) -> NDArray:
    """Z·amount."""
    start, link, sign = swaps
    flow = np.zeros(size)
    for s in range(len(amount)):
        moved = amount[s]
        if moved:
            for i in range(start[s], start[s + 1]):
                flow[link[i]] += sign[i] * moved
    return flow


@kernel
def totals(swaps: Swaps, values: NDArray) -> NDArray:
    """For each swap, the sum of a value over the links that it takes up or leaves."""
    start, link, sign = swaps
    total = np.zeros(len(start) - 1)
    for s in range(len(total)):
        for i in range(start[s], start[s + 1]):
            total[s] += sign[i] * sign[i] * values[link[i]]
    return total


@kernel
def conjugate_gradients(
    swaps: Swaps,
    slope: NDArray,
    damping: NDArray,
    weight: NDArray,
    push: NDArray,
    accuracy: float,
    steps: int,
) -> NDArray:
    """Solve (Zᵀ·diag(slope)·Z + diag(damping))·d = push, for the swaps with a weight.

    `weight` is the preconditioner, about 1 over the diagonal. The steps stop when the remainder
    has shrunk by the factor `accuracy`.
    """
    n = len(push)
    amount, rest, direction, image = np.zeros(n), push.copy(), np.empty(n), np.zeros(n)
    size = 0.0
    for s in range(n):
        direction[s] = weight[s] * rest[s]
        size += direction[s] * rest[s]
    goal = size * accuracy**2
    for _ in range(steps):
        if not size > goal:
            break
        rise, curvature = spread(swaps, direction, len(slope)), 0.0
        for a in range(len(rise)):
            rise[a] *= slope[a]
        for s in range(n):
            if weight[s]:
                image[s] = along(swaps, s, rise) + damping[s] * direction[s]
                curvature += image[s] * direction[s]
        if not curvature > 0:
            break
        step, before, size = size / curvature, size, 0.0
        for s in range(n):
            amount[s] += step * direction[s]
            rest[s] -= step * image[s]
            size += weight[s] * rest[s] ** 2
        for s in range(n):
            direction[s] = weight[s] * rest[s] + size / before * direction[s]
    return amount
