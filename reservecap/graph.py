"""The turn graph: its vertices are the network's links and its edges the turns allowed.

Searching over links, not nodes, is what lets parallel links and turn bans be ordinary.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

# Added to each link's time, so that of two equally quick routes the one with fewer links wins.
TIE_BREAK = 1e-12
# The most entries in one block of search trees: memory stays bounded however many origins.
BLOCK = 2_000_000


class TurnGraph:
    """Turns, origins and destinations of typed tables whose ids are all known.

    Pairs are numbered as the rows of `demand`.
    """

    def __init__(
        self, links: pd.DataFrame, turns: pd.DataFrame, nodes: pd.DataFrame, demand: pd.DataFrame
    ) -> None:
        self.size = n = len(links)
        self.turns = allowed_turns(links, turns, nodes)
        self.pair_origin, origins = pd.factorize(demand["origin"])
        self.pair_destination, destinations = pd.factorize(demand["destination"])
        self.origins = len(origins)
        # After the links come one vertex for each origin, then one for each destination.
        starts = origins.get_indexer(links["from_node"])
        ends = destinations.get_indexer(links["to_node"])
        first, last = np.flatnonzero(starts >= 0), np.flatnonzero(ends >= 0)
        tails = np.r_[self.turns[0], n + starts[first], last]
        heads = np.r_[self.turns[1], first, n + len(origins) + ends[last]]
        vertices = n + len(origins) + len(destinations)
        self._edges = sparse.csr_matrix((np.ones(len(tails)), (tails, heads)), (vertices, vertices))
        self.pair_target = n + len(origins) + self.pair_destination

    def trees(self, time: NDArray) -> Iterator[tuple[NDArray, NDArray, NDArray, NDArray]]:
        """Quickest routes, a block of origins at a time.

        Yields the block's pairs, the time of each pair's quickest route (infinite if it has
        none), each pair's row in the last array, and for each origin every vertex's predecessor.
        """
        edges = self._edges.copy()
        vertices = edges.shape[0]
        edges.data = np.r_[time, np.zeros(vertices - self.size)][edges.indices] + TIE_BREAK
        step = max(1, BLOCK // vertices)
        for low in range(0, self.origins, step):
            high = min(low + step, self.origins)
            sources = self.size + np.arange(low, high)
            distance, before = dijkstra(edges, indices=sources, return_predecessors=True)
            pairs = np.flatnonzero((self.pair_origin >= low) & (self.pair_origin < high))
            rows = self.pair_origin[pairs] - low
            yield pairs, distance[rows, self.pair_target[pairs]], rows, before

    def quickest_times(self, time: NDArray) -> NDArray:
        """The time of each pair's quickest route; infinite where it has none."""
        quickest = np.empty(len(self.pair_origin))
        for pairs, distance, _, _ in self.trees(time):
            quickest[pairs] = distance
        return quickest


def allowed_turns(
    links: pd.DataFrame, turns: pd.DataFrame, nodes: pd.DataFrame
) -> tuple[NDArray, NDArray]:
    """Row numbers in `links` of the two links of every allowed turn."""
    ends = links[["from_node", "to_node"]].assign(row=np.arange(len(links)))
    free = ends[~links["link"].isin(turns["from_link"]).to_numpy()]
    onward = free.merge(ends, left_on="to_node", right_on="from_node", suffixes=("", "_next"))
    onward = onward[onward["to_node_next"] != onward["from_node"]]
    ids = pd.Index(links["link"])
    listed = turns.drop_duplicates()
    tails = np.r_[onward["row"], ids.get_indexer(listed["from_link"])].astype(int)
    heads = np.r_[onward["row_next"], ids.get_indexer(listed["to_link"])].astype(int)
    closed = links["to_node"].isin(nodes.loc[~nodes["through"], "node"]).to_numpy()
    return tails[~closed[tails]], heads[~closed[tails]]
