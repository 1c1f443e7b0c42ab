"""Quickest routes on the turn graph, by Dijkstra's method.

SciPy has it too, but holds Python's lock while it searches, which leaves a second core idle.
"""

import heapq
from typing import Any

import numpy as np
from numpy.typing import NDArray

from reservecap._util.compiled import kernel
from reservecap._util.threads import cores, each
from reservecap.network.graph import TurnGraph

# Added to each link's time, so that of two equally quick routes the one with fewer links wins.
TIE_BREAK = 1e-12
WORTH_A_THREAD = 100_000  # origins × turns


def quicker_routes(graph: TurnGraph, time: NDArray, best: NDArray) -> list[tuple[NDArray, ...]]:
    """The quickest route of each pair, where it takes less than `best`.

    Each part of the answer has the routes' pairs, their lengths, and their links end to end.
    """
    edges = graph.edges
    cost = np.r_[time, np.zeros(edges.shape[0] - graph.size)] + TIE_BREAK
    network = (edges.indptr.astype(np.uint32), edges.indices.astype(np.uint32), cost)

    def search(pairs: NDArray) -> tuple[NDArray, ...]:
        lengths, links = _search(*network, graph.source[pairs], graph.target[pairs], best[pairs])
        return pairs[lengths > 0], lengths[lengths > 0], links

    pairs = np.argsort(graph.source, kind="stable")
    parts = cores() if graph.origins * edges.nnz >= WORTH_A_THREAD else 1
    return each(search, np.array_split(pairs, parts), parts > 1)


@kernel
def _search(
    first: NDArray, heads: NDArray, cost: NDArray, sources: NDArray, targets: NDArray, best: NDArray
) -> tuple[NDArray, NDArray]:
    """Each pair's number of links, or 0 if its route does not beat `best`, and those links."""
    distance, before = np.empty(len(cost)), np.empty(len(cost), np.int64)
    lengths, links, stop = np.zeros(len(best), np.int64), np.empty(len(cost), np.uint32), 0
    for k in range(len(best)):
        if k == 0 or sources[k] != sources[k - 1]:
            _grow_tree(first, heads, cost, sources[k], distance, before)
        if not distance[targets[k]] < best[k]:
            continue
        if stop + len(cost) > len(links):
            links, full = np.empty(2 * len(links), np.uint32), links
            for i in range(stop):
                links[i] = full[i]
        at = before[targets[k]]
        while at != sources[k]:
            lengths[k], at = lengths[k] + 1, before[at]
        at, stop = targets[k], stop + lengths[k]
        for i in range(lengths[k]):
            links[stop - 1 - i] = at = before[at]
    return lengths, links[:stop]


@kernel
def _grow_tree(
    first: NDArray, heads: NDArray, cost: NDArray, source: int, distance: NDArray, before: NDArray
) -> None:
    """Times are on the vertices, so the first way to reach one is the quickest."""
    distance[:] = np.inf
    heap: list[tuple[float, Any]] = [(0.0, -source)]
    while heap:
        so_far, at = heapq.heappop(heap)
        for head in heads[first[-at] : first[1 - at]]:
            if distance[head] == np.inf:
                distance[head], before[head] = so_far + cost[head], -at
                heapq.heappush(heap, (distance[head], -np.int64(head)))
