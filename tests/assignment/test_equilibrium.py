"""The lower level against closed forms, quadrature and published flows."""

import math
from itertools import permutations

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import quad
from scipy.optimize import brentq

import reservecap as rc
from reservecap.assignment.model import Model
from reservecap.assignment.solvers import solve
from reservecap.supply.link_time import LINK, link_derivatives, link_integral, link_times
from tests.cases import crossroads, network, two_bridges

ALPHAS = ["1/h", "0.1/min", "1/min", "0.1/s", "1/s"]


def signal_time(free, saturation_flow, green, cycle, flow, hours=1.0):
    share = green / cycle
    capacity = saturation_flow * share
    x = flow / capacity
    uniform = cycle * (1 - share) ** 2 / (2 * (1 - share * min(x, 1)))
    overflow = 900 * hours * (x - 1 + math.sqrt((x - 1) ** 2 + 4 * x / (capacity * hours)))
    return free + uniform + overflow


def two_roads(limits=(None, None), **settings):
    links = [("a", "O", "D", 60, limits[0]), ("b", "O", "D", 90, limits[1])]
    return network(links, [("O", "D", 1000)], routes=[("O", "D", "a"), ("O", "D", "b")], **settings)


def logit_loading(result, alpha):
    """Link flows from the result's link times, by the definition and with nothing of ours."""
    time = result.links.set_index("link")["time"]
    routes = result.routes.merge(result.network.demand)
    routes["time"] = [time[links.split()].sum() for links in routes["links"]]
    pair = [routes["origin"], routes["destination"]]
    pull = np.exp(-alpha * (routes["time"] - routes["time"].groupby(pair).transform("min")))
    routes["flow"] = result.mu * routes["demand"] * pull / pull.groupby(pair).transform("sum")
    steps = routes.assign(link=routes["links"].str.split()).explode("link")
    return steps.groupby("link")["flow"].sum().reindex(time.index, fill_value=0).to_numpy()


@pytest.mark.parametrize("solver", ["newton", "pfe"])
def test_two_empty_roads_split_by_the_logit_formula(solver):
    flow = rc.assign(two_roads(), solver=solver).links["flow"]
    assert flow[0] == pytest.approx(1000 / (1 + math.exp(-0.5)), abs=1e-6)
    assert flow.sum() == pytest.approx(1000)


@pytest.mark.parametrize("solver", ["newton", "pfe"])
def test_two_congested_roads_solve_one_equation(solver):
    def excess(x):
        quick, slow = 60 * (1 + 0.15 * (x / 400) ** 4), 90 * (1 + 0.15 * ((1500 - x) / 700) ** 4)
        return x - 1500 / (1 + math.exp(0.1 * (quick - slow)))

    result = rc.assign(two_roads((400, 700), alpha="0.1/s"), 1.5, solver=solver)
    assert result.links["flow"][0] == pytest.approx(brentq(excess, 0, 1500), abs=1e-5)


@pytest.mark.parametrize(("mu", "period"), [(0.5, 3600), (1.25, 3600), (2.0, 900)])
def test_one_junction_has_the_signal_delay(mu, period):
    links = rc.assign(crossroads(period=period), mu).links
    assert links["capacity"][:2].tolist() == pytest.approx([750, 625])
    assert links["time"][0] == pytest.approx(signal_time(10, 1800, 25, 60, 600 * mu, period / 3600))
    assert links["flow"][2] == pytest.approx(900 * mu)
    assert links[["capacity", "saturation"]].iloc[2].isna().all()


def test_bpr_at_a_signal_uses_the_green_share_of_capacity():
    time = rc.assign(crossroads(delay="bpr")).links["time"][0]
    assert time == pytest.approx(10 * (1 + 0.15 * (600 / 750) ** 4))


@pytest.mark.parametrize("period", [0, 0.25, 1])
@pytest.mark.parametrize("flow", [5.0, 400.0, 715.0, 1500.0])
def test_link_integral_and_derivatives_match_numerical_ones(period, flow):
    links = np.array([(12, 1800, 0.15, 4, period, 0.4, 90, 3, 2)], LINK)

    def time(x, field="share", step=0.0):
        changed = links.copy()
        changed[field] += step
        return link_times(changed, np.array([x]))[0][0]

    area = quad(time, 0, flow, points=[720] if flow > 720 else None)[0]
    assert link_integral(links[0], flow) == pytest.approx(area, rel=1e-8)
    slope = link_times(links, np.array([flow]))[1][0]
    assert slope == pytest.approx((time(flow + 1e-3) - time(flow - 1e-3)) / 2e-3, 1e-5, 1e-9)
    steps = {"share": 1e-6, "cycle": 1e-3, "saturation_flow": 1e-3}
    numerical = [(time(flow, f, h) - time(flow, f, -h)) / (2 * h) for f, h in steps.items()]
    assert link_derivatives(links, np.array([flow]))[:, 0] == pytest.approx(numerical, 1e-5, 1e-8)


def test_sioux_falls_matches_its_published_logit_flows(networks):
    folder = networks / "sioux_falls_logit"
    published = pd.read_csv(next((folder / "published").glob("*.csv")), dtype={"link": str})
    sioux = rc.load(folder)
    for solver in ("newton", "pfe"):
        flow = rc.assign(sioux, solver=solver).links.set_index("link")["flow"]
        assert abs(flow[published["link"]].to_numpy() - published["flow"]).max() < 0.01
    assert rc.capacity(sioux).mu == pytest.approx(0.20481, abs=5e-6)


@pytest.mark.parametrize("alpha", ALPHAS[:4])
def test_pfe_and_newton_agree(paper, alpha):
    newton, pfe = (
        rc.assign(paper.replace(alpha=alpha), 1.164, solver=s) for s in ("newton", "pfe")
    )
    assert pfe.residual <= 1e-6
    np.testing.assert_allclose(pfe.links["flow"], newton.links["flow"], atol=1e-4)


