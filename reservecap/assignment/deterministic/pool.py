"""The routes that a solve has in hand: those in use, and a few that may soon be."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from reservecap._util.compiled import kernel
from reservecap.assignment.routes import Routes

SPARE = 2  # unused routes that a pair may keep
NEARLY = 1.01  # times the quickest, beyond which an unused route is dropped


class Pool(NamedTuple):
    """A route set as kernels take it. It is never changed, so equilibria can share it."""

    first: NDArray  # pair k has the routes first[k]:first[k + 1]
    start: NDArray  # route r is links[start[r]:start[r + 1]]
    links: NDArray
    key: NDArray  # of each route: the sum of its links' `link_key`

    @classmethod
    def of(cls, routes: Routes) -> "Pool":
        start = routes.start.astype(np.uint32)
        return cls(routes.first.astype(np.uint32), start, routes.links, _keys(start, routes.links))

    @property
    def pair(self) -> NDArray:
        """The pair of each route."""
        return np.repeat(np.arange(len(self.first) - 1), np.diff(self.first).astype(int))

    def routes(self, keep: NDArray, size: int) -> Routes:
        lengths = np.diff(self.start).astype(int)
        start = np.r_[0, np.cumsum(lengths[keep])]
        return Routes(self.pair[keep], start, self.links[np.repeat(keep, lengths)], size)


@kernel
def link_key(link: int) -> np.uint64:
    """64 bits that look random (SplitMix64), so that a sum of them identifies a set of links."""
    z = (np.uint64(link) + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return z ^ (z >> np.uint64(31))


@kernel
def _keys(start: NDArray, links: NDArray) -> NDArray:
    key = np.zeros(len(start) - 1, np.uint64)
    for r in range(len(key)):
        for i in range(start[r], start[r + 1]):
            key[r] += link_key(links[i])
    return key


@kernel
def route_costs(pool: Pool, cost: NDArray) -> tuple[NDArray, NDArray]:
    """The cost of each route, and the least of each pair."""
    first, start, links, key = pool
    total, least = np.empty(len(key)), np.empty(len(first) - 1)
    for k in range(len(least)):
        best = np.inf
        for r in range(first[k], first[k + 1]):
            so_far = 0.0
            for i in range(start[r], start[r + 1]):
                so_far += cost[links[i]]
            total[r], best = so_far, min(best, so_far)
        least[k] = best
    return total, least


@kernel
def load(pool: Pool, share: NDArray, demand: NDArray, size: int) -> NDArray:
    """The link flows when each route takes its share of its pair's demand."""
    first, start, links, _ = pool
    flow = np.zeros(size)
    for k in range(len(demand)):
        for r in range(first[k], first[k + 1]):
            carried = share[r] * demand[k]
            if carried:
                for i in range(start[r], start[r + 1]):
                    flow[links[i]] += carried
    return flow


@kernel
def renewed(
    pool: Pool,
    share: NDArray,
    costs: NDArray,
    least: NDArray,
    pairs: NDArray,
    lengths: NDArray,
    found: NDArray,
) -> tuple[Pool, NDArray, NDArray]:
    """The pool with a new route for each of `pairs`, less slow unused ones; shares; and costs.

    The new routes have those `lengths`, lie end to end in `found`, and cost their pair's `least`.
    """
    first, start, links, key = pool
    begin, end, at = np.zeros(len(least), np.uint32), np.zeros(len(least), np.uint32), 0
    for j in range(len(pairs)):
        begin[pairs[j]], end[pairs[j]], at = at, at + lengths[j], at + lengths[j]
    most = len(key) + len(pairs)
    new_first, new_start = np.zeros(len(first), np.uint32), np.zeros(most + 1, np.uint32)
    new_links, new_key = np.empty(len(links) + len(found), np.uint32), np.zeros(most, np.uint64)
    new_share, new_costs, n, m = np.zeros(most), np.empty(most), 0, np.uint64(0)
    for k in range(len(least)):
        if end[k] > begin[k]:  # the newest come first, so the oldest are the ones dropped
            for i in range(begin[k], end[k]):
                new_links[m], m = found[i], m + np.uint64(1)
                new_key[n] += link_key(found[i])
            new_costs[n], new_start[n + 1], n = least[k], m, n + 1
        spare = 0
        for r in range(first[k], first[k + 1]):
            if share[r] == 0:
                if spare == SPARE or costs[r] > NEARLY * least[k]:
                    continue
                spare += 1
            for i in range(start[r], start[r + 1]):
                new_links[m], m = links[i], m + np.uint64(1)
            new_key[n], new_share[n], new_costs[n] = key[r], share[r], costs[r]
            new_start[n + 1], n = m, n + 1
        new_first[k + 1] = n
    grown = Pool(new_first, new_start[: n + 1], new_links[:m], new_key[:n])
    return grown, new_share[:n], new_costs[:n]
