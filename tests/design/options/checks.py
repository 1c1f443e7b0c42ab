"""An answer checked on a network built anew from its tables, as a user could do by hand."""

import numpy as np
import pytest

import reservecap as rc

PAIR = ["origin", "destination"]


def mean_times(result, tolls=None):
    """Each pair's flow-weighted mean time, from the table of routes."""
    routes = result.routes
    if tolls is not None:
        toll = dict(zip(tolls["link"], tolls["toll"], strict=True))
        routes["time"] += [sum(toll.get(a, 0) for a in text.split()) for text in routes["links"]]
    sums = routes.assign(time=routes["time"] * routes["flow"]).groupby(PAIR, sort=False).sum()
    return (sums["time"] / sums["flow"]).to_numpy()


def assert_within_limits(best, whole=True, growth="uniform", max_growth=3, **limits):
    """The plan is legal, and solved from scratch the answer keeps every constraint."""
    today, plan = best.network, best.plan
    if today.settings.route_choice == "logit":
        today = today.replace(routes=best.routes)
    settings, links, demand = today.settings, today.links, today.demand
    assert (plan["green"] >= plan["min_green"] - 1e-6).all()
    assert plan["cycle"].between(settings.min_cycle - 1e-6, settings.max_cycle + 1e-6).all()
    assert not (whole and (plan["green"] % 1).any())

    factor = np.full(len(demand), best.mu)
    if growth != "uniform":
        assert best.multipliers[PAIR].equals(demand[PAIR])
        factor = best.multipliers["multiplier"].to_numpy()
        grown = demand.assign(grown=demand["demand"] * factor, factor=factor).groupby("origin")
        limited = factor if growth == "pair" else grown["grown"].sum() / grown["demand"].sum()
        assert factor.min() >= 1 - 1e-9 and limited.max() <= max_growth + 1e-9
        assert growth != "origin" or grown["factor"].agg(np.ptp).max() < 1e-9
        assert np.average(factor, weights=demand["demand"]) == pytest.approx(best.mu, rel=1e-9)
    if "budget" in limits:
        added = links["link"].map(best.expansions.set_index("link")["added"]).fillna(0)
        assert (added >= 0).all() and not (added > links.get("max_expansion", np.inf) + 1e-9).any()
        cost = (added * links.get("expansion_cost", 1)).sum()
        assert cost == pytest.approx(best.expansions["cost"].sum())
        assert cost <= limits["budget"] * (1 + 1e-9)
        lanes = (added / links.get("lane_flow", np.nan)).dropna()
        assert np.allclose(lanes, lanes.round(), atol=1e-9, rtol=0)
        links["saturation_flow"] += added
    tolls = best.tolls if "max_toll" in limits else None
    assert tolls is None or tolls["toll"].between(0, limits["max_toll"]).all()

    future = today.replace(links=links, demand=demand.assign(demand=demand["demand"] * factor))
    again = rc.assign(future, plan=plan if len(plan) else None, tolls=tolls)
    assert again.links["saturation"].max() <= settings.max_saturation * (1 + 1e-7)
    assert again.links["flow"].to_numpy() == pytest.approx(best.links["flow"], abs=1e-2)
    if "equity" in limits:
        times, before = mean_times(again, tolls), mean_times(rc.assign(today))
        assert (times <= limits["equity"] * before * (1 + 1e-6)).all()
        assert best.equity["time"].to_numpy() == pytest.approx(times, rel=1e-5)
        assert best.equity["base_time"].to_numpy() == pytest.approx(before, rel=1e-5)
    if growth == "destination":
        added = demand.assign(added=demand["demand"] * (factor - 1))
        added["weight"] = np.exp(-best.equilibrium.model.alpha * mean_times(again, tolls))
        sums = added.groupby("origin")[["added", "weight"]].transform("sum")
        expected = sums["added"] * added["weight"] / sums["weight"]
        assert added["added"].to_numpy() == pytest.approx(expected, abs=2e-2)
    assert best.converged
    assert best.mu <= best.upper_bound if best.upper_bound else "since" in best.bound_over
