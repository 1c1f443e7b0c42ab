"""The turn graph: its vertices are the network's links and its edges the turns allowed.

Searching over links, not nodes, is what lets parallel links and turn bans be ordinary.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order


class Arcs(NamedTuple):
    """A graph with its times on the arcs, as kernels take it."""

    first: NDArray  # vertex v has the arcs first[v]:first[v + 1]
    tail: NDArray
    head: NDArray
    link: NDArray  # that an arc runs along; the number of links if it runs along none
    source: NDArray  # the vertex of each origin
    pairs: NDArray  # sorted by origin
    first_pair: NDArray  # origin o has pairs[first_pair[o]:first_pair[o + 1]]
    target: NDArray  # the vertex at which each pair ends


class TurnGraph:
    """Turns, origins and destinations of typed tables whose ids are all known.

    Pairs are numbered as the rows of `demand`.
    """

    def __init__(
        self, links: pd.DataFrame, turns: pd.DataFrame, nodes: pd.DataFrame, demand: pd.DataFrame
    ) -> None:
        self.size = n = len(links)
        self.turns = allowed_turns(links, turns, nodes)
        origin, origins = pd.factorize(demand["origin"])
        destination, destinations = pd.factorize(demand["destination"])
        self.origins = len(origins)
        # After the links come one vertex for each origin, then one for each destination.
        starts = origins.get_indexer(links["from_node"])
        ends = destinations.get_indexer(links["to_node"])
        first, last = np.flatnonzero(starts >= 0), np.flatnonzero(ends >= 0)
        tails = np.r_[self.turns[0], n + starts[first], last]
        heads = np.r_[self.turns[1], first, n + len(origins) + ends[last]]
        vertices = n + len(origins) + len(destinations)
        self.edges = sparse.csr_matrix((np.ones(len(tails)), (tails, heads)), (vertices, vertices))
        self.source, self.target = n + origin, n + len(origins) + destination  # of each pair
        self._tables = None if len(turns) else (links, nodes, demand, origins)

    @cached_property
    def arcs(self) -> Arcs:
        """The smallest graph that has the same quickest routes.

        Without a turns table only U-turns are banned, which no quickest route makes. The nodes
        then do as vertices, and there are about a third as many.
        """
        origin = self.source - self.size
        if self._tables is None:
            tail, head = self.edges.tocoo().coords
            link, target = np.minimum(head, self.size), self.target
            source, vertices = self.size + np.arange(self.origins), self.edges.shape[0]
        else:
            links, nodes, demand, origins = self._tables
            ends, names = pd.factorize(np.r_[links["from_node"], links["to_node"]])
            names = pd.Index(names)
            begin, end = ends.reshape(2, -1)
            closed = names.isin(nodes["node"].to_numpy()[~nodes["through"].to_numpy()])
            starts = origins.get_indexer(names)[begin]
            onward, first = np.flatnonzero(~closed[begin]), np.flatnonzero(starts >= 0)
            tail, link = np.r_[begin[onward], len(names) + starts[first]], np.r_[onward, first]
            head, target = end[link], names.get_indexer(demand["destination"])
            source, vertices = len(names) + np.arange(self.origins), len(names) + self.origins
        order, pairs = np.argsort(tail, kind="stable"), np.argsort(origin, kind="stable")
        parts = (
            np.searchsorted(tail[order], np.arange(vertices + 1)),
            *(tail[order], head[order], link[order], source, pairs),
            np.searchsorted(origin[pairs], np.arange(self.origins + 1)),
            target,
        )
        return Arcs(*(part.astype(np.uint32) for part in parts))

    def connected(self) -> NDArray:
        """Whether each pair has a route."""
        found = np.zeros(len(self.source), bool)
        for source, pairs in pd.Series(self.source).groupby(self.source).indices.items():
            found[pairs] = breadth_first_order(self.edges, source)[1][self.target[pairs]] >= 0
        return found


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
