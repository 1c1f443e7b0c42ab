"""The bound under each option and link effect, against closed forms and designs found or drawn."""

import numpy as np
import pytest

import reservecap as rc
from reservecap.assignment.model import Model
from reservecap.design.bound.freedom import Freedom
from reservecap.design.bound.lp import upper_bound
from reservecap.design.options import Options
from reservecap.design.reserve import reserve, reserve_with_all_routes
from tests.cases import crossroads, network, two_bridges

GREEN = 110 / 120  # of the longest cycle at the crossroads
OPTIONS = [
    {"growth": "pair", "max_growth": 2.5},
    {"growth": "origin", "max_growth": 2, "max_toll": 60},
    {"growth": "destination"},
    {"budget": 900},
    {"max_toll": 200},
    {"equity": 1.5, "budget": 300, "max_toll": 30},
    {"growth": "pair", "budget": 600},
]


def bound_from_a_poor_plan(roads, rng, **options):
    model = Model.build(roads)
    poor = reserve_with_all_routes(model, model.signals.random_plan(rng))
    return upper_bound(poor, model=model, freedom=Freedom.of(Options(**options), roads.links))


def test_growth_by_pair_goes_to_the_wider_road():
    east = 1800 * (GREEN - 300 / 1500)
    bound = rc.optimize(crossroads(), growth="pair").upper_bound
    assert bound == pytest.approx((east + 300) / 900, rel=1e-6)


def test_a_budget_is_bounded_near_its_best_use():
    east = np.linspace(0, 500, 501)
    best = (GREEN / (600 / (1800 + east) + 300 / (2000 - east))).max()
    generated = rc.optimize(crossroads(), budget=500)
    given = rc.optimize(crossroads().replace(routes=generated.routes), budget=500)
    assert best <= given.upper_bound <= min(best * 1.02, generated.upper_bound)


@pytest.mark.parametrize("route_choice", ["logit", "deterministic"])
@pytest.mark.parametrize("seed", range(len(OPTIONS)))
def test_no_design_that_the_search_finds_beats_the_bound(seed, route_choice):
    roads = two_bridges(seed, fixed=seed % 3 < 2, route_choice=route_choice)
    found = rc.optimize(roads, continuous=True, starts=1, **OPTIONS[seed])
    assert found.mu <= found.upper_bound
    assert found.mu <= bound_from_a_poor_plan(roads, np.random.default_rng(seed), **OPTIONS[seed])


