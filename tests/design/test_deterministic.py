"""The upper level under deterministic route choice, where a plan has one μ."""

import numpy as np
import pytest

import reservecap as rc
from reservecap.assignment.model import Model
from reservecap.design.reserve import reserve
from tests.cases import crossroads, network, two_bridges, whole_second_plans

UE = {"route_choice": "deterministic"}


def test_the_quick_road_fills_when_the_slow_one_has_its_share():
    """Full, the quick road takes 20 s. So does the other with 500 veh/h."""
    links = [("quick", "O", "D", 10, 1000, 1, 1), ("slow", "O", "D", 16, 2000, 1, 1)]
    assert rc.capacity(network(links, [("O", "D", 1000)], **UE)).mu == pytest.approx(1.5)


@pytest.mark.parametrize("method", ["gradient", "harmony"])
def test_one_junction_has_its_closed_form(method):
    options = {"iterations": 3000} if method == "harmony" else {}
    best = rc.optimize(crossroads(**UE), method, continuous=True, **options)
    ideal = (110 / 120) / (600 / 1800 + 300 / 1500)
    assert ideal * (0.98 if options else 1 - 1e-6) <= best.mu <= ideal <= best.upper_bound + 1e-9


@pytest.mark.parametrize("seed", range(3))
def test_whole_seconds_match_brute_force(seed):
    roads = two_bridges(seed, fixed=False, min_cycle=30, max_cycle=31, **UE)
    model = Model.build(roads)
    most = max(reserve(model, greens).mu for greens in whole_second_plans(model.signals))
    best = rc.optimize(roads)
    assert best.mu == pytest.approx(most, rel=1e-6) and most <= best.upper_bound


@pytest.mark.parametrize(
    ("junctions", "seed", "options"),
    [
        (4, 0, {"continuous": True}),
        (6, 1, {"common_cycle": True}),
        (9, 2, {"required_mu": 1.0}),
        (9, 3, {"method": "harmony", "iterations": 500}),
        (25, 4, {"starts": 1}),
    ],
)
def test_the_plan_alone_gives_the_same_mu(junctions, seed, options):
    town = rc.town(junctions, seed, **UE)
    best = rc.optimize(town, **options)
    again = rc.capacity(town, plan=best.plan)
    assert again.mu == pytest.approx(best.mu, rel=1e-6) and best.mu <= best.upper_bound
    assert max(best.relative_gap, again.relative_gap) < 1e-10 and best.mu_range is None
    for part in (0.5, 0.9, 1):
        links = rc.assign(town, part * best.mu, plan=best.plan).links
        assert not (links["flow"] > links["capacity"]).any()


def test_capacity_costs_delay_along_the_tradeoff():
    town = rc.town(4, 1, **UE)
    curve = rc.tradeoff(town, points=4, starts=1)
    assert (curve["mu"] >= curve["required_mu"] * (1 - 1e-9)).all()
    assert (np.diff(curve["mu"]) > 0).all() and (np.diff(curve["base_delay"]) > 0).all()
    assert curve["mu"].iloc[-1] == pytest.approx(rc.optimize(town, starts=1).mu)
