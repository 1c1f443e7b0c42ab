"""Wardrop's equilibrium: closed forms, its definition on random networks, and warm starts."""

from dataclasses import replace

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import reservecap as rc
from reservecap.assignment.model import Model
from reservecap.assignment.solvers import attempt, solve
from tests import cases

UE = {"route_choice": "deterministic"}


def flows(result):
    return result.links.set_index("link")["flow"].to_dict()


def line(name, tail, head, free, slope):
    """A link whose time is free + slope·flow."""
    return name, tail, head, free, 1000, 1000 * slope / free, 1


@pytest.mark.parametrize(("demand", "on_slow"), [(100, 0), (1000, 0), (1600, 200), (4000, 1000)])
def test_a_second_road_is_used_once_the_first_is_as_slow(demand, on_slow):
    links = [line("quick", "O", "D", 10, 0.01), line("slow", "O", "D", 20, 0.02)]
    result = rc.assign(cases.network(links, [("O", "D", demand)], **UE))
    assert flows(result) == pytest.approx({"quick": demand - on_slow, "slow": on_slow}, abs=1e-6)
    assert len(result.routes) == 1 + (on_slow > 0)


def test_braess_shortcut_slows_everyone():
    links = [line("a", "O", "A", 1e-7, 10), line("b", "A", "D", 50, 1)]
    links += [line("c", "O", "B", 50, 1), line("d", "B", "D", 1e-7, 10)]
    for shortcut, time in (([], 83), ([line("e", "A", "B", 10, 1)], 92)):
        routes = rc.assign(cases.network(links + shortcut, [("O", "D", 6)], **UE)).routes
        assert routes["time"].tolist() == pytest.approx([time] * (2 + len(shortcut)))


def test_a_routes_table_holds_the_legal_routes():
    links = [
        line(name, "O", "D", free, 0.01) for name, free in zip("abc", (1, 10, 12), strict=True)
    ]
    routes = [("O", "D", "b"), ("O", "D", "c")]
    result = rc.assign(cases.network(links, [("O", "D", 1000)], routes=routes, **UE))
    assert flows(result) == pytest.approx({"a": 0, "b": 600, "c": 400}, abs=1e-6)
    assert result.relative_gap < 1e-12


def random_network(seed):
    """A ring with chords, parallel links, closed zones, and every kind of link time."""
    rng = np.random.default_rng(seed)
    n = int(rng.integers(4, 12))
    ends = [(i, (i + way) % n) for i in range(n) for way in (1, -1)]
    ends += [tuple(rng.choice(n, 2, replace=False)) for _ in range(2 * n)]
    ends += [end for z in range(n, n + 4) for i in rng.choice(n, 2) for end in ((z, i), (i, z))]
    links = [
        (
            *(f"l{a}", f"n{tail}", f"n{head}", rng.choice([0, 10, 20, rng.uniform(1, 60)])),
            *(
                rng.choice([np.nan, 500, 2000]),
                rng.choice([0, 0.15, 2]),
                rng.choice([1, 2.5, 4, 8]),
            ),
        )
        for a, (tail, head) in enumerate(ends)
    ]
    zones = [f"n{z}" for z in range(n, n + 4)]
    demand = [(o, d, rng.lognormal(5, 2)) for o in [*zones, "n0"] for d in zones if o != d]
    network = cases.network(links, demand, **UE)
    nodes = network.links["from_node"].drop_duplicates().to_frame("node")
    return network.replace(nodes=nodes.assign(through=~nodes["node"].isin(zones)))


def turn_graph(network, result):
    """The legal moves for NetworkX, from the tables alone, with the result's times."""
    time = result.links.set_index("link")["time"]
    closed = set(network.nodes.loc[~network.nodes["through"], "node"])
    listed = network.turns.groupby("from_link")["to_link"].agg(set)
    graph, rows = nx.DiGraph(), list(network.links.itertuples())
    for a in rows:
        graph.add_edge(("from", a.from_node), a.link, weight=time[a.link])
        graph.add_edge(a.link, ("to", a.to_node), weight=0)
        onward = [b for b in rows if b.from_node == a.to_node and a.to_node not in closed]
        for b in onward:
            if b.link in listed[a.link] if a.link in listed else b.to_node != a.from_node:
                graph.add_edge(a.link, b.link, weight=time[b.link])
    return graph


