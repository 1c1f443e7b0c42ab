"""The distinct choices that drivers face, which give the same link flows as the routes do.

A link that all of a pair's routes use cancels out of their logit shares, so its flow is captive.
Pairs whose routes differ in the same links then split alike, and can be loaded as one. In a city
most do: every destination beyond a merge sees the same choice before it.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from reservecap.compiled import kernel
from reservecap.routes import Routes, Tree, branch


class Choices(NamedTuple):
    """Demand as kernels take it: choices stand in for the pairs."""

    tree: Tree
    demand: NDArray  # of each choice, at μ = 1
    captive: NDArray  # on each link, at μ = 1

    @classmethod
    def build(cls, routes: Routes, demand: NDArray) -> "Choices":
        first = routes.first
        start, links, captive = _strip(first, routes.start, routes.links, demand, routes.size)
        # Equal routes end on one twig of a tree; so do equal lists of routes, on a second tree.
        ends = branch(start, links, routes.size)[2]
        kind = branch(first, ends, int(ends.max()) + 1)[2]
        volume = np.bincount(kind, demand)
        keep = np.zeros(len(demand), bool)
        keep[np.unique(kind, return_index=True)[1]] = True
        keep &= np.diff(start[first]) > 0
        kept, lengths = keep[routes.pair], np.diff(start)
        reduced = Routes(
            (np.cumsum(keep) - 1)[routes.pair[kept]],
            np.r_[0, np.cumsum(lengths[kept])],
            links[np.repeat(kept, lengths)],
            routes.size,
        )
        return cls(reduced.tree, volume[kind[keep]], captive)


@kernel
def _strip(
    first: NDArray, start: NDArray, links: NDArray, demand: NDArray, size: int
) -> tuple[NDArray, NDArray, NDArray]:
    """The routes less the links that all of their pair's use, and the flow on those links."""
    new_start, new_links = np.zeros(len(start), np.int64), np.empty(len(links), np.uint32)
    reached, taken, captive = np.full(size, -1), np.full(size, -1), np.zeros(size)
    n = 0
    for k in range(len(demand)):
        low, high = first[k], first[k + 1]
        for r in range(low, high):  # a link is common if it is reached by each route in turn
            for i in range(start[r], start[r + 1]):
                if r == low or reached[links[i]] == r - 1:
                    reached[links[i]] = r
        for r in range(low, high):
            for i in range(start[r], start[r + 1]):
                a = links[i]
                if reached[a] == high - 1 and taken[a] != r:  # once only, should a route loop
                    taken[a] = r
                    captive[a] += demand[k] if r == low else 0.0
                else:
                    new_links[n], n = a, n + 1
            new_start[r + 1] = n
    return new_start, new_links[:n], captive