@pytest.mark.parametrize("seed", range(6))
def test_no_drawn_expansions_and_tolls_beat_the_bound(seed):
    rng = np.random.default_rng(seed)
    roads = two_bridges(seed, route_choice=["logit", "deterministic"][seed // 4])
    found = rc.optimize(roads, continuous=True, starts=1, budget=500, max_toll=100)
    model, best = Model.build(roads), found.equilibrium
    limited = np.isfinite(model.links["saturation_flow"])
    for near in np.repeat([1, 0.1, 0.01], 10):
        drawn = model.links.copy()
        drawn["saturation_flow"][limited] += 500 * rng.dirichlet(np.full(4, 0.3))
        drawn["toll"][limited] = 100 * rng.integers(0, 2, 4)
        design = model
        for name in ("saturation_flow", "toll"):
            values = drawn[name].copy()
            values[limited] += (1 - near) * (best.links[name][limited] - values[limited])
            design = design.with_column(name, values)
        greens = best.greens + near * (model.signals.random_plan(rng) - best.greens)
        assert reserve(design, greens).mu <= found.upper_bound


@pytest.mark.parametrize("seed", range(3))
def test_the_deterministic_bound_holds_over_routes_not_yet_used(seed):
    town = rc.town(4, seed, route_choice="deterministic")
    found = rc.optimize(town, continuous=True, starts=1)
    assert "any routes at all" in found.bound_over
    from_afar = bound_from_a_poor_plan(town, np.random.default_rng(seed))
    assert found.mu <= from_afar == pytest.approx(found.upper_bound, rel=1e-5)


def on_a_street(roads, rng, hindered=True):
    """Two bridges with start-up loss, and links that give way, are blocked or have a short bay."""
    links = roads.links.set_index("link").assign(blocked_by="")
    if hindered:
        links.loc[["toA", "fromB"], "opposing_flow"] = rng.uniform(50, 300, 2)
        links.loc["fromB", ["saturation_flow", "blocked_by"]] = 2500, "toA"
        links.loc["toA", "blocking_flow"] = 300
        links.loc["crossB", "bay_storage"] = rng.uniform(3, 20)
    return roads.replace(links=links.reset_index(), stages=roads.stages.assign(start_up_loss=3))


@pytest.mark.parametrize("seed", range(6))
def test_the_bound_holds_where_links_lose_capacity(seed):
    rng, choice = np.random.default_rng(seed), ["logit", "deterministic"][seed // 4]
    roads = on_a_street(two_bridges(seed, fixed=seed % 2, route_choice=choice), rng, bool(seed))
    found = rc.optimize(roads, continuous=True, starts=1)
    assert ("other traffic" in found.bound_over) == bool(seed)
    assert found.mu <= min(found.upper_bound, bound_from_a_poor_plan(roads, rng))
    model = found.equilibrium.model
    assert all(
        reserve(model, model.signals.random_plan(rng)).mu <= found.upper_bound for _ in range(20)
    )


@pytest.mark.parametrize("seed", range(2 * len(OPTIONS)))
def test_the_bound_holds_where_options_rules_and_street_effects_meet(seed):
    rng, options = np.random.default_rng(seed), OPTIONS[seed // 2]
    settings = {"route_choice": ["logit", "deterministic"][seed % 2]}
    settings["max_saturation"] = rng.choice([0.9, 1.0, 1.1])
    roads = two_bridges(seed, fixed=rng.random() < 0.7, **settings)
    roads = on_a_street(roads, rng, rng.random() < 0.6)
    columns = {
        "lane_flow": [250, np.nan],
        "max_expansion": [300, np.nan],
        "expansion_cost": [0.5, 2],
    }
    limited = roads.links["saturation_flow"].notna()
    drawn = {name: np.where(limited, rng.choice(v, 6), np.nan) for name, v in columns.items()}
    roads = roads.replace(links=roads.links.assign(**drawn))
    found = rc.optimize(roads, starts=1, common_cycle=rng.random() < 0.3, **options)
    assert found.mu <= min(found.upper_bound, bound_from_a_poor_plan(roads, rng, **options))


@pytest.mark.parametrize("route_choice", ["logit", "deterministic"])
@pytest.mark.parametrize("given", [True, False])
@pytest.mark.parametrize(
    ("options", "most"),
    [
        ({"max_toll": 300}, 2500 / 900),
        ({"equity": 1.2}, 2500 / 900),
        ({"budget": 500}, 3000 / 900),
        ({"growth": "pair"}, 2500 / 900),
        ({"growth": "origin", "max_growth": 2}, 2),
        ({"growth": "destination", "max_toll": 300}, 2500 / 900),
    ],
)
def test_without_signals_the_bound_is_at_most_what_both_roads_carry(
    options, most, given, route_choice
):
    links = [("fast", "O", "D", 60, 1000), ("slow", "O", "D", 70, 1500)]
    routes = [("O", "D", "fast"), ("O", "D", "slow")] * given
    roads = network(links, [("O", "D", 900)], routes=routes, route_choice=route_choice)
    found = rc.optimize(roads, starts=1, prove=1, **options)
    assert found.mu <= found.upper_bound <= most * (1 + 1e-6)
    if not given or route_choice == "deterministic":  # no logit shares hold it lower
        assert found.upper_bound == pytest.approx(most, rel=1e-6)
