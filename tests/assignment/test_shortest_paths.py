"""Our Dijkstra beside SciPy's."""

import numpy as np
import pytest
from scipy.sparse.csgraph import dijkstra

import reservecap as rc
from reservecap.assignment import shortest_paths
from reservecap.assignment.model import Model
from reservecap.assignment.routes import Routes


@pytest.mark.parametrize("threads", [False, True])
@pytest.mark.parametrize("seed", range(4))
def test_routes_are_as_quick_as_scipys_and_follow_allowed_turns(monkeypatch, seed, threads):
    monkeypatch.setattr(shortest_paths, "WORTH_A_THREAD", 0 if threads else np.inf)
    town = rc.town(5 + 7 * seed, seed)
    graph = Model.build(town.replace(demand=town.demand.sample(frac=1, random_state=seed))).graph
    time = np.random.default_rng(seed).integers(0, 4, graph.size).astype(float)  # zeros and ties
    routes, edges = Routes.quickest(graph, time), graph.edges.copy()

    edges.data = np.r_[time, np.zeros(edges.shape[0] - graph.size)][edges.indices]
    expected = dijkstra(edges)[graph.source, graph.target]
    np.testing.assert_array_equal(routes.times(time), expected)
    for k, links in enumerate(np.split(routes.links, routes.start[1:-1])):
        assert graph.edges[np.r_[graph.source[k], links], np.r_[links, graph.target[k]]].all()
    assert routes.grown(graph, time) is routes