@pytest.mark.parametrize("solver", ["newton", "pfe"])
def test_generated_routes_end_with_every_quickest_route(solver):
    town = rc.town(9, seed=2)
    result = rc.assign(town, 1.2, solver=solver)
    assert len(result.routes) > len(town.demand)
    np.testing.assert_allclose(result.links["flow"], logit_loading(result, 1 / 60), atol=2e-6)

    # Bellman and Ford on the turns table, to find each pair's quickest time independently.
    links = town.links.set_index("link").assign(time=result.links["time"].to_numpy())
    for origin, routes in result.routes.groupby("origin"):
        best = links["time"].where(links["from_node"] == origin, np.inf).to_dict()
        for _ in range(15):
            for a, b in town.turns.to_numpy():
                best[b] = min(best[b], best[a] + links.at[b, "time"])
        quickest = pd.Series(best).groupby(links["to_node"]).min()
        found = routes.groupby("destination")["time"].min()
        np.testing.assert_allclose(found, quickest[found.index], rtol=1e-8)


def test_a_turn_ban_and_a_closed_node_send_traffic_the_long_way():
    links = [
        ("in", "O", "A", 10, None),
        ("short", "A", "D", 10, None),
        ("out", "A", "B", 50, None),
        ("back", "B", "D", 50, None),
        ("to zone", "O", "Z", 1, None),
        ("from zone", "Z", "D", 1, None),
    ]
    roads = network(links, [("O", "D", 100)])
    assert rc.assign(roads).links["flow"].tolist() == [0, 0, 0, 0, 100, 100]
    roads = roads.replace(nodes=pd.DataFrame({"node": ["Z"], "x": 0, "y": 0, "through": False}))
    assert rc.assign(roads).links["flow"].tolist() == [100, 100, 0, 0, 0, 0]
    roads = roads.replace(turns=pd.DataFrame({"from_link": ["in"], "to_link": ["out"]}))
    assert rc.assign(roads).links["flow"].tolist() == [100, 0, 100, 100, 0, 0]


@pytest.mark.parametrize("alpha", ALPHAS)
@pytest.mark.parametrize("delay", ["signal", "bpr"])
def test_newton_converges_on_random_plans_and_conserves_flow(paper, alpha, delay):
    model, rng = Model.build(paper.replace(alpha=alpha, delay=delay)), np.random.default_rng(1)
    for mu in np.r_[0.01, 3, rng.uniform(0.01, 3, 150)]:
        state = solve(model, model.signals.random_plan(rng), mu)
        assert state.residual <= 1e-6
        assert np.isfinite(state.time).all() and (state.flow >= 0).all()
        carried = np.bincount(model.routes.pair, state.route_flow)
        np.testing.assert_allclose(carried, mu * model.demand, rtol=1e-12)
        np.testing.assert_allclose(state.route_flow @ model.routes.incidence, state.flow, atol=2e-6)


@pytest.mark.parametrize("mu", [0.01, 1.0, 3.0])
def test_the_residual_is_true_and_every_node_balances(paper, mu):
    result = rc.assign(paper.replace(alpha="1/min"), mu)
    flow, links, demand = result.links["flow"], paper.links, paper.demand
    assert abs(flow - logit_loading(result, 1 / 60)).max() == pytest.approx(
        result.residual, abs=1e-8
    )
    parts = [
        flow.groupby(links["to_node"]).sum(),
        -flow.groupby(links["from_node"]).sum(),
        mu * demand.groupby("origin")["demand"].sum(),
        -mu * demand.groupby("destination")["demand"].sum(),
    ]
    assert abs(pd.concat(parts).groupby(level=0).sum()).max() < 1e-5


@pytest.mark.parametrize("seed", range(8))
def test_merging_pairs_that_face_one_choice_changes_no_flow(seed):
    """Random walks round a ring with parallel links, some of them more than once round."""
    rng = np.random.default_rng(seed)
    links = [
        (f"{n}{side}", str(n), str((n + 1) % 5), rng.integers(5, 40), rng.integers(900, 3000))
        for n in range(5)
        for side in "ab"[: 1 + (n % 2)]
    ]
    demand, routes = [], set()
    for o, d in permutations(range(5), 2):
        demand.append((str(o), str(d), rng.integers(10, 200)))
        for _ in range(rng.integers(1, 4)):
            nodes = np.arange(o, o + (d - o) % 5 + 5 * (rng.random() < 0.2)) % 5
            walk = " ".join(f"{n}{rng.choice(list('ab')) if n % 2 else 'a'}" for n in nodes)
            routes.add((str(o), str(d), walk))
    result = rc.assign(network(links, demand, routes=sorted(routes)), 1.3)
    np.testing.assert_allclose(result.links["flow"], logit_loading(result, 1 / 60), atol=2e-6)


def test_plain_iteration_oscillates_and_that_is_an_error():
    bridges = two_bridges(2)
    options = {"solver": "pfe", "averaging": "none", "max_iterations": 200}
    with pytest.raises(rc.ConvergenceError, match="residual"):
        rc.assign(bridges, 1.5, **options)
    unfinished = rc.assign(bridges, 1.5, **options, allow_unconverged=True)
    assert not unfinished.converged and "Not converged" in unfinished.summary
    assert len(unfinished.history) == 201 and unfinished.history["residual"][-10:].min() > 100
    assert rc.assign(bridges, 1.5, solver="pfe").converged


def test_newton_out_of_steps_is_an_error(paper):
    with pytest.raises(rc.ConvergenceError):
        rc.assign(paper.replace(alpha="1/s"), 2, max_iterations=1)
