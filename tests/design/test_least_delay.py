"""Delay: among the plans of most capacity, for a required μ, and along the trade-off."""

import numpy as np
import pytest

import reservecap as rc
from reservecap.assignment.model import Model
from reservecap.assignment.solvers import solve
from reservecap.design.reserve import reserve
from tests.cases import crossroads, network, whole_second_plans


@pytest.fixture(scope="module")
def every_plan():
    """The reserve capacity and the delay of each whole-second plan at the crossroads."""
    model = Model.build(crossroads())
    plans = list(whole_second_plans(model.signals))
    mu = [min(1800 * e / 600, 1500 * n / 300) / (e + n + 10) for e, n in plans]
    assert reserve(model, plans[500]).mu == pytest.approx(mu[500])
    return np.array(mu), np.array([solve(model, greens, 1.0).delay for greens in plans])


@pytest.mark.parametrize("required", [1.0, 1.45, 1.5, 1.55, 1.6, 1.65, 1.7])
def test_least_delay_agrees_with_brute_force(every_plan, required):
    mu, delay = every_plan
    result = rc.optimize(crossroads(), required_mu=required)
    assert result.mu >= required
    # A plan that is exactly full leaves no room for the solver's residual, so it does not count.
    assert result.base_delay == pytest.approx(delay[mu > required + 1e-9].min(), rel=1e-6)


@pytest.mark.parametrize("today", [(25, 25), (20, 20), (45, 15)])
def test_the_most_capacity_within_todays_delay_agrees_with_brute_force(every_plan, today):
    mu, delay = every_plan
    plan = crossroads().plan.assign(green=today)
    limit = rc.assign(crossroads(), plan=plan).delay
    result = rc.optimize(crossroads(delay_limit="today"), plan=plan)
    assert result.base_delay <= limit * (1 + 1e-9)
    assert result.mu == pytest.approx(mu[delay <= limit * (1 + 1e-9)].max(), rel=1e-6)
    lifted = rc.optimize(crossroads(delay_limit="today"), plan=plan, delay_limit="none")
    assert lifted.mu == pytest.approx(mu.max(), rel=1e-6)


def test_signals_behind_a_bottleneck_without_one_still_get_their_best_timing(every_plan):
    capped = rc.optimize(crossroads(exit_flow=990, spare_time="least_delay"))
    assert capped.mu == pytest.approx(990 / 900)
    assert any("link out has no signal" in note for note in capped.notes)
    assert rc.capacity(crossroads(), plan=capped.plan).mu == pytest.approx(every_plan[0].max())


def test_a_slack_junction_gets_greens_of_low_delay():
    links = [(f"{way}{j}", f"{way}{j}", j, 10, 1800) for j in "AB" for way in "en"]
    demand = [("eA", "A", 700), ("nA", "A", 500), ("eB", "B", 400), ("nB", "B", 100)]
    stages = [(j, way, f"{way}{j}") for j in "AB" for way in "en"]
    roads = network(links, demand, stages, [(j, way, 55) for j in "AB" for way in "en"])
    best, model = rc.optimize(roads), Model.build(roads)
    busy = best.plan["green"][:2].to_numpy(float)
    slack = [np.r_[busy, e, n] for e in range(7, 60) for n in range(7, 25) if e + n >= 26]
    least = min(solve(model, g, 1.0).delay for g in slack if reserve(model, g).mu >= best.mu - 1e-7)
    assert best.base_delay <= 1.002 * least


@pytest.mark.parametrize("continuous", [False, True])
def test_the_tradeoff_rises_from_least_delay_to_most_capacity(paper, continuous):
    curve = rc.tradeoff(paper, 5, continuous=continuous)
    assert len(curve) == 5 and (curve["residual"] <= 1e-6).all()
    assert (curve["mu"] >= curve["required_mu"] - 1e-9).all()
    assert curve["base_delay"].is_monotonic_increasing and curve["mu"].iloc[-1] >= 1.3023
    assert curve["base_delay"][0] < min(rc.assign(paper).delay, 0.9 * curve["base_delay"][4])


def test_a_required_mu_holds_on_generated_routes():
    town = rc.town(9)
    best = rc.optimize(town)
    result = rc.optimize(town, required_mu=0.9 * best.mu)
    assert result.base_delay < best.base_delay
    again = rc.capacity(town.replace(routes=result.routes), plan=result.plan)
    assert again.mu >= 0.9 * best.mu


def test_a_required_mu_out_of_reach_is_refused(paper):
    with pytest.raises(rc.InputError, match=r"1\.3023"):
        rc.optimize(paper, required_mu=1.4)
