"""Where to draw each node. Places are complex numbers, x + iy.

Without coordinates, distances on the page follow the number of links between nodes: classical
scaling from a few pivot nodes gives a start, and stress majorisation evens it out. Nothing is
random, and the work grows in step with the network.
"""

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from reservecap.network import Network

PIVOTS = 80
SWEEPS = 120
GOLDEN_ANGLE = np.pi * (3 - 5**0.5)


def places(network: Network, apart: float = 0.35) -> pd.Series:
    """The place of every node, by id. Nodes in one place move `apart` of a typical link."""
    ends = network.links[["from_node", "to_node"]].to_numpy().ravel()
    numbers, ids = pd.factorize(ends)
    tails, heads = numbers[::2], numbers[1::2]
    roads = sparse.csr_array((np.ones(len(tails)), (tails, heads)), (len(ids), len(ids)))
    roads = ((roads + roads.T) > 0).astype(float)
    given = network.nodes.set_index("node").reindex(ids)
    at = given["x"].to_numpy(float) + 1j * given["y"].to_numpy(float)
    at = _filled(at, roads) if has_coordinates(network) else _laid_out(roads)
    return pd.Series(_apart(at, apart * typical(at[heads] - at[tails])), ids)


def has_coordinates(network: Network) -> bool:
    """Whether enough nodes have coordinates of their own for the map to follow them."""
    ids = set(network.links[["from_node", "to_node"]].to_numpy().ravel())
    nodes = network.nodes
    distinct = nodes.loc[nodes["node"].isin(ids), ["x", "y"]].dropna().drop_duplicates()
    zones = set(nodes.loc[~nodes["through"], "node"])  # many may share one place
    return len(distinct) >= max(2, len(ids - zones) / 4)


def stubs(network: Network) -> NDArray:
    """Which links have neither length nor limit, and only tie a zone to the node where it lies."""
    links, nodes = network.links, network.nodes.set_index("node")
    tail, head = (nodes.reindex(links[end]).reset_index() for end in ("from_node", "to_node"))
    together = (tail["x"] == head["x"]) & (tail["y"] == head["y"])
    zone = tail["through"].eq(False) | head["through"].eq(False)
    return (together & zone & links["saturation_flow"].isna()).to_numpy()


def typical(steps: NDArray) -> float:
    """The median length of the links that have one."""
    lengths = abs(steps[steps != 0])
    return float(np.median(lengths)) if len(lengths) else 1.0


def _filled(at: NDArray, roads: sparse.csr_array) -> NDArray:
    """Put each node that has no place among its neighbours that have."""
    while (missing := np.isnan(at)).any():
        neighbours = roads @ ~missing
        reached = missing & (neighbours > 0)
        if not reached.any():
            return np.where(missing, at[~missing].mean(), at)
        at = np.where(reached, roads @ np.where(missing, 0, at) / neighbours.clip(1), at)
    return at


def _apart(at: NDArray, step: float) -> NDArray:
    """Of nodes in one place, leave the first there and wind the others around it."""
    rank = pd.DataFrame({"x": at.real, "y": at.imag}).groupby(["x", "y"]).cumcount().to_numpy()
    return at + step * np.sqrt(rank) * np.exp(1j * GOLDEN_ANGLE * rank)


def _laid_out(roads: sparse.csr_array) -> NDArray:
    size = roads.shape[0]
    pivots, rows, nearest = [], [], np.full(size, np.inf)
    for _ in range(min(size, PIVOTS)):  # each pivot is the node farthest from the others
        pivots.append(int(nearest.argmax()))
        rows.append(dijkstra(roads, indices=pivots[-1], unweighted=True))
        nearest = np.minimum(nearest, rows[-1])
    hops = np.array(rows).T
    hops[np.isinf(hops)] = hops[np.isfinite(hops)].max() + 1  # separate parts stand side by side

    squares = hops**2 - (hops**2).mean(axis=0)
    vectors, values, _ = np.linalg.svd(squares - squares.mean(axis=1)[:, None], full_matrices=False)
    at = vectors[:, :2] @ (np.sqrt(values[:2]) * [1, 1j][: len(values)])
    at *= hops.max() / max(abs(at - at[0]).max(), 1e-9)
    at += 0.01 * np.exp(1j * GOLDEN_ANGLE * np.arange(size))  # parts nodes that are alike

    # Each node keeps its distance from the pivots and from the nodes within two links.
    near = (roads @ roads + roads > 0).astype(float)
    near = (2 * near - roads).tocoo()
    node = np.r_[np.repeat(np.arange(size), len(pivots)), near.row]
    other = np.r_[np.tile(pivots, size), near.col]
    wanted = np.r_[hops.ravel(), near.data]
    stands_for = np.r_[np.full(hops.size, size / len(pivots)), np.ones(near.nnz)]
    weight = np.where(wanted > 2, stands_for, 1.0) / wanted.clip(1) ** 2 * (node != other)
    mean = sparse.csr_array((weight, (node, np.arange(len(node)))))
    total = mean.sum(axis=1).clip(1e-12)
    for _ in range(min(SWEEPS, 20_000_000 // len(node))):
        away = at[node] - at[other]
        at += 0.9 * (mean @ (away * (wanted / abs(away).clip(1e-9) - 1))) / total

    # Turn the drawing to lie flat, with the first node at the left, and a grid square to the page.
    at -= at.mean()
    at *= np.exp(-0.5j * np.angle((at**2).sum() + 0.3 * at[0] ** 2))
    tails, heads = roads.nonzero()
    if abs(squareness := np.exp(4j * np.angle(at[heads] - at[tails])).mean()) > 0.3:
        at *= np.exp(-0.25j * np.angle(squareness))
    return -at if at[0].real > 0 else at