def assert_wardrop(network, result):
    """Every route is legal and as quick as the quickest that NetworkX finds."""
    graph, carried = turn_graph(network, result), dict.fromkeys(network.links["link"], 0.0)
    for origin, routes in result.routes.groupby("origin"):
        least = nx.single_source_dijkstra_path_length(graph, ("from", origin))
        for route in routes.itertuples():
            end = ("to", route.destination)
            assert nx.is_path(graph, [("from", origin), *route.links.split(), end])
            assert route.time == pytest.approx(least[end], rel=1e-8, abs=1e-9) and route.flow > 0
            for link in route.links.split():
                carried[link] += route.flow
    assert flows(result) == pytest.approx(carried)
    sent = result.routes.groupby(["origin", "destination"], sort=False)["flow"].sum()
    np.testing.assert_allclose(sent, result.mu * network.demand["demand"], rtol=1e-12)
    assert result.relative_gap < 1e-10


@pytest.mark.parametrize("seed", range(25))
def test_no_driver_can_do_better_on_a_random_network(seed):
    network = random_network(seed)
    assert_wardrop(network, rc.assign(network, mu=[0.1, 1, 5][seed % 3]))


@pytest.mark.parametrize("mu", [0.3, 1.5, 6])
def test_no_driver_can_do_better_with_signals_and_turn_bans(mu):
    town = rc.town(16, 2, **UE)
    assert_wardrop(town, rc.assign(town, mu))


def test_a_warm_start_reaches_the_same_flows_and_is_left_as_it_was():
    model, rng = Model.build(rc.town(25, 1, **UE)), np.random.default_rng(0)
    near = solve(model, model.signals.today, 1.5)
    kept = [part.copy() for part in (near.flow, near.share, near.order, *near.pool)]
    for _ in range(8):
        links = model.links.copy()
        links["toll"] = rng.choice([0, 20], len(links))
        links["saturation_flow"] *= rng.uniform(0.8, 1.2, len(links))
        other = replace(
            model, links=links, demand=model.demand * rng.integers(0, 3, len(model.demand))
        )
        greens, mu = model.signals.random_plan(rng), rng.uniform(0.3, 2)
        warm, cold = solve(other, greens, mu, near), solve(other, greens, mu)
        assert warm.model is other and warm.relative_gap < 1e-10
        np.testing.assert_allclose(warm.flow, cold.flow, atol=2e-6, rtol=0)
        for tolerance in (1, 1e-2):
            loose = attempt(other, greens, mu, near, tolerance)
            assert abs(loose.flow - cold.flow).max() < 2 * tolerance
    for before, after in zip(kept, (near.flow, near.share, near.order, *near.pool), strict=True):
        np.testing.assert_array_equal(before, after)


def test_too_few_iterations_are_an_error():
    town = rc.town(16, **UE)
    with pytest.raises(rc.ConvergenceError, match="after 1 iteration"):
        rc.assign(town, 3, max_iterations=1)
    unfinished = rc.assign(town, 3, max_iterations=1, allow_unconverged=True)
    assert not unfinished.converged and unfinished.relative_gap > 1e-4


@pytest.mark.parametrize("iterations", [1, 2])
def test_the_gap_counts_routes_that_the_solver_has_not_found(iterations):
    town = rc.town(16, 1, **UE)
    result = rc.assign(town, 3, max_iterations=iterations, allow_unconverged=True)
    graph, routes = turn_graph(town, result), result.routes
    least = sum(
        3 * trips * nx.dijkstra_path_length(graph, ("from", origin), ("to", destination))
        for origin, destination, trips in town.demand.itertuples(index=False)
    )
    spent = result.links["flow"] @ result.links["time"]
    assert result.relative_gap == pytest.approx(1 - least / spent, rel=1e-9)
    known = routes.groupby(["origin", "destination"]).agg({"time": "min", "flow": "sum"})
    assert known["time"] @ known["flow"] > least * (1 + 1e-5)


def test_a_turn_ban_and_a_closed_zone_send_traffic_the_long_way():
    ends = {"in": "OJ", "turn": "JD", "toZ": "JZ", "fromZ": "ZD", "far": "JK", "round": "KD"}
    times = dict(zip(ends, (1, 1, 2, 2, 50, 50), strict=True))
    links = [line(name, *pair, times[name], 1e-6) for name, pair in ends.items()]
    roads = cases.network(links, [("O", "D", 100), ("O", "Z", 10)], **UE)
    banned = roads.replace(turns=pd.DataFrame({"from_link": "in", "to_link": ["toZ", "far"]}))
    closed = banned.replace(nodes=pd.DataFrame({"node": [*"OJKDZ"], "through": [1, 1, 1, 1, 0]}))
    taken = [rc.assign(one).routes["links"].tolist() for one in (roads, banned, closed)]
    assert taken == [[route, "in toZ"] for route in ("in turn", "in toZ fromZ", "in far round")]
